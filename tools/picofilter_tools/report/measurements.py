"""The figures of a run, as the object that `--json` prints and the text report is written from."""

from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from picofilter._clock import TICKS_PER_US
from picofilter._measure.follower import MIN_INTERVAL_US
from picofilter._measure.levels import MIN_SPAN

from ..common.settings import low_pass_of
from ..common.text import duration
from ..simulation.run import Run
from ..simulation.scale import FIRST_CLEAR_CODE, FIRST_CLIPPED_CODE, LEVELS_PER_COUNT
from . import readings
from .dimming import dimmer_figures, dimmer_notes, dimmer_warnings, why_no_pulses
from .fault_warnings import fault_warnings
from .faults import Fault, find_faults, missed_crossings
from .no_lock import FLAT, why_no_firing, why_no_lock

_MOST_UNJUDGED = 0.5
_FASTEST_HZ = 1e6 / (2 * MIN_INTERVAL_US)
_FIRST_RMS_S = 0.12  # 0.1 s, and the wait for the next look at the board
_FORMAT = 1


def measure(run: Run) -> dict[str, Any]:
    stimulus, settings = run.stimulus, run.settings
    codes, recipe = stimulus.codes, run.plan.given.get("filter")
    clipped = np.count_nonzero(codes < FIRST_CLEAR_CODE) + np.count_nonzero(
        codes >= FIRST_CLIPPED_CODE
    )
    faults = find_faults(run)
    figures: dict[str, Any] = {
        "format": _FORMAT,
        "ran_on": "emulator" if run.board else "cpython",
        "input": stimulus.source,
        "adc": {
            **stimulus.mapping,
            "samples": len(codes),
            "min": int(codes.min()),
            "max": int(codes.max()),
            "clipped": int(clipped),
        },
        "settings": {
            "rate_hz": settings.rate_hz,
            "mode": settings.mode,
            "cutoff_hz": None if recipe else low_pass_of(settings).cutoff_hz,
            "order": settings.order,
            "filter": recipe and recipe.python(),
            "midpoint": run.midpoint,
            "hysteresis": run.hysteresis,
            "pulse_us": settings.pulse_us if settings.kind in (None, "leading") else 0,
            "offset_us": settings.offset_us,
            "sensor": settings.sensor,
            "extra_pins": list(settings.extra_pins),
        },
        "crossings": _crossings(run),
        "frequency_hz": readings.frequency_hz(run),
        "rms": _rms(run),
        "edges": _edges(run, faults),
        "lapses": [asdict(fault) for fault in faults],
        "unlocked_s": readings.unlocked_s(run),
        "notes": stimulus.notes + (run.plan.notes if len(run.marks_s) else []),
    }
    if settings.kind:
        figures["dimmer"] = dimmer_figures(run)
        figures["notes"] += dimmer_notes(figures["dimmer"])
    if run.board:
        figures["board"] = run.board
    if (held := run.seams.hold(run.marks_s)).any() and held.mean() <= _MOST_UNJUDGED:
        figures["notes"] = [*figures["notes"], _unjudged(held)]
    figures["warnings"] = stimulus.warnings + _warnings(run, figures, faults)
    return figures


def _crossings(run: Run) -> dict[str, Any]:
    marks_s = run.marks_s
    triggers = int(np.count_nonzero(np.diff(run.unfiltered_above)))
    return {
        "filtered": len(marks_s),
        "unfiltered": triggers if run.settings.sensor == "ac" else (triggers + 1) // 2,
        "first_s": float(marks_s[0]) if len(marks_s) else None,
    }


def _rms(run: Run) -> int | None:
    """None if the trace ended before the first reading."""
    is_over_too_soon = not run.rms and run.lead_s + run.seconds <= _FIRST_RMS_S
    return None if is_over_too_soon else run.rms


def _edges(run: Run, faults: list[Fault]) -> dict[str, Any] | None:
    timing, truth = run.timing, run.truth
    if timing is None or truth is None:
        return None
    errors_us = timing.errors_s * 1e6
    paired = errors_us[np.isfinite(errors_us)]
    directions = [errors_us[mask] for mask in timing.by_direction().values()]
    spreads = [errors for errors in directions if len(errors) > 1]
    scatter = np.concatenate([errors - errors.mean() for errors in directions])
    follows = run.settings.mode == "follow"
    return {
        "reference": truth.method,
        "reference_hz": truth.frequency_hz,
        "true_crossings": int(truth.is_inside.sum()),
        "measured": len(paired),
        "span_s": None,  # the whole signal is timed
        "extra": len(timing.extra_s),
        "missed": missed_crossings(run, faults),
        "lag_us": float(paired.mean()),
        "pipeline_us": run.settings.latency_ticks / TICKS_PER_US if follows else 0,
        "worst_us": float(paired[abs(paired).argmax()]),
        "jitter_rms_us": float(scatter.std()) if spreads else None,
        "jitter_peak_to_peak_us": max(map(float, map(np.ptp, spreads)), default=None),
    }


