"""The figures of a dimmer's run: what the load was given, and how near the gate came to harm."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.settings import FULL_POWER
from ..simulation.loads.resistive import Load
from ..simulation.run import Run
from .real_loads import load_figures, load_warnings

_PASSED = 0.5  # of a half cycle's energy
_LEAST_MARGIN_US = 200


def dimmer_figures(run: Run) -> dict[str, Any]:
    settings, load, power_u16 = run.settings, run.load, run.plan.given["power_u16"]
    figures = {
        "kind": settings.kind,
        "power_u16": power_u16,
        "soft_start_ms": settings.soft_start_ms,
        "asked": power_u16 / FULL_POWER,
        "delivered": None,
        "half_cycles": 0,
        "least_margin_us": None,
        "passed": None,
        "status": run.status,
        "loads": [],
    }
    if load is None:
        return figures
    halves, margin_s = _settled(run, load), load.least_margin_s()
    figures["delivered"], figures["half_cycles"] = load.power(halves), len(halves)
    figures["least_margin_us"] = None if margin_s is None else margin_s * 1e6
    figures["loads"] = load_figures(run, halves)
    if settings.kind == "burst":
        peaks = load.peaks[load.shares > _PASSED]
        figures["passed"] = {"positive": int((peaks > 0).sum()), "negative": int((peaks < 0).sum())}
    return figures


def dimmer_notes(figures: dict[str, Any]) -> list[str]:
    loads = figures["loads"]
    if not loads or loads[0]["half_cycles"] == figures["half_cycles"]:
        return []
    start_s, end_s = loads[0]["span_s"]
    return [
        f"the loads were judged from {start_s:.2f} s to {end_s:.2f} s only; for another part of "
        "a file, give --start"
    ]


def dimmer_warnings(run: Run, figures: dict[str, Any]) -> list[str]:
    warnings = []
    margin_us, is_latching = figures["least_margin_us"], figures["kind"] != "trailing"
    if margin_us is not None and margin_us < 0:
        harm = ", so a triac would conduct for all of the next half cycle" * is_latching
        warnings.append(f"the gate was still high {-margin_us:.0f} µs after a crossing{harm}")
    elif margin_us is not None and is_latching and margin_us < _LEAST_MARGIN_US:
        warnings.append(f"the gate was high until {margin_us:.0f} µs before a crossing")
    if figures["soft_start_ms"] and _settled_s(run) > run.seconds and run.result.locked.any():
        warnings.append("the soft start outlasts the signal; play more with --seconds")
    return warnings + load_warnings(run, figures["loads"])


def why_no_pulses(run: Run) -> str:
    """For a dimmer that has locked."""
    power_u16 = run.plan.given["power_u16"]
    if not power_u16:
        return "the power is 0"
    return (
        f"a power of {power_u16} in {FULL_POWER} is too low to raise the gate in this time; "
        "a share is written as --power 40%"
    )


def _settled_s(run: Run) -> float:
    """When the soft start has ended, with a cycle for the gate to follow the first lock."""
    locked_s = run.result.status_times_s[run.result.locked].min(initial=np.inf) - run.lead_s
    cycle_s = 1 / run.truth.frequency_hz if run.truth else 0
    return locked_s + cycle_s + run.settings.soft_start_ms / 1000


def _settled(run: Run, load: Load) -> NDArray[np.intp]:
    """The half cycles from then on, in whole cycles."""
    halves = np.flatnonzero((load.starts_s >= _settled_s(run)) & (load.ends_s <= run.seconds))
    return halves[: len(halves) // 2 * 2]
