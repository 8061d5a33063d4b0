"""Pairs the pin's edges with the true crossings that they stand for."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .crossings import TrueCrossings
from .seams import Seams

_IN_STEP = 0.05  # of a half cycle


@dataclass(frozen=True)
class Timing:
    """One entry for each edge of the pin. An edge that stands for no crossing has a NaN error."""

    errors_s: NDArray[np.float64]
    rising: NDArray[np.bool_]  # the direction of the crossing, which a pulse does not show
    extra_s: NDArray[np.float64]
    missed_s: NDArray[np.float64]  # when each edge was due, from the first that came

    def by_direction(self) -> dict[str, NDArray[np.bool_]]:
        paired = np.isfinite(self.errors_s)
        chosen = {"rising": paired & self.rising, "falling": paired & ~self.rising}
        return {name: mask for name, mask in chosen.items() if mask.any()}


def time_edges(
    edge_times_s: NDArray[np.float64],
    edge_levels: NDArray[np.uint8],
    truth: TrueCrossings,
    seams: Seams,
    *,
    end_s: float,
    pulses: bool,
    offset_s: float,
    delay_s: float,
) -> Timing | None:
    """`delay_s` is a rough guess at the lag, which may be longer than a cycle.

    An error is the edge's time less the crossing's and less the offset that was asked for.
    """
    due_s = edge_times_s - offset_s
    marks = edge_levels == 1 if pulses else np.ones(len(due_s), np.bool_)
    marks &= ~seams.hold(edge_times_s)
    nearest = np.zeros(len(due_s), np.intp)
    for level in (0, 1):
        candidates = np.flatnonzero(pulses | (truth.rising == level))
        if not len(candidates):
            return None
        times_s = truth.times_s[candidates]
        mine = edge_levels == level
        halfway_s = (times_s[1:] + times_s[:-1]) / 2
        nearest[mine] = candidates[np.searchsorted(halfway_s, due_s[mine] - delay_s)]

    quarter_s = 0.25 / truth.frequency_hz
    errors_s = due_s - truth.times_s[nearest]
    near = marks & (abs(errors_s - delay_s) < 2 * quarter_s)
    if not near.any():
        return None
    lag_s = np.sort(errors_s[near])[near.sum() // 2]
    distance_s = abs(errors_s - lag_s)
    # Of several edges near one crossing, the closest stands for it and the others are extra.
    close = np.flatnonzero(marks & (distance_s < quarter_s))
    close = close[np.argsort(distance_s[close], kind="stable")]
    found, firsts = np.unique(nearest[close], return_index=True)
    paired = np.zeros(len(due_s), np.bool_)
    paired[close[firsts]] = True

    judged = (quarter_s < due_s - lag_s) & (due_s - lag_s < truth.stop_s - quarter_s)
    # Nothing can foresee that the supply will go, so edges may keep their pace for a cycle.
    last = np.searchsorted(truth.times_s, due_s - lag_s).clip(1) - 1
    halves = (due_s - lag_s - truth.times_s[last]) / (2 * quarter_s)
    has_gone = np.diff(truth.times_s, append=np.inf)[last] > 5 * quarter_s
    judged &= ~(has_gone & (abs(halves - np.rint(halves).clip(1, 3)) < _IN_STEP))
    expected_s = truth.times_s + offset_s + lag_s
    expected = expected_s < end_s - quarter_s
    for leeway_s in (-quarter_s, quarter_s):  # its edge may lie just within a seam's span
        expected &= ~seams.hold(expected_s + leeway_s)
    expected[: found[0]] = False  # the board was still learning the signal
    expected[found] = False
    return Timing(
        np.where(paired, errors_s, np.nan),
        truth.rising[nearest],
        extra_s=edge_times_s[marks & judged & ~paired],
        missed_s=expected_s[expected],
    )
