"""Integer low-pass filters and zero-crossing output for RP2040 boards."""

__version__ = "0.1.0"

TYPE_CHECKING = False
if TYPE_CHECKING:
    from . import classic as classic
    from ._crossing.zerocross import ZeroCross as ZeroCross
    from ._filters.lowpass import LowPass as LowPass
    from ._filters.shift import ShiftLowPass as ShiftLowPass
    from ._live import LiveFilter as LiveFilter

_HOMES = {
    "LiveFilter": "_live",
    "LowPass": "_filters.lowpass",
    "ShiftLowPass": "_filters.shift",
    "ZeroCross": "_crossing.zerocross",
    "classic": "classic",
}


def __getattr__(name: str) -> object:
    # Imported on first use, so that a program pays RAM only for what it names.
    if name not in _HOMES:
        raise AttributeError(name)
    module = __import__("picofilter." + _HOMES[name], None, None, (name,))
    return module if name == _HOMES[name] else getattr(module, name)
