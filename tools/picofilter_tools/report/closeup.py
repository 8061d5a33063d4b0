"""Chooses the part of a run that its plot shows: the worst."""

import numpy as np

from ..simulation.run import Run
from . import readings
from .faults import Fault, deviations_s

_CYCLES = 2.5
_BURST_CYCLES = 10
_MOST_CYCLES = 40  # more would blur into a band


def closeup_s(run: Run, faults: list[Fault]) -> tuple[float, float]:
    hz = run.truth.frequency_hz if run.truth else readings.frequency_hz(run)
    if hz is None:
        return 0, run.seconds
    length_s = (_BURST_CYCLES if run.settings.kind == "burst" else _CYCLES) / hz
    if run.seconds <= 2 * length_s:
        return 0, run.seconds
    start_s, end_s = _worst_s(run, faults)
    supply = run.stimulus.supply
    if supply and (events_s := [span for span in supply.events_s if span[0] < run.seconds]):
        nearest = min(events_s, key=lambda span: max(span[0] - end_s, start_s - span[1]))
        if not faults:
            start_s, end_s = nearest
        start_s, end_s = min(start_s, nearest[0]), max(end_s, nearest[1])
    if end_s - start_s > _MOST_CYCLES / hz:  # where it began or, from the start, where it ended
        moment_s = start_s or (end_s if end_s < run.seconds else 0)
        start_s, end_s = moment_s - 2 * length_s, moment_s + 2 * length_s
    width_s = min(end_s - start_s + length_s, run.seconds)
    start_s = max(0, min(start_s - length_s / 2, run.seconds - width_s))
    return start_s, start_s + width_s


def _worst_s(run: Run, faults: list[Fault]) -> tuple[float, float]:
    """The longest fault, or else the edge or the half cycle that is furthest out."""
    if faults:
        worst = max(faults, key=lambda fault: fault.seconds)
        return worst.start_s, worst.end_s
    times_s, badness = run.edges[0], deviations_s(run)
    if run.load:
        times_s, margins_s = run.load.margins_s()
        badness = abs(margins_s - np.median(margins_s)) if len(margins_s) else margins_s
    if not np.isfinite(badness).any():
        return run.seconds / 2, run.seconds / 2
    moment_s = float(times_s[np.nanargmax(badness)])
    return moment_s, moment_s
