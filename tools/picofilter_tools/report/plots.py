"""The plots of `simulate` and `emulate`."""

from pathlib import PurePath

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure, FigureBase
from numpy.typing import NDArray

from ..common.figures import (
    BLUE,
    GREEN,
    GREY,
    ORANGE,
    PURPLE,
    RED,
    label,
    legend_above,
    new_figure,
    plain_log_ticks,
    time_unit,
)
from ..common.settings import FULL_POWER
from ..common.text import printable, shortened
from ..simulation.resampling import spectrum
from ..simulation.run import Run
from ..simulation.scale import LEVELS_PER_COUNT
from .closeup import closeup_s
from .comparison import Contender
from .faults import Fault, find_faults
from .readings import unlocked_s
from .real_loads import Stretch
from .summary import REFERENCES

_MOST_MARKS = 120
_INK = "#505050"
_MAX_POINTS = 4000
_LONGEST_NAME = 56
_SPECTRUM_RANGE_DB = 120
_WAVEFORM_INCHES = 4.2
_ROW_INCHES = 2.6


def run_figure(run: Run, contenders: list[Contender], *, details: bool = True) -> Figure:
    """The waveforms and the pin; `details` adds the spectra, and the edges' errors or power."""
    heights = [_WAVEFORM_INCHES] + [_ROW_INCHES] * (details + bool(contenders))
    name = printable(PurePath(run.stimulus.source["name"]).name)[-_LONGEST_NAME:]
    where = "on an emulated Pico" if run.board else "simulated"
    settings = run.settings
    if recipe := run.plan.given.get("filter"):
        chosen = shortened(recipe.python(), _LONGEST_NAME)
    else:
        chosen = f"cutoff {settings.cutoff_hz:g} Hz, order {settings.order}"
    how = f"{settings.mode} mode"
    if settings.kind:
        how = f"{settings.kind} dimmer at {run.plan.given['power_u16'] / FULL_POWER:.1%}"
    how += f", {settings.rate_hz / 1000:.6g} kS/s" + f", {chosen}" * _shows_filter(run)
    figure = new_figure(sum(heights), f"{name}, {where}\n{how}")
    rows = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    faults = find_faults(run)
    _waveforms(rows[0], run, faults)
    if details:
        left, right = rows[1].subplots(1, 2)
        _spectra(left, run)
        (_power if settings.kind else _edge_errors)(right, run)
        _mark_spans(right, run, faults, (0, run.seconds))
    if contenders:
        draw_comparison(rows[-1], contenders, settings.rate_hz)
    return figure


def _shows_filter(run: Run) -> bool:
    """Predict mode's edges owe nothing to the filter, so there it is drawn only if asked for."""
    chosen = run.plan.given.keys() & {"filter", "cutoff_hz", "order"}
    return run.settings.mode == "follow" or bool(chosen)


def _mark_spans(
    axes: Axes, run: Run, faults: list[Fault], view_s: tuple[float, float], *, named: bool = False
) -> None:
    """Shades where the board was unlocked, with a bar above each output fault."""
    per_s = time_unit(view_s[1])[1]
    faults_s = [(fault.start_s, fault.end_s) for fault in faults]
    for name, spans_s, bottom, colour, alpha in (
        ("unlocked", unlocked_s(run), 0, PURPLE, 0.2),
        ("output fault", faults_s, 0.97, RED, 1),
    ):
        boxes = [
            [(start * per_s, bottom), (start * per_s, 1), (end * per_s, 1), (end * per_s, bottom)]
            for start, end in spans_s
            if start < view_s[1] and end > view_s[0]
        ]
        if boxes:
            shade = PolyCollection(boxes, color=colour, alpha=alpha, linewidth=0.5)
            shade.set(transform=axes.get_xaxis_transform(), label=name if named else None)
            axes.add_collection(shade, autolim=False)


