"""The supply's own waveform, with its harmonics and steps, and where that crosses zero.

A waveform is a function of time, on a scale at which the usual rms is that of a unit sine.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from ..common.arrays import Floats
from .crossings import TrueCrossings

Waveform = Callable[[Floats], Floats]

_POINTS_PER_CYCLE = 250  # at least
_BLUR_CYCLES = 0.005  # 100 us at 50 Hz: it keeps 98% of the 7th harmonic, and under 1% of 5 kHz
_LOOKS = (np.arange(96) + 0.5) / 48 - 1  # evenly from -1 to 1
_MEDIAN_CYCLES = 9
_MOST_CYCLES = 4000
_USUAL_PERCENTILE = 75  # of the cycles' sizes, so that dips do not set the scale
_REACH_CYCLES = 1 / 6  # how far from the fundamental's crossing the waveform's own is sought
_NEAR_ZERO = 0.08


def of_recording(
    codes: NDArray[np.uint16], rate_hz: float, first_s: float, truth: TrueCrossings
) -> Waveform:
    """The bias and what is far above the harmonics are taken to be the input's, and are removed.

    A Gaussian does that without ringing, which would give a stepped wave false crossings.
    """
    cycle_s = 1 / truth.frequency_hz
    merged = max(1, int(rate_hz * cycle_s / _POINTS_PER_CYCLE))
    step_s, start_s = merged / rate_hz, first_s + (merged - 1) / 2 / rate_hz
    points = codes[: len(codes) // merged * merged].reshape(-1, merged).mean(1, dtype=np.float32)
    points = ndimage.gaussian_filter1d(points, _BLUR_CYCLES * cycle_s / step_s, mode="nearest")

    def level(times_s: Floats) -> Floats:
        places = [(times_s - start_s) / step_s]
        return ndimage.map_coordinates(points, places, np.float64, order=1, mode="nearest")

    end_s = start_s + len(points) * step_s
    middles_s = _spread(truth.times_s[::2]).clip(start_s + cycle_s / 2, end_s - cycle_s / 2)
    cycles = level(np.add.outer(middles_s, _LOOKS * cycle_s / 2))
    biases = _steadied(cycles.mean(1))
    amplitude = np.sqrt(2) * np.percentile(cycles.std(1), _USUAL_PERCENTILE) or 1
    return lambda times_s: (level(times_s) - np.interp(times_s, middles_s, biases)) / amplitude


def crossing_shifts_s(waveform: Waveform, truth: TrueCrossings) -> Floats:
    """How long after each of the fundamental's crossings the waveform makes its own.

    That follows from the time spent on either side of zero. So noise averages out, and a wave
    that rests at zero crosses in the middle of its rest.
    """
    reach_s, times_s = _REACH_CYCLES / truth.frequency_hz, truth.times_s
    is_inside = (reach_s < times_s) & (times_s < truth.stop_s - reach_s)
    shifts_s = np.zeros(len(times_s))
    for sign, is_mine in ((1, truth.rising), (-1, ~truth.rising)):
        if len(middles_s := _spread(times_s[is_mine & is_inside])):
            around_s = np.add.outer(middles_s, _LOOKS * reach_s)
            sides = (sign * waveform(around_s.ravel()) / _NEAR_ZERO).clip(-1, 1)
            found_s = _steadied(-reach_s * sides.reshape(around_s.shape).mean(1))
            shifts_s[is_mine] = np.interp(times_s[is_mine], middles_s, found_s)
    return shifts_s


def _spread(times_s: Floats) -> Floats:
    """A bounded number of them, so that a long recording stays quick."""
    return times_s[:: len(times_s) // _MOST_CYCLES + 1]


def _steadied(values: Floats) -> Floats:
    """A cycle that holds a sudden change gives a wild figure."""
    return ndimage.median_filter(values, min(_MEDIAN_CYCLES, (len(values) - 1) | 1), mode="mirror")
