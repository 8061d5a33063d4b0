"""Draws the manual's plots into docs/img: `make plots`. Two need the emulator."""

import contextlib
import re
import sys
import tempfile
from array import array
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from picofilter_tools import cli
from picofilter_tools.common.figures import (
    COLOURS,
    GREY,
    label,
    legend_above,
    new_figure,
    plain_log_ticks,
    save,
)
from picofilter_tools.emulator.firmware import find_firmware
from picofilter_tools.recipes import parse
from picofilter_tools.report.comparison import compare
from picofilter_tools.report.measurements import measure
from picofilter_tools.report.plots import draw_comparison, draw_load, run_figure
from picofilter_tools.signals import SIGNALS
from picofilter_tools.simulation.emulation import emulate
from picofilter_tools.simulation.loads.circuit import Circuit
from picofilter_tools.simulation.run import simulate
from picofilter_tools.simulation.stimulus import disturbed, generated

FOLDER = Path(__file__).parent / "img"
RATE_HZ = 50_000
COMMANDS = {
    "response.png": "design --cutoff 500 3000 --at 50 5k",
    "shifts.png": "design --shift 6,4 6,5 6,7 6,8 6",
    "predict.png": "simulate harsh --mode predict",
}


def problems() -> dict[str, tuple[NDArray[np.float64], list[str]]]:
    """Each is a second of levels at 1 kS/s, and the filters to try on it."""
    time_s = np.arange(1000) / 1000
    random = np.random.default_rng(1)
    hiss = random.normal(size=1000)
    step = np.where(time_s < 0.4, 20_000.0, 30_000.0)
    spikes = 9000 * random.choice([-1, 0, 1], 1000, p=[0.015, 0.97, 0.015])
    knob = np.interp(time_s, [0.4, 0.55], [20_000, 20_600]) + random.uniform(-80, 80, 1000)
    return {
        "Hiss": (step + 1200 * hiss, ["LowPass(5, 1000)", "Average(64)"]),
        "Spikes": (step + spikes, ["LowPass(20, 1000)", "Median(5)"]),
        "Hum": (
            step + 2500 * np.sin(2 * np.pi * 50 * time_s),
            ["LowPass(10, 1000)", "Notch(50, 1000, 20)"],
        ),
        "A tone near the signal": (
            25_000 + 3000 * np.sin(2 * np.pi * 3 * time_s) + 3000 * np.sin(2 * np.pi * 24 * time_s),
            ["LowPass(8, 1000)", "Butterworth(8, 1000, 4)"],
        ),
        "A jittery knob": (knob, ["LowPass(50, 1000)", "DeadBand(160)"]),
        "A moving target": (
            20_000 + 20_000 * time_s + 800 * hiss,
            ["Kalman(800, 8)", "Kalman(800, 0.1, order=2)"],
        ),
    }


def remedies() -> Figure:
    figure = new_figure(8, "Six problems at 1 kS/s, through the library's own filters")
    panels = figure.subplots(3, 2, sharex=True)
    for axes, (title, (levels, texts)) in zip(panels.flat, problems().items(), strict=True):
        axes.plot(levels, color=GREY, linewidth=0.6)
        for text, colour in zip(texts, (COLOURS[1], COLOURS[0]), strict=True):
            samples = array("H", levels.round().astype(int).tolist())
            parse(text).make().process(samples)
            axes.plot(samples, color=colour, linewidth=1.4, label=text)
        label(axes, title, "time (ms)" if axes in panels[-1] else "", "")
        low, high = axes.get_ylim()
        axes.set_ylim(low, high + (high - low) / 4)  # room for the legend
        axes.legend(loc="upper left", frameon=False, fontsize="small", borderaxespad=0)
    return figure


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


def dimmers() -> Figure:
    figure = new_figure(5.4, "Three ways to 40% power, simulated")
    stimulus = generated("reference", SIGNALS["reference"], RATE_HZ, 0.32)
    kinds = ("leading", "trailing", "burst")
    for axes, kind in zip(figure.subplots(3, sharex=True), kinds, strict=True):
        circuit = Circuit(load_watts=None if kind == "burst" else 100)
        draw_load(axes, simulate(stimulus, {"kind": kind, "power_u16": 26214}, circuit), 0.2, 0.3)
        axes.set_title(f'kind="{kind}": {axes.get_title("left")}', loc="left", fontsize="medium")
        axes.label_outer()
    return figure


def demo() -> Figure:
    """The upper half of what `make demo` draws, with captions."""
    given = {"mode": "predict"}
    run = emulate(simulate(disturbed("rough", 50, RATE_HZ, None), given), find_firmware())
    figure = run_figure(run, [], details=False)
    worst_us = np.ceil(abs(measure(run)["edges"]["worst_us"]))
    figure.suptitle(
        f"One edge at each crossing of a disturbed supply, within {worst_us:.0f} µs\n"
        "predict mode, on an emulated Pico",
        fontweight="bold",
    )
    signal = figure.axes[0]
    for words, place in (("spike", (256, 3800)), ("dip to 40%", (303, 3100))):
        signal.annotate(words, place)
    signal.set_title("50 Hz, with interference at 5 kHz", loc="left", fontsize="medium")
    return figure


def walkthrough() -> int:
    """The plot that the walkthrough's own command makes of its program."""
    page = (FOLDER.parent / "walkthrough.md").read_text(encoding="utf-8")
    command = re.findall(r"^picofilter (emulate .*)", page, re.MULTILINE)[0]
    plot = (FOLDER / "walkthrough.png").resolve()
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("lamp.py").write_text(re.findall(r"```python\n(.*?)```", page, re.DOTALL)[0])
        return cli.main([*command.split(), "--plot", str(plot)])


def main() -> int:
    FOLDER.mkdir(exist_ok=True)
    save(remedies(), FOLDER / "problems.png")
    save(noise_against_lag(), FOLDER / "noise-and-lag.png")
    save(bias(), FOLDER / "bias.png")
    save(dimmers(), FOLDER / "dimmer.png")
    save(demo(), FOLDER / "demo.png")
    return walkthrough() or max(
        cli.main([*words.split(), "--plot", str(FOLDER / name)]) for name, words in COMMANDS.items()
    )


if __name__ == "__main__":
    sys.exit(main())
