"""What a program did to its pins: the figures, their text, the plot and the exports."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from picofilter._checks import TEMPERATURE

from ..common.figures import BLUE, GREY, label, new_figure, time_unit
from ..common.text import duration, labelled, shortened, table
from ..simulation.program.inputs import Source
from ..simulation.program.run import Edges

_CLOSE_UP_S = 0.06
_MOST_DRAWN = 4000  # edges in a row of the plot; more are a solid band
_POINTS = 2000
_VOLTS_PER_CODE = 3.3 / 4096


def pin_name(pin: int, is_input: bool = False) -> str:
    return "sensor" if is_input and pin == TEMPERATURE else f"GP{pin}"


def pin_figures(pin: int, edges: Edges, seconds: float) -> dict[str, Any]:
    """A pin starts low. Its period and pulse are medians, so a slow start does not move them."""
    times_s = np.array([time_s for time_s, _ in edges])
    rises_s, falls_s = times_s[::2], times_s[1::2]
    pulses_s = falls_s - rises_s[: len(falls_s)]
    high_s = pulses_s.sum() + (seconds - rises_s[len(falls_s) :]).sum()
    return {
        "pin": pin,
        "edges": len(edges),
        "first_edge_s": edges[0][0] if edges else None,
        "period_s": float(np.median(np.diff(rises_s))) if len(rises_s) > 1 else None,
        "pulse_s": float(np.median(pulses_s)) if len(pulses_s) else None,
        "high_share": float(high_s / seconds) if seconds else 0.0,
        "last_level": len(edges) % 2,
    }


def report(figures: dict[str, Any]) -> str:
    def time(seconds: float | None) -> str:
        return "" if seconds is None else duration(seconds)

    rows = [("program", f"{figures['program']}, on {figures['firmware']}")]
    rows += [("ending", figures["ending"])]
    rows += [
        ("input", f"{pin_name(each['pin'], True)}: {each['source']}") for each in figures["inputs"]
    ]
    rows += [("note", note) for note in figures["notes"]]
    if not figures["pins"]:
        return "\n".join(labelled([*rows, ("pins", "it drove none")]))
    heading = ("pin", "edges", "the first at", "period", "pulse", "time high", "at the end")
    pins = [
        (
            pin_name(each["pin"]),
            str(each["edges"]),
            *(time(each[key]) for key in ("first_edge_s", "period_s", "pulse_s")),
            f"{each['high_share']:.1%}",
            ("low", "high")[each["last_level"]],
        )
        for each in figures["pins"]
    ]
    return "\n".join([*labelled(rows), "", *table([heading, *pins])])


def program_figure(
    name: str, inputs: dict[int, Source], pins: dict[int, Edges], seconds: float
) -> Figure:
    """A row for each pin: the whole run, and beside it the end."""
    count = max(1, len(inputs) + len(pins))
    figure = new_figure(0.9 + 0.95 * count, f"{shortened(name, 60)}, on a virtual board")
    grid = figure.subplots(count, 2, sharex="col", sharey="row", squeeze=False)
    unit, per_s = time_unit(seconds)
    seconds = max(seconds, 1e-3)
    for column, from_s in enumerate((0, max(0, seconds - _CLOSE_UP_S))):
        names = [f"{pin_name(pin, True)}, V" for pin in inputs] + [pin_name(pin) for pin in pins]
        for row, axes in enumerate(grid[:, column]):
            title = ("The whole run", "Its end")[column] * (row == 0)
            y = names[row] if names and not column else ""
            label(axes, title, f"time, {unit}" * (row == count - 1), y)
            axes.set_xlim(from_s * per_s, seconds * per_s)
        times_s = np.linspace(from_s, seconds, _POINTS)
        for axes, source in zip(grid[:, column], inputs.values(), strict=False):
            volts = [source.code_at(time_s) * _VOLTS_PER_CODE for time_s in times_s]
            axes.plot(times_s * per_s, volts, color=GREY, linewidth=0.8)
            axes.set_ylim(-0.15, 3.45)
        for axes, edges in zip(grid[len(inputs) :, column], pins.values(), strict=False):
            earlier = sum(time_s < from_s for time_s, _ in edges)
            shown = edges[earlier:]
            shown = shown[:: 2 * (len(shown) // _MOST_DRAWN) + 1]  # odd, so levels still alternate
            steps = np.array([(from_s, earlier % 2), *shown, (seconds, len(edges) % 2)])
            axes.step(steps[:, 0] * per_s, steps[:, 1], where="post", color=BLUE, linewidth=0.9)
            axes.set(ylim=(-0.15, 1.15), yticks=(0, 1))
    return figure


def write_edges(pins: dict[int, Edges], path: Path) -> None:
    rows = sorted((time_s, pin, level) for pin, edges in pins.items() for time_s, level in edges)
    with path.open("w") as file:
        file.write("time_s,pin,level\n")
        file.writelines("{:.9f},{},{}\n".format(*row) for row in rows)
