"""Finds the spans of a run with an output fault: the pin dropped out, stuck or was wrong."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Floats
from ..common.settings import FULL_POWER
from ..simulation.run import Run
from ..simulation.seams import Span
from . import readings

DROPOUT = "dark"  # as `--json` has it
_GAP_CYCLES = {"follow": 1.25, "predict": 0.8}  # a narrow pulse's edges are nearly a cycle apart
_HURRIED_CYCLES = 0.75  # from an edge to the next but one
_WRONG_CYCLES = 0.025
_WRONG_SAMPLES = 1.5
_WRONG_SHARE = 0.1  # of a half cycle's energy
_UNANSWERED_SWINGS = 6  # the detector learns its levels from fewer


@dataclass(frozen=True)
class Fault:
    kind: str  # DROPOUT, "stuck" (high) or "wrong"
    start_s: float
    end_s: float
    missed: int = 0  # crossings, counted on through any gap in the signal

    @property
    def seconds(self) -> float:
        return self.end_s - self.start_s


def find_faults(run: Run) -> list[Fault]:
    """In order of time. A start-up of the usual length is not one, nor is that after a seam."""
    hz = run.truth.frequency_hz if run.truth else readings.frequency_hz(run)
    if not len(run.marks_s) and not run.pin_at(np.zeros(1))[0]:
        return [Fault(DROPOUT, 0, run.seconds, round(2 * (hz or 0) * run.seconds))]
    ready_s = run.plan.start_up_s(hz) - run.lead_s
    if hz and not run.settings.kind:
        quiet = _gaps_s(run, 1 / hz)
    else:  # a gate may rest on purpose
        quiet = readings.unlocked_s(run) if run.settings.mode == "predict" else _unanswered_s(run)
    quiet = [span for span in quiet if span[0] > 0 or span[1] > ready_s]
    if run.settings.kind in ("leading", "trailing"):
        quiet = _to_next_pulse_s(run, quiet)
    least_s = _GAP_CYCLES[run.settings.mode] / (hz or run.plan.nominal_hz)
    found: list[Fault] = []
    for start_s, end_s in (left for span in quiet for left in run.seams.cut_from(span, least_s)):
        if start_s == 0 and end_s <= ready_s:  # a seam cut the start-up short
            continue
        is_high = run.pin_at(np.array([(start_s + end_s) / 2]))[0]
        halves = 2 * (hz or 0) * (end_s - (start_s or max(0, ready_s)))
        missed = max(1, round(halves) - 1) if hz else 0
        found.append(Fault("stuck" if is_high else DROPOUT, start_s, end_s, missed))
    if hz:
        wrong_s = _wrong_gates_s(run, found) if run.settings.kind else _wrong_edges_s(run, 1 / hz)
        found += _grouped("wrong", wrong_s[~run.seams.hold(wrong_s)], 1 / hz, run.seconds)
    return sorted(found, key=lambda fault: fault.start_s)


def missed_crossings(run: Run, faults: list[Fault]) -> int:
    """Those of the quiet spans, and any others that the reference has."""
    quiet = [fault for fault in faults if fault.kind != "wrong"]
    missed_s = run.timing.missed_s if run.timing else np.empty(0)
    return sum(fault.missed for fault in quiet) + int((~_within(missed_s, quiet)).sum())


def deviations_s(run: Run) -> Floats:
    """How far each edge is from its place, which in follow mode is at the usual lag; else NaN."""
    if run.timing is None:
        return np.full(len(run.edges[0]), np.nan)
    errors_s = run.timing.errors_s.copy()
    if run.settings.mode == "follow":
        for mask in run.timing.by_direction().values():
            errors_s[mask] -= np.median(errors_s[mask])
    return abs(errors_s)


def _to_next_pulse_s(run: Run, spans: list[Span]) -> list[Span]:
    """A lamp stays off until the first pulse after the lock."""
    longer: list[Span] = []
    for start_s, end_s in spans:
        if longer and start_s < longer[-1][1]:
            start_s = longer.pop()[0]
        longer.append((start_s, float(run.marks_s[run.marks_s >= end_s].min(initial=run.seconds))))
    return longer


def _gaps_s(run: Run, cycle_s: float) -> list[Span]:
    bounds_s = np.concatenate([[0], run.marks_s, [run.seconds]])
    gaps = np.flatnonzero(np.diff(bounds_s) > _GAP_CYCLES[run.settings.mode] * cycle_s)
    return [(float(bounds_s[gap]), float(bounds_s[gap + 1])) for gap in gaps]


def _unanswered_s(run: Run) -> list[Span]:
    """Where the filtered signal swung through the hysteresis again and again, with no edge."""
    above = run.filtered > min(run.midpoint + run.hysteresis, 65535)
    outside = np.flatnonzero(above | (run.filtered < max(run.midpoint - run.hysteresis, 0)))
    swings_s = outside[1:][np.diff(above[outside])] / run.settings.rate_hz
    bounds_s = np.concatenate([[0], run.marks_s, [run.seconds]])
    gaps = np.flatnonzero(np.diff(np.searchsorted(swings_s, bounds_s)) > _UNANSWERED_SWINGS)
    return [(float(bounds_s[gap]), float(bounds_s[gap + 1])) for gap in gaps]


def _wrong_edges_s(run: Run, cycle_s: float) -> Floats:
    marks_s, timing = run.marks_s, run.timing
    if timing is None:
        return marks_s[1:-1][marks_s[2:] - marks_s[:-2] < _HURRIED_CYCLES * cycle_s]
    limit_s = max(_WRONG_CYCLES * cycle_s, _WRONG_SAMPLES / run.settings.rate_hz)
    astray_s = run.edges[0][deviations_s(run) > limit_s]
    gaps = [Fault(DROPOUT, *span) for span in _gaps_s(run, cycle_s)]
    skipped_s = timing.missed_s[~_within(timing.missed_s, gaps)]
    return np.concatenate([astray_s, timing.extra_s, skipped_s])


def _wrong_gates_s(run: Run, quiet: list[Fault]) -> Floats:
    """Where the gate outlasted its half cycle, or the load got far from what was asked."""
    load, settings = run.load, run.settings
    if load is None:
        return np.empty(0)
    falls_s, margins_s = load.margins_s()
    late_s = falls_s[margins_s < 0]
    if settings.kind == "burst":
        return late_s
    excess = load.shares - run.plan.given["power_u16"] / FULL_POWER
    middles_s = (load.starts_s + load.ends_s) / 2
    is_lit = ~np.any([_within(at, quiet) for at in (load.starts_s, middles_s, load.ends_s)], axis=0)
    is_lit &= (load.starts_s > run.marks_s.min(initial=np.inf)) & (load.ends_s < run.seconds)
    is_short = is_lit & (excess < -_WRONG_SHARE) & (not settings.soft_start_ms)
    is_over = (excess > _WRONG_SHARE) & (load.ends_s < run.seconds)
    return np.concatenate([late_s, middles_s[is_short | is_over]])


def _within(times_s: Floats, faults: list[Fault]) -> NDArray[np.bool_]:
    bounds_s = [bound for fault in faults for bound in (fault.start_s, fault.end_s)]
    return np.searchsorted(bounds_s, times_s) % 2 == 1


def _grouped(kind: str, times_s: Floats, cycle_s: float, end_s: float) -> list[Fault]:
    """Each moment stands for its half cycle. Those within two cycles make one fault."""
    times_s = np.sort(times_s[(times_s >= 0) & (times_s <= end_s)])
    groups = np.split(times_s, np.flatnonzero(np.diff(times_s) > 2 * cycle_s) + 1)
    return [
        Fault(kind, *np.clip([group[0] - cycle_s / 4, group[-1] + cycle_s / 4], 0, end_s).tolist())
        for group in groups
        if len(group)
    ]
