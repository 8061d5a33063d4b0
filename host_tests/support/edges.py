"""Signals whose true crossings are known, and measures of a pin's edges against them."""

import numpy as np

from picofilter._settings import Settings
from picofilter_tools.replay import replay
from picofilter_tools.signals import quantise

RATE_HZ = 50_000


def times(seconds, rate_hz=RATE_HZ):
    return np.arange(round(seconds * rate_hz)) / rate_hz


def sine(cycles):
    return np.sin(2 * np.pi * cycles)


def run(counts, **settings):
    """Replays a signal given in ADC counts."""
    return replay(quantise(np.asarray(counts, float)), Settings(**settings))


def edges_of(result, start_s=0.0, stop_s=np.inf):
    """The times and levels of a replay's edges, or of a probe's, within a stretch of time."""
    if isinstance(result, list):
        time, level = np.array(result).reshape(-1, 2).T
    else:
        time, level = result.edge_times_s, result.edge_levels
    inside = (time >= start_s) & (time < stop_s)
    return time[inside], level[inside].astype(int)


def errors_us(edges, cycles_at):
    """How late each edge is, for a fundamental `sin(2 pi cycles_at(t))`.

    Fails unless there is one edge for each crossing, in the crossing's direction.
    """
    time, level = edges
    assert len(time) >= 2, "no edges"
    halves = 2 * cycles_at(time)
    nearest = np.rint(halves).astype(int)
    assert np.all(np.diff(nearest) == 1), "a crossing has no edge, or two"
    assert np.all(level == 1 - nearest % 2), "an edge goes the wrong way"
    halves_per_us = 2 * (cycles_at(time + 1e-6) - cycles_at(time))
    return (halves - nearest) / halves_per_us
