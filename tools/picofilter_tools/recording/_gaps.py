"""Finds where a recording skips some time, so that the seam is not taken for the signal."""

from collections.abc import Iterable
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Floats
from ._trace import Trace

_LISTED_GAPS = 5
_LONG_STEP = 1.5  # times the usual one
_EVEN_SHARE = 0.8
_SHORTEST_GAP_S = 0.02  # a straight line can bridge less than a cycle of the mains
_SHORTEST_GAP_STEPS = 10
_SEGMENT_GAP_STEPS = 100  # fewer are lost rows, whose time is kept
_LONGEST_BURST_GAP_S = 0.25
_FEWEST_BURSTS = 5
_STAMPS_AGREE_WITHIN = 0.1


def mostly_even(times: Floats) -> bool:
    """Whether one rate could stand for these times, in whatever unit they are."""
    steps = np.diff(times[np.isfinite(times)])
    if not len(steps) or not (usual := np.median(steps)):
        return True
    return bool(np.mean(np.abs(steps - usual) <= usual / 2) >= _EVEN_SHARE or _ticks(steps))


def _ticks(steps: Floats) -> bool:
    """A coarse clock, or lines that arrive in bursts, give many steps of nothing."""
    return bool(steps.min() == 0 and np.mean(steps == 0) > 1 - _EVEN_SHARE)


def close_gaps(trace: Trace) -> None:
    """Takes the long jumps out of times that are otherwise even, as between a scope's segments."""
    if (times_s := trace.times_s) is None or trace.breaks or trace.rate_hz:
        return
    if not np.isfinite(times_s).all():
        return
    steps_s = np.diff(times_s)
    if not steps_s.max() > max(_SHORTEST_GAP_S, _SHORTEST_GAP_STEPS * steps_s.min()):
        return
    usual_s = float(np.median(steps_s))
    long = steps_s > max(_SHORTEST_GAP_S, _SEGMENT_GAP_STEPS * usual_s)
    if long.sum() >= _FEWEST_BURSTS and steps_s.max() < _LONGEST_BURST_GAP_S:
        trace.timing_notes.append(
            "the times come in bursts; if they say when lines arrived, give --input-rate"
        )
        return
    # A stray time, with no run of samples on one side, is a fault and not a segment.
    pieces = np.diff([-1, *np.flatnonzero(long), len(steps_s)])
    others_s = steps_s[~long]
    if pieces.min() < _SHORTEST_GAP_STEPS or np.abs(others_s - usual_s).max() >= usual_s / 2:
        return
    skipped_s = np.where(long, steps_s - others_s.mean(), 0)
    times_s[1:] -= skipped_s.cumsum()
    _mark(trace, long, skipped_s, "s")


def mark_stamped_gaps(trace: Trace, stamps_s: Floats, steps_s: Floats) -> None:
    """Where stamps jump ahead of the stated steps, which lead from each sample to the next."""
    if len(taken_s := np.diff(stamps_s)) < 2:
        return
    # Where the rate changes, the step may be either rate's.
    allowed_s = _LONG_STEP * np.maximum(steps_s, np.roll(steps_s, 1))
    forward = taken_s >= 0  # a stamp may wrap, or be blank
    if (taken_s == 0).any():  # the stamps are coarser than the steps
        allowed_s += taken_s[taken_s > 0].min(initial=np.inf)
    long = taken_s > allowed_s
    usual = forward & ~long
    stated_s = steps_s[usual].sum()
    if abs(taken_s[usual].sum() - stated_s) < _STAMPS_AGREE_WITHIN * stated_s:
        # One wrong stamp makes a step back beside its step ahead.
        _mark(trace, long & np.roll(forward, 1) & np.roll(forward, -1), taken_s - steps_s, "s")


def mark_lost_rows(trace: Trace, numbers: Floats) -> None:
    """For sample numbers, or times in no known unit, that a given rate will replace."""
    steps = np.diff(np.where(np.isfinite(numbers), numbers, np.nan))
    if len(steps) and (usual := np.median(steps)) > 0 and not (steps == 0).any():
        # Rounded times may take one step of twice the usual.
        longest = _LONG_STEP if np.mean(steps == usual) > 0.99 else _SHORTEST_GAP_STEPS
        _mark(trace, steps > longest * usual, np.round(steps / usual) - 1, "samples")


def mark_restarts(trace: Trace) -> None:
    """For times that a given rate replaces. One that goes back to the first starts another run."""
    if (times_s := trace.times_s) is None:
        return
    again = np.flatnonzero((times_s[1:] == times_s[0]) & (times_s[:-1] > times_s[0])) + 1
    if len(again):
        trace.breaks += again.tolist()
        trace.notes.append(
            f"time starts again at sample {again[0] + 1}, so it holds {len(again) + 1} runs, "
            "which were joined end to end"
        )


def _mark(trace: Trace, long: NDArray[np.bool_], skipped: Floats, unit: str) -> None:
    if not len(places := np.flatnonzero(long)):
        return
    trace.breaks += (places + 1).tolist()
    gaps = (f"{skipped[at]:.4g} {unit} after sample {at + 1}" for at in places)
    listed = first_few(gaps, len(places))
    trace.notes.append(f"the file has gaps, closed up so that the signal jumps: {listed}")


def first_few(gaps: Iterable[str], count: int) -> str:
    more = f"; and {count - _LISTED_GAPS} more" if count > _LISTED_GAPS else ""
    return "; ".join(islice(gaps, _LISTED_GAPS)) + more
