"""The settings of CircuitPython's DMA engine, whose pipeline gets a sample each millisecond."""

from ._checks import number
from ._clock import TICKS_PER_US
from ._compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ._settings import Settings

MERGED_RATE_HZ = const(1000)
_MERGES = (12, 10, 8, 6, 5, 4, 3, 2, 1)  # each gives a whole number of the ADC's ticks
# As long as still lets the pin fall within 50 ms of the last poll.
_FOLLOW_LATENCY_US = const(48_000)
_PREDICT_REACH_US = const(50_000)  # with the block that it then looks ahead
_GATE_ROOM_US = const(5000)  # for a wide pulse to go in fewer words
_FOLLOW_BLOCK_SAMPLES = const(5)
_MERGING = "on CircuitPython engine='dma' merges the samples to 1000 a second"


def merged_settings(
    check: "Callable[[dict[str, Any]], Settings]", given: "dict[str, Any]"
) -> "Settings":
    """`check` makes the settings. Their `rate_hz` is the ADC's, and their ticks the pipeline's."""
    asked_hz = number("rate_hz", given.get("rate_hz", 50_000), 1000, 500_000)
    if given.get("extra_pins"):
        raise ValueError("on CircuitPython engine='dma' has no extra_pins: its ADC keeps to one")
    if given.get("sensor") in ("rectified", "pulses"):
        raise ValueError("%s, too few for sensor=%r" % (_MERGING, given["sensor"]))
    try:
        settings = check(dict(given, rate_hz=MERGED_RATE_HZ, max_polled_rate_hz=MERGED_RATE_HZ))
    except ValueError as error:
        raise ValueError("%s; %s" % (error, _MERGING)) if "rate_hz" in str(error) else error
    settings.merged = max(merged for merged in _MERGES if merged * MERGED_RATE_HZ <= asked_hz)
    settings.rate_hz = settings.merged * MERGED_RATE_HZ
    latency_us = _PREDICT_REACH_US - 1000 * settings.block_samples
    if settings.kind:
        latency_us -= _GATE_ROOM_US
    if settings.mode == "follow":
        latency_us = _FOLLOW_LATENCY_US
        settings.block_samples = _FOLLOW_BLOCK_SAMPLES
    settings.latency_ticks = latency_us * TICKS_PER_US
    return settings
