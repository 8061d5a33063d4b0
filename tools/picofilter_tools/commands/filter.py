"""`picofilter filter`: one of the board's filters on a recording, at the recording's own rate."""

import argparse
import json
from pathlib import Path

from ..common.arguments import add_report_arguments, plot_path
from ..common.settings import edges, number
from ..common.text import labelled
from ..filtering.diagnosis import diagnose
from ..filtering.export import write_csv
from ..filtering.report import report, report_text
from ..filtering.run import Signal, run_filter
from ..filtering.suggestion import suggest
from ..output import check_outputs, replacing
from ..recording import add_recording_arguments, recording_from
from ..simulation.stimulus import add_excerpt_arguments, excerpt, source_of
from .flags.filters import add_design_arguments, add_name_argument, recipe_from

EXAMPLE = """picofilter filter cell.csv
  picofilter filter cell.csv --filter "Median(5)" --csv steady.csv
  picofilter filter ecg.csv --type butterworth --kind highpass --cutoff 0.5"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="a recording")
    add_recording_arguments(parser)
    add_excerpt_arguments(parser.add_argument_group("a part of it"), "how much to take (all)")
    group = parser.add_argument_group("a LowPass (with no filter named, one is suggested)")
    group.add_argument(
        "--cutoff", type=edges, metavar="HZ[,HZ]", help="its -3 dB point, or the edge of a --type"
    )
    group.add_argument("--order", type=int, metavar="N", help="1 to 4 (1), or --type's order")
    add_design_arguments(parser)
    add_name_argument(parser)
    group = add_report_arguments(parser, "filter")
    group.add_argument(
        "--csv", type=Path, metavar="FILE", help="save the times, the input and the filtered values"
    )


def run(args: argparse.Namespace) -> None:
    plot = plot_path(args)
    recording = recording_from(args.file, args)
    check_outputs([plot, args.csv], recording.paths)
    start_s, rate_hz = args.start or 0, number(f"{recording.rate_hz:.9g}")
    values = excerpt(recording.values, recording.rate_hz, start_s, args.seconds)
    source = source_of(str(args.file), recording)
    signal = Signal(values.astype(float), rate_hz, source, round(start_s * rate_hz) / rate_hz)

    recipe, seen = recipe_from(args, rate_hz), None
    if recipe is None:
        seen = diagnose(signal.values, rate_hz)
        recipe = suggest(seen, rate_hz)
    result = run_filter(recipe, signal)
    found = report(result, seen, recording.notes)
    print(json.dumps(found, allow_nan=False) if args.json else report_text(found), flush=True)

    if args.csv:
        with replacing(args.csv) as scratch:
            write_csv(result, scratch)
    if plot:
        from ..filtering.plot import save_plot  # Matplotlib is slow to import

        save_plot(result, plot)
    if not args.json:
        for line in labelled(("saved", str(path)) for path in (args.csv, plot) if path):
            print(line)
