"""Integer filters and zero-crossing output for RP2040 and RP2350 boards."""

__version__ = "0.3.0"

__all__ = (
    "Average",
    "Biquads",
    "Butterworth",
    "Chain",
    "Channel",
    "DeadBand",
    "Dimmer",
    "Gate",
    "Kalman",
    "LiveFilter",
    "LowPass",
    "Mains",
    "Median",
    "Notch",
    "PowerMeter",
    "Sampler",
    "ShiftLowPass",
    "ZeroCross",
    "classic",
)
# Any other is a filter. Each is in the module of its name, unless it has a home here.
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
    if name not in __all__:
        raise AttributeError(name)
    home = _HOMES.get(name) or ("_live." if name in _LIVE.split() else "_filters.") + name.lower()
    module = __import__("picofilter." + home, None, None, (name,))
    return getattr(module, name, module)
