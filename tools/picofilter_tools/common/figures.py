"""The look of every plot, and saving one. No screen is involved: pyplot is never imported."""

import warnings
from pathlib import Path

from matplotlib import ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..output import replacing

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED, PURPLE, SKY = COLOURS = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
)
GREY = "#b0b0b0"
_WIDTH_INCHES = 8.6  # at 100 dots an inch, the width of a README


def new_figure(height_inches: float, title: str) -> Figure:
    figure = Figure((_WIDTH_INCHES, height_inches), dpi=100, layout="constrained")
    figure.get_layout_engine().set(w_pad=0.1, h_pad=0.06)  # type: ignore[union-attr, call-arg]
    figure.suptitle(title, parse_math=False, fontweight="bold")
    return figure


def label(axes: Axes, title: str, x: str, y: str) -> None:
    axes.set_title(title, loc="left", fontsize="medium")
    axes.set(xlabel=x, ylabel=y)
    axes.grid(color="#e8e8e8")
    axes.set_axisbelow(True)
    axes.spines[["top", "right"]].set_visible(False)


def legend_above(axes: Axes) -> None:
    """Beside the title, where it hides nothing."""
    axes.legend(
        loc="lower right",
        bbox_to_anchor=(1, 1),
        ncols=6,
        frameon=False,
        borderaxespad=0,
        borderpad=0.2,
        columnspacing=1,
        handlelength=1.2,
        handletextpad=0.4,
    )


def plain_log_ticks(axes: Axes) -> None:
    """A frequency axis marked 0.1, 10, 1 k."""
    axes.set_xscale("log")
    axes.xaxis.set_major_formatter(lambda hz, _: f"{hz:g}" if hz < 1000 else f"{hz / 1000:g} k")
    axes.xaxis.set_minor_formatter(ticker.NullFormatter())


def time_unit(longest_s: float) -> tuple[str, int]:
    """The unit for a time axis, and how many of it make a second."""
    return ("ms", 1000) if longest_s < 2 else ("s", 1)


def save(figure: Figure, path: Path) -> None:
    with replacing(path) as scratch, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # a file may be named in any script
        figure.savefig(scratch)
