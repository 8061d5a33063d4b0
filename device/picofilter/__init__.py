"""Integer filters and zero-crossing output for RP2040 and RP2350 boards."""

__version__ = "0.3.0"

TYPE_CHECKING = False
if TYPE_CHECKING:
    from . import classic as classic
    from ._filters.average import Average as Average
    from ._filters.biquads import Biquads as Biquads
    from ._filters.butterworth import Butterworth as Butterworth
    from ._filters.chain import Chain as Chain
    from ._filters.deadband import DeadBand as DeadBand
    from ._filters.kalman import Kalman as Kalman
    from ._filters.lowpass import LowPass as LowPass
    from ._filters.median import Median as Median
    from ._filters.notch import Notch as Notch
    from ._filters.shift import ShiftLowPass as ShiftLowPass
    from ._live.channel import Channel as Channel
    from ._live.dimmer import Dimmer as Dimmer
    from ._live.livefilter import LiveFilter as LiveFilter
    from ._live.powermeter import PowerMeter as PowerMeter
    from ._live.sampler import Gate as Gate
    from ._live.sampler import Mains as Mains
    from ._live.sampler import Sampler as Sampler
    from ._zerocross import ZeroCross as ZeroCross

# These are in the modules of their names. One string takes less heap than a name for each.
_FILTERS = "Average Biquads Butterworth Chain DeadBand Kalman LowPass Median Notch"
_LIVE = "Channel Dimmer LiveFilter PowerMeter Sampler"
_HOMES = {
    "Gate": "_live.sampler",
    "Mains": "_live.sampler",
    "ShiftLowPass": "_filters.shift",
    "ZeroCross": "_zerocross",
    "classic": "classic",
}


def __getattr__(name: str) -> object:
    # Imported on first use, so that a program pays RAM only for what it names.
    folder = "_filters." if name in _FILTERS.split() else name in _LIVE.split() and "_live."
    home = folder + name.lower() if folder else _HOMES.get(name)
    if not home:
        raise AttributeError(name)
    module = __import__("picofilter." + home, None, None, (name,))
    return getattr(module, name, module)
