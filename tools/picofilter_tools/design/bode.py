"""The plot of `design`: gain, phase and step response."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from ..common.figures import COLOURS, GREY, label, new_figure, plain_log_ticks, time_unit
from .candidates import Candidate
from .filter_sheet import Measured, Named

_POINTS = 500
_FLOOR_DB = -100
_BELOW_CUTOFF = 30
_BESIDE_EDGES = 20
_BELOW_STOP_DB = 20
_PAST_SETTLING = 1.2


def design_figure(candidates: Sequence[Candidate], marked_hz: Sequence[float] = ()) -> Figure:
    rate_hz = candidates[0].rate_hz
    figure, axes = _panels(len(candidates), rate_hz)
    gain, phase, step = axes
    marked_hz = [hz for hz in marked_hz if hz <= rate_hz / 2]
    lowest_hz = min(candidate.analogue.cutoff_hz for candidate in candidates) / _BELOW_CUTOFF
    hz = np.geomspace(min([lowest_hz, *(f / 2 for f in marked_hz)]), rate_hz / 2, _POINTS)
    longest_s = _PAST_SETTLING * max(candidate.settling_s() for candidate in candidates)
    unit, per_s = time_unit(longest_s)
    samples = np.unique(np.linspace(0, longest_s * rate_hz + 1, 4 * _POINTS).astype(int))

    for candidate, colour in zip(candidates, cycle(COLOURS)):
        for response, style in ((candidate.response, "-"), (candidate.analogue, ":")):
            gain.plot(hz, response.gain_db(hz), style, color=colour)
            phase.plot(hz, response.phase_deg(hz), style, color=colour)
        shares = np.concatenate([[0], candidate.step]).take(samples, mode="clip")
        times = samples / rate_hz * per_s
        step.step(times, 100 * shares, where="post", color=colour, label=candidate.python)
    step.plot([], [], ":", color="black", label="analogue RC")
    _finish(figure, axes, hz, marked_hz, unit, _FLOOR_DB)
    return figure


def synthesis_figure(filters: Sequence[Measured], marked_hz: Sequence[float] = ()) -> Figure:
    rate_hz = filters[0].design.ideal.rate_hz
    figure, axes = _panels(len(filters), rate_hz)
    gain, phase, step = axes
    marked_hz = [hz for hz in marked_hz if hz <= rate_hz / 2]
    edges_hz = [*marked_hz, *(hz for each in filters for hz in each.edges_hz)]
    hz = np.unique(np.concatenate([each.design.ideal.telling_hz() for each in filters]))
    hz = hz[
        (min(edges_hz) / _BESIDE_EDGES <= hz)
        & (hz < min(max(edges_hz) * _BESIDE_EDGES, rate_hz / 2))
    ]
    longest = max(_PAST_SETTLING * (each.settling_s() or np.inf) * rate_hz + 1 for each in filters)
    unit, per_s = time_unit(min(longest, max(len(each.step) for each in filters)) / rate_hz)

    has_ideal = not isinstance(filters[0], Named)

    for each, colour in zip(filters, cycle(COLOURS)):
        design = each.design
        curves = [(design.response, "-", colour)] + [(design.ideal, ":", "black")] * has_ideal
        for response, style, shade in curves:
            gain.plot(hz, response.gain_db(hz), style, color=shade)
            phase.plot(hz, response.phase_deg(hz), style, color=shade)
        shares = np.concatenate([[0], each.step[: int(min(longest, len(each.step)))]])
        times = np.arange(len(shares)) / rate_hz * per_s
        step.step(times, 100 * shares, where="post", color=colour, label=each.title)
    if has_ideal:
        step.plot([], [], ":", color="black", label="SciPy, in floating point")
    stop_db = filters[0].design.request.losses_db[1]
    _finish(figure, axes, hz, marked_hz, unit, min(_FLOOR_DB, -stop_db - _BELOW_STOP_DB), columns=2)
    return figure


def _panels(filters: int, rate_hz: float) -> tuple[Figure, list[Axes]]:
    figure = new_figure(5.2 + 0.1 * filters, f"Response at {rate_hz:g} S/s")
    axes = figure.subplot_mosaic([["gain", "step"], ["phase", "step"]], width_ratios=(3, 2))
    return figure, [axes["gain"], axes["phase"], axes["step"]]


def _finish(
    figure: Figure,
    axes: list[Axes],
    hz: NDArray[np.float64],
    marked_hz: Sequence[float],
    unit: str,
    floor_db: float,
    columns: int = 3,
) -> None:
    gain, phase, step = axes
    label(gain, "Gain", "", "dB")
    label(phase, "Phase", "frequency (Hz)", "degrees")
    label(step, "Step response", f"time ({unit})", "% of the step")
    gain.set_ylim(max(gain.get_ylim()[0], floor_db), 3)
    for bode in (gain, phase):
        plain_log_ticks(bode)
        bode.set_xlim(hz[0], hz[-1])
        for mark_hz in marked_hz:
            bode.axvline(mark_hz, color=GREY, linewidth=1, zorder=1)
    figure.legend(loc="outside lower center", ncols=columns, frameon=False)
