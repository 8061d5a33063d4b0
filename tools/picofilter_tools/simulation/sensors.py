"""What a bridge rectifier or an AC optocoupler makes of a supply, and where its crossings show."""

import numpy as np
from numpy.typing import NDArray

from ..signals import quantise
from . import crossings
from .resampling import spectrum

_BIAS = 2048
_LOW, _HIGH = 100, 4000
_RECTIFIED_GAIN = 2
# The supply's size, in counts, at which the optocoupler begins to conduct and at which it
# saturates. An amplitude of 1200 at 50 Hz then gives pulses that are 1 ms wide at half height.
_CONDUCTING, _SATURATED = 125, 250
PULL_IN = 0.2  # of the nominal frequency, either way
# The least power at twice a signal's frequency, as a share of that at it, for it to mark every
# other crossing. Humps that mark every crossing have 4%.
_LEAST_SECOND = {"rectified": 0.1, "pulses": 0.001}

ABOUT = {
    "rectified": "the signal went through an ideal bridge rectifier",
    "pulses": "the signal went through an AC optocoupler, whose output is high near each crossing",
}


def sensed(codes: NDArray[np.uint16], sensor: str) -> NDArray[np.uint16]:
    """`codes` are of a generated supply, which swings about the middle of the range."""
    size = abs(codes.astype(np.float32) - _BIAS)
    if sensor == "rectified":
        return quantise(_LOW + _RECTIFIED_GAIN * size)
    return quantise(np.interp(size, (_CONDUCTING, _SATURATED), (_HIGH, _LOW)))


def supply_hz(
    codes: NDArray[np.uint16], rate_hz: float, found_hz: float, nominal_hz: float, sensor: str
) -> float:
    """Half of `found_hz`, a recorded sensor's fundamental, unless it marks one crossing a cycle."""
    if abs(found_hz - nominal_hz) > PULL_IN * nominal_hz:
        return found_hz / 2
    frequencies_hz, power = spectrum(codes, rate_hz)
    first, second = (power[np.rint(frequencies_hz / found_hz) == n].sum() for n in (1, 2))
    return found_hz if second > _LEAST_SECOND[sensor] * first else found_hz / 2


def supply_crossings(
    ripple: crossings.TrueCrossings, sensor: str
) -> crossings.TrueCrossings | None:
    """The peaks or the troughs of `ripple`, the component at twice the supply's frequency.

    Which of them rise cannot be known, so they take turns.
    """
    before_s, after_s = ripple.times_s[:-1], ripple.times_s[1:]
    kept = ripple.rising[:-1] == (sensor == "pulses")
    kept &= after_s - before_s < 1 / ripple.frequency_hz  # not across a gap
    times_s = (before_s + after_s)[kept] / 2
    if len(times_s) < 2:
        return None
    rising = np.arange(len(times_s)) % 2 == 0
    return crossings.TrueCrossings(times_s, rising, ripple.frequency_hz / 2, ripple.stop_s, sensor)
