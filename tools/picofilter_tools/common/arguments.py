"""Value types and flags that the workbench's commands share."""

import argparse
import math
from pathlib import Path

from ..errors import UserError
from .settings import number

_PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def finite(text: str) -> float:
    try:
        value = number(text)
    except (ValueError, OverflowError):
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number")
    return value if abs(value) < 2**53 else float(value)


def positive(text: str) -> float:
    if (value := finite(text)) <= 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not above zero")
    return value


def add_report_arguments(parser: argparse.ArgumentParser, command: str) -> argparse._ArgumentGroup:
    """Returns the group, for the command's further outputs."""
    group = parser.add_argument_group("output")
    group.add_argument("--json", action="store_true", help="print the report as one JSON object")
    plot = group.add_mutually_exclusive_group()
    plot.add_argument(
        "--plot",
        type=Path,
        metavar="FILE",
        help=f"a .png, .svg or .pdf ({_default_plot(command)}, except with --json)",
    )
    plot.add_argument("--no-plot", action="store_true", help="save no plot")
    return group


def plot_path(args: argparse.Namespace) -> Path | None:
    if args.plot and args.plot.suffix.lower() not in _PLOT_SUFFIXES:
        endings = " or ".join(_PLOT_SUFFIXES)
        raise UserError(f"a plot's name must end in {endings}, and {args.plot} does not")
    return args.plot or (None if args.no_plot or args.json else _default_plot(args.command))


def _default_plot(command: str) -> Path:
    return Path(f"picofilter-{command}.png")
