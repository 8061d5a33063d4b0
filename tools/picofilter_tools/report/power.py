"""A power meter's run as text, as a plot and as CSV."""

import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from ..common.arguments import plot_path
from ..common.figures import BLUE, GREEN, GREY, RED, label, legend_above, new_figure, save
from ..common.text import labelled, printable, shortened
from ..output import check_outputs, replacing
from ..simulation.power import PowerRun

_SHOWN_CYCLES = 4


def deliver_power(run: PowerRun, args: argparse.Namespace) -> None:
    plot = plot_path(args)
    check_outputs([plot, args.csv], run.voltage.paths)
    print(json.dumps(run.figures, allow_nan=False) if args.json else _report(run.figures))
    if args.csv:
        with replacing(args.csv) as scratch:
            header = "time_s,volts,amps,watts,power_factor"
            np.savetxt(scratch, run.each_cycle, "%.7g", ",", header=header, comments="")
    if plot:
        save(_figure(run), plot)
    if (saved := [str(path) for path in (plot, args.csv) if path]) and not args.json:
        print(*labelled([("saved", ", ".join(saved))]))


def _report(figures: dict[str, Any]) -> str:
    power, voltage, current = figures["power"], figures["input"], figures["current_input"]
    units = _units(figures)
    energy = "mWh" if units[2] == "W" else "in thousandths of that for an hour"
    rows = [
        ("input", f"{voltage['name']}: voltage {voltage['column']}, current {current['column']}"),
        ("cycles", f"{power['cycles']} whole, of {power['frequency_hz']:.4g} Hz"),
        ("volts", f"{power['volts']:.5g} {units[0]} rms"),
        ("amps", f"{power['amps']:.5g} {units[1]} rms"),
        ("watts", f"{power['watts']:.5g} {units[2]}, power factor {power['power_factor']:.3f}"),
        ("energy", f"{power['imported_mwh']:.4g} in and {power['exported_mwh']:.4g} out, {energy}"),
        *(("note", note) for note in figures["notes"]),
        *(("warning", warning) for warning in figures["warnings"]),
    ]
    return "\n".join(labelled(rows))


def _units(figures: dict[str, Any]) -> tuple[str, str, str]:
    voltage, current = (
        shortened(printable(figures[key]["unit"]), 12) or "units"
        for key in ("input", "current_input")
    )
    products = {("V", "A"): "W", ("units", "units"): "units"}
    return voltage, current, products.get((voltage, current), f"{voltage} x {current}")


def _figure(run: PowerRun) -> Figure:
    name = shortened(printable(Path(run.figures["input"]["name"]).name), 60)
    figure = new_figure(7, f"PowerMeter on {name}")
    rate_hz = run.rate_hz
    shown = round(_SHOWN_CYCLES * rate_hz / run.frequency_hz)
    voltage, current = (each[:shown] for each in run.waveforms())
    length = min(len(voltage), len(current))
    waves = voltage[:length], current[:length], voltage[:length] * current[:length]
    titles = "voltage", "current", "power"
    rows = zip(figure.subplots(3, 2), titles, _units(run.figures), (BLUE, RED, GREEN), strict=True)
    for number, ((close, whole), title, unit, colour) in enumerate(rows):
        close.plot(1000 * np.arange(length) / rate_hz, waves[number], color=colour, linewidth=1)
        label(close, f"The {title}'s first cycles", "ms", "")
        close.set_ylabel(unit, parse_math=False)
        each_cycle = run.each_cycle[:, 0], run.each_cycle[:, number + 1]
        whole.plot(*each_cycle, ".-", color=colour, linewidth=1, markersize=3, label="each cycle")
        overall = run.figures["power"][("volts", "amps", "watts")[number]]
        whole.axhline(overall, color=GREY, label="all")
        label(whole, "Real power" if title == "power" else "RMS", "s", "")
        legend_above(whole)
    return figure
