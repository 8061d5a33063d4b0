"""Integer filters and zero-crossing output for RP2040 and RP2350 boards."""

__version__ = "0.3.0"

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
__all__ = tuple(_FILTERS.split() + _LIVE.split() + list(_HOMES))


def __getattr__(name: str) -> object:
    # Imported on first use, so that a program pays RAM only for what it names.
    folder = "_filters." if name in _FILTERS.split() else name in _LIVE.split() and "_live."
    home = folder + name.lower() if folder else _HOMES.get(name)
    if not home:
        raise AttributeError(name)
    module = __import__("picofilter." + home, None, None, (name,))
    return getattr(module, name, module)
