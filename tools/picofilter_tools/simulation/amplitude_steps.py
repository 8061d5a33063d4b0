"""Mends a band-pass's crossings near a step in amplitude, which it would pull aside."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

_STEP = 0.05  # of the size, over two cycles
_REACH = 12  # crossings either way in which the band-pass still rings
_POINTS = 32
_VOTERS = 7  # a step spoils two windows, and a short dip three
_CHUNK = 1 << 15


def mended(
    level: NDArray[np.number],
    period: float,
    crossings: NDArray[np.float64],
    slopes: NDArray[np.float64],
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The crossings and their slopes, with `period` and `crossings` in samples of `level`.

    Near a step, each is measured again over the one cycle around it, and its neighbours outvote
    a cycle that holds the step.
    """
    sizes = abs(slopes)
    is_step = sizes > (1 + _STEP) * ndimage.minimum_filter1d(sizes, 5)
    is_inside = (period / 2 <= crossings) & (crossings <= len(level) - 1 - period / 2)
    near = np.flatnonzero(ndimage.maximum_filter1d(is_step, 2 * _REACH + 1) & is_inside)
    crossings, slopes = crossings.copy(), slopes.copy()
    turns = (np.arange(_POINTS) + 0.5) / _POINTS - 0.5
    for part in np.split(near, np.flatnonzero((np.diff(near) > 1) | (near[1:] % _CHUNK == 0)) + 1):
        if len(part) < _VOTERS:
            continue
        places = crossings[part, None] + period * turns
        cycles = ndimage.map_coordinates(level, places[None], np.float64, order=1)
        signs = np.sign(slopes[part])
        phasors = signs * (cycles @ (2j / _POINTS * np.exp(-2j * np.pi * turns)))
        even = np.arange(len(part)) * period / 2
        own = crossings[part] - np.angle(phasors) / (2 * np.pi) * period
        crossings[part] = even + ndimage.median_filter(own - even, _VOTERS, mode="nearest")
        slopes[part] = signs * abs(phasors) * 2 * np.pi / period
    return crossings, slopes