def thinned(values: NDArray[np.generic]) -> NDArray[np.intp]:
    """Which samples to draw: all of a few, or the extremes of each short stretch of many."""
    stretch = 2 * len(values) // _MAX_POINTS
    if stretch <= 2:
        return np.arange(len(values))
    stretches = values[: len(values) // stretch * stretch].reshape(-1, stretch)
    extremes = np.sort([stretches.argmin(1), stretches.argmax(1)], axis=0)
    return (extremes + np.arange(len(stretches)) * stretch).T.ravel()


def _waveforms(row: FigureBase, run: Run, faults: list[Fault]) -> None:
    ratios = (1, 1.2) if run.settings.kind else (1.5, 1)
    signals, logic = row.subplots(2, sharex=True, height_ratios=ratios)
    view_s, rate_hz = closeup_s(run, faults), run.settings.rate_hz
    start_s, stop_s = view_s
    window = slice(round(start_s * rate_hz), round(stop_s * rate_hz))
    unit, per_s = time_unit(stop_s)

    def points(values: NDArray[np.generic]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        index = window.start + thinned(values[window])
        return index / rate_hz * per_s, values[index].astype(np.float64)

    ink = GREY if _shows_filter(run) else _INK
    signals.plot(*points(run.stimulus.codes), color=ink, linewidth=0.8, label="input")
    if _shows_filter(run):
        times, levels = points(run.filtered)
        signals.plot(times, levels / LEVELS_PER_COUNT, color=BLUE, linewidth=1.6, label="filtered")
    midpoint = run.midpoint / LEVELS_PER_COUNT
    signals.axhline(midpoint, color="black", linewidth=0.7, linestyle="--", label="midpoint")
    label(signals, "Signal", "", "ADC counts")
    _limit_zoom(signals)
    _mark_spans(signals, run, faults, view_s, named=True)
    _mark_spans(logic, run, [], view_s)
    legend_above(signals)
    if run.settings.kind:
        draw_load(logic, run, start_s, stop_s)
        return

    times, above = points(run.unfiltered_above)
    logic.step(times, above + 1.6, where="post", color=RED, linewidth=0.7)
    steps_s = _steps_s(run, start_s, stop_s)
    logic.step(steps_s * per_s, run.pin_at(steps_s), where="post", color=GREEN, linewidth=1.6)
    triggers = np.count_nonzero(np.diff(run.unfiltered_above[window]))
    title = f"Here the pin switches {len(steps_s) - 2:,} times, and a bare comparator {triggers:,}"
    label(logic, title, f"time ({unit})", "")
    if run.truth is not None:
        true_s = run.truth.times_s
        shown = true_s[(start_s <= true_s) & (true_s <= stop_s)] * per_s
        name = REFERENCES[run.truth.method]
        if len(shown) <= _MOST_MARKS:
            logic.plot(shown, np.full(len(shown), -0.25), "k^", label=name, markersize=4)
            legend_above(logic)
    logic.set_yticks([0.5, 2.1], ["picofilter's\npin", "bare\ncomparator"])
    logic.set(xlim=(start_s * per_s, stop_s * per_s), ylim=(-0.45, 2.8))
    logic.grid(False)
    logic.ticklabel_format(axis="x", useOffset=False)


def _steps_s(run: Run, start_s: float, stop_s: float) -> NDArray[np.float64]:
    edges_s = run.edges[0]
    return np.concatenate([[start_s], edges_s[(start_s < edges_s) & (edges_s < stop_s)], [stop_s]])


def draw_load(axes: Axes, run: Run, start_s: float, stop_s: float) -> None:
    """A dimmer's gate, under the voltage that it lets through to its first load."""
    unit, per_s = time_unit(stop_s)
    assert run.settings.kind
    appliance = run.circuit.appliances(run.settings.kind)[0]
    if run.load:
        stretch = Stretch.of(run, start_s, stop_s)
        shown = np.flatnonzero(stretch.times_s >= start_s)
        shown = shown[:: len(shown) // _MAX_POINTS + 1]
        times_s = stretch.times_s[shown]
        supply = stretch.volts[shown] / (np.sqrt(2) * appliance.volts)
        load = supply * (stretch.amps(appliance)[shown] != 0)
        axes.plot(times_s * per_s, supply, color=GREY, linewidth=0.8, label="supply")
        axes.fill_between(times_s * per_s, load, color=ORANGE, alpha=0.25, linewidth=0)
        axes.plot(times_s * per_s, load, color=ORANGE, linewidth=1.4, label="load")
        legend_above(axes)
    steps_s = _steps_s(run, start_s, stop_s)
    gate = 0.7 * run.pin_at(steps_s) - 2
    axes.step(steps_s * per_s, gate, where="post", color=GREEN, linewidth=1.4)
    label(axes, appliance.title, f"time ({unit})", "")
    axes.set_yticks([-1.65, 0], ["gate", "voltage"])
    axes.set(xlim=(start_s * per_s, stop_s * per_s), ylim=(-2.15, 1.25))
    axes.grid(False)
    axes.ticklabel_format(axis="x", useOffset=False)


def _power(axes: Axes, run: Run) -> None:
    unit, per_s = time_unit(run.seconds)
    label(axes, "Power", f"time ({unit})", "of each half cycle (%)")
    axes.set(xlim=(0, run.seconds * per_s), ylim=(-5, 105))
    axes.locator_params("x", nbins=5)
    asked = 100 * run.plan.given["power_u16"] / FULL_POWER
    axes.axhline(asked, color="black", linewidth=0.7, linestyle="--", label="asked")
    if load := run.load:
        shown = thinned(load.shares)
        times = load.starts_s[shown] * per_s
        axes.plot(times, 100 * load.shares[shown], ".", color=ORANGE, ms=3, label="ideal switch")
    legend_above(axes)


def _spectra(axes: Axes, run: Run) -> None:
    rate_hz, top_db = run.settings.rate_hz, 0.0
    for values, per_count, name, colour in (
        (run.stimulus.codes, 1, "input", GREY),
        (run.filtered, LEVELS_PER_COUNT, "filtered", BLUE),
    ):
        frequencies_hz, power = spectrum(values, rate_hz)
        level_db = 10 * np.log10(power[1:] / per_count**2 + 1e-12)
        width = 2.4 if name == "input" else 0.8  # so that it shows where the two agree
        axes.plot(frequencies_hz[1:], level_db, color=colour, linewidth=width, label=name)
        top_db = level_db.max(initial=top_db)
    axes.set_ylim(top_db - _SPECTRUM_RANGE_DB, top_db + 8)
    label(axes, "Spectrum", "frequency (Hz)", "dB above 1 count rms")
    axes.set_xlim(frequencies_hz[1] if len(power) > 2 else rate_hz / 20, rate_hz / 2)
    plain_log_ticks(axes)
    legend_above(axes)


def _edge_errors(axes: Axes, run: Run) -> None:
    unit, per_s = time_unit(run.seconds)
    label(axes, "Edge error", f"time ({unit})", "after the crossing (µs)")
    axes.set_xlim(0, run.seconds * per_s)
    axes.locator_params("x", nbins=5)
    if run.timing is None:
        axes.text(0.5, 0.5, "no edges to time", ha="center", transform=axes.transAxes)
        axes.set_yticks([])
        return
    for direction, mask in run.timing.by_direction().items():
        times_s, errors_us = run.edges[0][mask], run.timing.errors_s[mask] * 1e6
        shown = thinned(errors_us)
        axes.plot(
            times_s[shown] * per_s,
            errors_us[shown],
            "^" if direction == "rising" else "v",
            color=GREEN if direction == "rising" else ORANGE,
            markersize=4 if len(shown) < 500 else 1.5,
            label=direction,
        )
    _limit_zoom(axes)
    legend_above(axes)


def _limit_zoom(axes: Axes) -> None:
    """A fraction of a count, or of a microsecond, is not worth magnifying."""
    low, high = axes.get_ylim()
    spare = max(0, 2 - (high - low)) / 2
    axes.set_ylim(low - spare, high + spare)
    axes.ticklabel_format(axis="y", useOffset=False)


def draw_comparison(row: FigureBase, contenders: list[Contender], rate_hz: float) -> None:
    outputs, errors = row.subplots(1, 2, sharex=True)
    shown = slice(0, _MAX_POINTS // 2)
    unit, per_s = time_unit(shown.stop / rate_hz)
    for contender, colour in zip(contenders, ("black", RED, ORANGE, BLUE), strict=True):
        output = contender.output[shown]
        times = np.arange(len(output)) / rate_hz * per_s
        name = f"{contender.name} ({contender.bias:+z.2f})"
        outputs.plot(times, output, color=colour, linewidth=1, label=name)
        errors.plot(times, contender.error[shown], color=colour, linewidth=0.7)
    label(outputs, "Four filters, one signal", f"time ({unit})", "ADC counts")
    label(errors, "Error against floating point", f"time ({unit})", "error (counts)")
    row.legend(loc="outside right center", title="bias (counts)", frameon=False)
