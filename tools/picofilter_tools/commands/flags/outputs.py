"""What `simulate` and `emulate` hand back: the flags that choose it, and making it."""

import argparse
import json
from pathlib import Path
from typing import Any

from ...common.arguments import add_report_arguments, plot_path
from ...common.figures import save
from ...common.text import labelled
from ...errors import UserError
from ...output import check_outputs, replacing
from ...report import exports
from ...report.comparison import compare
from ...report.measurements import measure
from ...report.plots import run_figure
from ...report.summary import report
from ...simulation.run import Run
from ...simulation.stimulus import Stimulus


def add_output_arguments(parser: argparse.ArgumentParser, command: str) -> None:
    group = add_report_arguments(parser, command)
    group.add_argument(
        "--compare",
        action="store_true",
        help="show the bias of floating point, Naive, TwoStage and LowPass on this signal",
    )
    group.add_argument("--csv", type=Path, metavar="FILE", help="save every sample as CSV")
    group.add_argument("--edges", type=Path, metavar="FILE", help="save the pin's edges as CSV")
    group.add_argument("--vcd", type=Path, metavar="FILE", help="save the pin as a VCD trace")


def check_output_arguments(
    args: argparse.Namespace, stimulus: Stimulus, given: dict[str, Any]
) -> None:
    if args.compare and "filter" in given:
        raise UserError("--compare is about LowPass's bias, so it does not go with another filter")
    check_outputs([plot_path(args), args.csv, args.edges, args.vcd], stimulus.paths)


def deliver(run: Run, args: argparse.Namespace) -> None:
    figures = measure(run)
    contenders = []
    if args.compare:
        settings = run.settings
        assert settings.cutoff_hz is not None
        contenders = compare(run.stimulus.codes, settings.cutoff_hz, settings.whole_rate_hz)
        figures["comparison"] = [contender.figures() for contender in contenders]
    print(json.dumps(figures, allow_nan=False) if args.json else report(figures), flush=True)

    writers = (
        (args.csv, exports.write_samples),
        (args.edges, exports.write_edges),
        (args.vcd, exports.write_vcd),
    )
    for path, write in writers:
        if path:
            with replacing(path) as scratch:
                write(run, scratch)
    if plot := plot_path(args):
        save(run_figure(run, contenders), plot)
    saved = [str(path) for path in (plot, args.csv, args.edges, args.vcd) if path]
    if saved and not args.json:
        print(*labelled([("saved", ", ".join(saved))]))
