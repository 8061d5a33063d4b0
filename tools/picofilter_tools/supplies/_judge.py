"""Holds predict mode's square wave and readings against a supply's true phase."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats
from ..replay import Outcome
from ._supply import Supply

_WRONG_US = 300
_SAME_CROSSING_S = 0.001
_LAST_S = 0.015  # at the end, where a crossing's edge may not have come out
_COASTING_CYCLES = 2.5


class Figures(NamedTuple):
    """An edge is wrong when it is over 300 µs from the fundamental's crossing. Less is better."""

    worst_us: float
    error_mhz: float  # of the frequency, while locked
    missing: float  # crossings with no right edge
    wrong_rises: float
    back_ms: float  # from the end of the disturbance to the last wrong or missing edge
    blind_rises: float  # while not locked, or 2.5 periods after the signal has gone
    high_half_cycles: float  # the longest that the pin stayed high


def worst_of(runs: Iterable[Figures]) -> Figures:
    return Figures(*map(max, zip(*runs, strict=True)))


def judge(supply: Supply, outcome: Outcome, from_s: float) -> Figures:
    """`outcome` is of the whole supply. Blind rises and time high count before `from_s` too."""

    def is_judged(times_s: Floats) -> np.ndarray:
        return (from_s <= times_s) & (times_s < supply.seconds - _LAST_S)

    edges_s, is_rise = outcome.edge_times_s, outcome.edge_levels == 1
    past = supply.phase(edges_s) + np.where(is_rise, 0, 0.5)
    errors_us = abs(past - np.rint(past)) / supply.hz * 1e6
    is_right = errors_us <= _WRONG_US
    is_wrong = is_judged(edges_s) & ~is_right

    true_s, _ = supply.crossings(supply.seconds)
    is_met = (abs(true_s[:, None] - edges_s[is_right]) <= _SAME_CROSSING_S).any(axis=1)
    missing_s = true_s[is_judged(true_s) & ~is_met]
    calm_s = supply.events_s[-1][1] if supply.events_s else 0
    last_bad_s = np.append(missing_s, edges_s[is_wrong]).max(initial=calm_s)

    is_read = outcome.locked & is_judged(outcome.status_times_s)
    true_mhz = 1000 * supply.frequency_hz(outcome.status_times_s[is_read])
    lasted_s = np.diff(edges_s, append=supply.seconds)
    return Figures(
        worst_us=errors_us[is_judged(edges_s)].max(initial=0),
        error_mhz=abs(outcome.frequency_millihz[is_read] - true_mhz).max(initial=0),
        missing=len(missing_s),
        wrong_rises=int((is_wrong & is_rise).sum()),
        back_ms=1000 * (last_bad_s - calm_s),
        blind_rises=_blind(edges_s[is_rise], supply, outcome),
        high_half_cycles=2 * supply.hz * lasted_s[is_rise].max(initial=0),
    )


def _blind(rises_s: Floats, supply: Supply, outcome: Outcome) -> int:
    # The lock is read every few milliseconds, so the reading on either side will do.
    locked = np.interp(rises_s, outcome.status_times_s, outcome.locked.astype(np.float64)) > 0
    is_blind = ~locked
    for start_s, end_s in supply.events_s:
        is_late = (start_s + _COASTING_CYCLES / supply.hz < rises_s) & (rises_s < end_s)
        is_blind |= is_late & (supply.gain(rises_s) == 0)
    return int(is_blind.sum())
