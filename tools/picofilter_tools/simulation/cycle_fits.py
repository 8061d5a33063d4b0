"""Finds crossings by a sliding one-cycle DFT, whose window keeps clear of steps and of the ends."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, stats

from ..common.arrays import Floats

_CYCLE, _HALF = 64, 32  # points
_WINDOW = _CYCLE + _HALF  # half a cycle of DFTs is averaged, which cancels their ripple
_SHIFTS = np.linspace(0, _WINDOW - 1, 25).round().astype(int)
_OFF_CENTRE = 3  # what it costs to carry a phase from a window's middle to its end
_ROUNDING = 0.1  # counts squared
_VOTERS = 19  # half cycles, of which a step spoils five
_STEADY = 0.1  # of the size, over a cycle
_MOST_DETUNING = 0.3


def fitted_crossings(
    level: NDArray[np.number], period: float, harmonic: int
) -> tuple[Floats, Floats]:
    """Those of one harmonic, in samples as `period` is, and its amplitude, negative if it falls.

    They reach half a cycle past either end. `level` must hold three cycles.
    """
    places = _even_in_phase(level, period, harmonic)
    values = _at(level, places)
    points = np.arange(-_HALF, len(places) + _HALF)
    phasors = _phasors(values, harmonic)[_steadiest(values, points)]
    halves = 2 * harmonic * points / _CYCLE + np.unwrap(np.angle(phasors)) / np.pi
    # A jump back in phase does not repeat a crossing of the last half cycle.
    reached = ndimage.maximum_filter1d(
        np.floor(halves), _HALF + 1, origin=_HALF // 2, mode="nearest"
    )
    index = np.flatnonzero(np.diff(reached) > 0)
    numbers = reached[index + 1]
    exact = index + (numbers - halves[index]) / np.diff(halves)[index]
    places = np.pad(places, _HALF, "reflect", reflect_type="odd")
    sizes = np.maximum(abs(phasors[index]), abs(phasors[index + 1]))
    return np.interp(exact, np.arange(len(places)), places), np.where(numbers % 2, -sizes, sizes)


def _sliding_mean(values: NDArray[Any], width: int) -> NDArray[Any]:
    sums = np.append(0, values.cumsum())
    return (sums[width:] - sums[:-width]) / width


def _phasors(values: Floats, harmonic: int) -> NDArray[Any]:
    """A sine's amplitude and phase, over the window that begins at each point."""
    turns = harmonic * np.arange(len(values)) / _CYCLE
    return _sliding_mean(_sliding_mean(2j * values * np.exp(-2j * np.pi * turns), _CYCLE), _HALF)


def _changes(values: Floats) -> NDArray[Any]:
    """How far the window that begins at each point is from repeating itself: a mean square."""
    return _sliding_mean((values[_CYCLE:] - values[:-_CYCLE]) ** 2, _HALF)


def _at(level: NDArray[np.number], places: Floats) -> Floats:
    return ndimage.map_coordinates(level, [places], np.float64, order=1, mode="nearest")


def _steadiest(values: Floats, points: NDArray[np.intp]) -> NDArray[np.intp]:
    """Of the windows that hold each point, the start of the one that best repeats itself."""
    changes = _changes(values) + _ROUNDING
    starts = (points[:, None] - _SHIFTS).clip(0, len(changes) - 1)
    costs = changes[starts] * (1 + _OFF_CENTRE * (2 * _SHIFTS / _WINDOW - 1) ** 2)
    return starts[np.arange(len(points)), costs.argmin(1)]


def _even_in_phase(level: NDArray[np.number], period: float, harmonic: int) -> Floats:
    """Places that follow the frequency as it drifts, but not a jump in phase."""
    places = np.arange(0, len(level) - 1, period / _CYCLE)
    phasors = _phasors(_at(level, places), harmonic)[::_HALF]
    before, after = phasors[:-2], phasors[2:]
    detunings = np.angle(after * before.conj()) / (2 * np.pi * harmonic)
    is_steady = abs(abs(after) - abs(before)) < _STEADY * abs(before)
    steady = np.flatnonzero(is_steady & (abs(detunings) < _MOST_DETUNING))
    if len(steady) < _VOTERS:  # a step may spoil most of so few, so each is put to the test
        steps = period / _CYCLE / (1 + np.append(0, detunings[steady]))
        grids = (np.arange(0, len(level) - 1, step) for step in steps)
        return min(grids, key=lambda grid: float(_changes(_at(level, grid)).min()))
    middles, trend = _trend(steady.astype(np.float64) + 2.5, detunings[steady])
    speeds = 1 + np.interp(np.arange(len(places)) / _HALF, middles, trend)
    points = speeds.cumsum() - speeds[0]
    return np.interp(np.arange(points[-1]), points, places)


def _trend(halves: Floats, detunings: Floats) -> tuple[Floats, Floats]:
    """A running median, which goes on as a robust straight line for a cycle past either end."""
    first, last = (
        stats.siegelslopes(detunings[end], halves[end])
        for end in (slice(_VOTERS), slice(-_VOTERS, None))
    )
    inner = slice(_VOTERS // 2, -(_VOTERS // 2))
    start, stop = halves[0] - 2, halves[-1] + 2
    medians = ndimage.median_filter(detunings, _VOTERS)[inner]
    trend = np.r_[np.polyval(first, start), medians, np.polyval(last, stop)]
    return np.r_[start, halves[inner], stop], trend.clip(-_MOST_DETUNING, _MOST_DETUNING)
