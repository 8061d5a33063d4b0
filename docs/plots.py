"""Draws the manual's plots into docs/img: `make plots`. The demo's needs the emulator."""

import sys
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from picofilter_tools import cli
from picofilter_tools.signals import SIGNALS
from picofilter_tools.workbench.comparison import compare
from picofilter_tools.workbench.figures import (
    COLOURS,
    label,
    legend_above,
    new_figure,
    plain_log_ticks,
    save,
)
from picofilter_tools.workbench.measurements import measure
from picofilter_tools.workbench.plots import draw_comparison
from picofilter_tools.workbench.run import simulate
from picofilter_tools.workbench.stimulus import generated

FOLDER = Path(__file__).parent / "img"
RATE_HZ = 50_000
COMMANDS = {
    "response.png": "design --cutoff 500 3000 --at 50 5k",
    "shifts.png": "design --shift 6,4 6,5 6,7 6,8 6",
    "predict.png": "simulate harsh --mode predict",
    "demo.png": "emulate",
}


def noise_against_lag() -> Figure:
    figure = new_figure(3.2, "Noise against lag: the hiss signal in follow mode, simulated")
    jitter, lag = figure.subplots(1, 2, sharex=True)
    stimulus = generated("hiss", SIGNALS["hiss"], RATE_HZ, 4)
    cutoffs_hz = np.geomspace(30, 1000, 9).round().tolist()
    for order, colour in zip((1, 2, 4), COLOURS, strict=False):
        runs = [simulate(stimulus, {"cutoff_hz": hz, "order": order}) for hz in cutoffs_hz]
        edges = [measure(run)["edges"] for run in runs]
        style = {"color": colour, "marker": ".", "label": f"order {order}"}
        jitter.plot(cutoffs_hz, [each["jitter_rms_us"] for each in edges], **style)
        lag.plot(cutoffs_hz, [each["lag_us"] / 1000 for each in edges], **style)
    label(jitter, "Jitter", "cutoff (Hz)", "µs rms")
    label(lag, "Lag", "cutoff (Hz)", "ms after the true crossing")
    for axes in (jitter, lag):
        plain_log_ticks(axes)
        axes.set_ylim(bottom=0)
    legend_above(lag)
    return figure


def bias() -> Figure:
    figure = new_figure(3.2, "Bias: the hiss signal, 500 kS/s, cutoff 500 Hz")
    rate_hz = 10 * RATE_HZ
    draw_comparison(figure, compare(SIGNALS["hiss"].codes(rate_hz, 0.4), 500, rate_hz), rate_hz)
    return figure


def main() -> int:
    FOLDER.mkdir(exist_ok=True)
    save(noise_against_lag(), FOLDER / "noise-and-lag.png")
    save(bias(), FOLDER / "bias.png")
    return max(
        cli.main([*words.split(), "--plot", str(FOLDER / name)]) for name, words in COMMANDS.items()
    )


if __name__ == "__main__":
    sys.exit(main())