def _warnings(run: Run, figures: dict[str, Any], faults: list[Fault]) -> list[str]:
    warnings = []
    adc = figures["adc"]
    # A spike is meant to reach a rail, and a sensor's output rests on one.
    if adc["clipped"] and not run.stimulus.supply and run.settings.sensor == "ac":
        warnings.append(
            f"the input clips: {adc['clipped']:,} of {adc['samples']:,} samples are at the "
            "ADC's rails, which can move the crossings; lower the gain or centre the bias"
        )
    if run.settings.kind:
        warnings += dimmer_warnings(run, figures["dimmer"])
    elif run.truth and run.settings.pulse_us >= 1e6 / (2 * run.truth.frequency_hz):
        warnings.append("a pulse outlasts a half cycle, so some are left out; lower --pulse-us")
    if run.plan.has_odd_run_up and len(run.marks_s) and not run.seams.hold(run.marks_s[:4]).any():
        warnings.append(
            "the first cycle is unlike the second, so the first edges are off; skip it with --start"
        )
    none = "" if len(run.marks_s) else f"no edges in all {duration(run.seconds)}: "
    too_fast = run.truth is not None and run.truth.frequency_hz > _FASTEST_HZ
    if run.settings.mode == "follow" and (too_fast or run.result.pipeline.overrun_count()):
        remedy = "filter more of it out" if "filter" in run.plan.given else "lower --cutoff"
        warnings.append(
            f"{none}the filtered signal crosses faster than the board follows (every "
            f"{MIN_INTERVAL_US} µs, or {_FASTEST_HZ:g} Hz), so the pin goes low; "
            f"if that is noise, {remedy}"
        )
    elif run.board and (run.board["overruns"] or run.board["edges_within_us"] is None):
        warnings.append(
            "the emulated board did not keep to the simulation; if it is short of time, lower "
            "--rate or --order"
        )
    elif none:
        warnings.append(none + _why_no_edges(run))
    if none:
        return warnings
    if run.settings.kind and run.status != "locked" and not run.seams.hold(np.array(run.seconds)):
        warnings.append(f"at the end {why_no_firing(run)}")
    return warnings + _untimed(run, figures["frequency_hz"]) + fault_warnings(run, faults)


def _unjudged(held: NDArray[np.bool_]) -> str:
    count = "every edge comes" if held.all() else f"{held.sum():,} of {len(held):,} edges come"
    return f"{count} too soon after a gap in the file to be judged"


def _untimed(run: Run, frequency_hz: float | None) -> list[str]:
    if run.truth is None and frequency_hz is None:
        return ["the signal does not repeat, so it has no frequency and the edges are not timed"]
    if run.truth is None:
        return ["the signal has no clear fundamental, so the edges are not timed"]
    if (held := run.seams.hold(run.marks_s)).mean() > _MOST_UNJUDGED:
        return [_unjudged(held)]
    if run.timing is None and not run.settings.kind:
        return ["no edge lies near a true crossing, so none is timed"]
    return []


def _why_no_edges(run: Run) -> str:
    settings = run.settings
    low, high = int(run.filtered.min()), int(run.filtered.max())
    if len(run.plan.codes) * settings.sample_ticks <= settings.latency_ticks:
        return (
            f"the trace is over before an edge could come out, "
            f"{settings.latency_ticks / TICKS_PER_US:.0f} µs after a crossing; record for longer, "
            f"and note that the board follows signals up to {_FASTEST_HZ:g} Hz"
        )
    if settings.kind:
        return why_no_pulses(run) if run.status == "locked" else why_no_firing(run)
    if run.stimulus.codes.min() == run.stimulus.codes.max():
        return FLAT
    if settings.mode == "predict":
        return why_no_lock(run)
    if settings.midpoint is not None and not low < settings.midpoint < high:
        return f"the filtered signal stays between levels {low} and {high}, away from --midpoint"
    if high - low < (2 * settings.hysteresis if settings.hysteresis else MIN_SPAN):
        remedy = ", let more through the filter" if "filter" in run.plan.given else " or --cutoff"
        return (
            f"the filtered signal spans only {(high - low) / LEVELS_PER_COUNT:.0f} counts; "
            f"raise the gain{remedy}, or give a smaller --hysteresis"
        )
    if settings.midpoint is not None and settings.hysteresis is not None:
        return "the filtered signal does not pass from one side of the hysteresis to the other"
    learning = (
        "the detector learns from a cycle and a half, unless given --midpoint and --hysteresis"
    )
    return learning if run.truth else f"no steady cycle was found, and {learning}"
