"""The plot of `design`: gain, phase and step response."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.figure import Figure

from .candidates import Candidate
from .figures import COLOURS, GREY, label, new_figure, plain_log_ticks, time_unit

_POINTS = 500
_FLOOR_DB = -100
_BELOW_CUTOFF = 30
_PAST_SETTLING = 1.2


def design_figure(candidates: Sequence[Candidate], marked_hz: Sequence[float] = ()) -> Figure:
    rate_hz = candidates[0].rate_hz
    figure = new_figure(5.2 + 0.1 * len(candidates), f"Response at {rate_hz:g} S/s")
    axes = figure.subplot_mosaic([["gain", "step"], ["phase", "step"]], width_ratios=(3, 2))
    gain, phase, step = axes["gain"], axes["phase"], axes["step"]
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

    label(gain, "Gain", "", "dB")
    label(phase, "Phase", "frequency (Hz)", "degrees")
    label(step, "Step response", f"time ({unit})", "% of the step")
    gain.set_ylim(max(gain.get_ylim()[0], _FLOOR_DB), 3)
    for bode in (gain, phase):
        plain_log_ticks(bode)
        bode.set_xlim(hz[0], hz[-1])
        for mark_hz in marked_hz:
            bode.axvline(mark_hz, color=GREY, linewidth=1, zorder=1)
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    return figure
