"""`picofilter design`: a filter's coefficient, response and word sizes, and a line to paste."""

import argparse
import json

from picofilter._settings import Settings

from ..errors import UserError
from ..output import check_outputs
from ..workbench import candidates
from ..workbench.arguments import add_report_arguments, plot_path, positive
from ..workbench.bode import design_figure
from ..workbench.candidates import ORDERS, Candidate
from ..workbench.datasheet import datasheet, datasheet_text
from ..workbench.figures import save
from ..workbench.text import labelled

EXAMPLE = """picofilter design --rate 50k --cutoff 500 3000 --at 50 5k
  picofilter design --rate 50k --pass 50 --stop 5k --stop-db 20
  picofilter design --rate 100 --time-constant-ms 250 --shift 4 5,6"""
_PASS_DB = 1
_STOP_DB = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    rate_hz = Settings().rate_hz
    parser.add_argument(
        "--rate", type=positive, default=rate_hz, metavar="HZ", help=f"the sample rate ({rate_hz})"
    )
    parser.add_argument(
        "--order",
        type=int,
        choices=ORDERS,
        metavar="N",
        help="LowPass's stages, 1 to 4 (1; with --stop, the fewest that will do)",
    )
    group = parser.add_argument_group("the filters, any number of them")
    for flag, parse, metavar, text in (
        ("--cutoff", positive, "HZ", "a LowPass by its -3 dB point"),
        ("--time-constant-ms", positive, "MS", "a LowPass by each stage's time constant"),
        ("--shift", _shifts, "M[,N]", "a ShiftLowPass with one shift or two"),
    ):
        group.add_argument(
            flag, type=parse, nargs="+", action="extend", default=[], metavar=metavar, help=text
        )
    group = parser.add_argument_group("or a LowPass by what it must do")
    group.add_argument("--pass", dest="passed", type=positive, metavar="HZ", help="keep this")
    group.add_argument(
        "--pass-db", type=positive, metavar="DB", help=f"losing at most this ({_PASS_DB})"
    )
    group.add_argument("--stop", type=positive, metavar="HZ", help="and weaken this")
    group.add_argument(
        "--stop-db", type=positive, metavar="DB", help=f"by at least this ({_STOP_DB})"
    )
    group = add_report_arguments(parser, "design")
    group.add_argument(
        "--at",
        type=positive,
        nargs="+",
        action="extend",
        default=[],
        metavar="HZ",
        help="where to give gain, phase and delay (the cutoff, and a decade either side)",
    )
    group.add_argument(
        "--input-bits",
        type=int,
        choices=range(1, 33),
        default=16,
        metavar="N",
        help="the width of an unsigned sample, for the word sizes (16)",
    )


def run(args: argparse.Namespace) -> None:
    plot = plot_path(args)
    check_outputs([plot])
    chosen = _chosen(args)
    frequencies_hz = sorted(set(filter(None, [*args.at, args.passed, args.stop])))
    sheet = datasheet(chosen, frequencies_hz, args.input_bits)
    print(json.dumps(sheet, allow_nan=False) if args.json else datasheet_text(sheet), flush=True)
    if plot:
        save(design_figure(chosen, frequencies_hz), plot)
        if not args.json:
            print("", *labelled([("saved", str(plot))]), sep="\n")


def _shifts(text: str) -> list[int]:
    words = text.split(",")
    if len(words) > 2 or not all(word.isdecimal() for word in words):
        raise argparse.ArgumentTypeError(f"{text!r} is not a shift such as 6, or two such as 6,4")
    return [int(word) for word in words]


def _chosen(args: argparse.Namespace) -> list[Candidate]:
    rate_hz, order = args.rate, args.order or 1
    chosen = [candidates.of_cutoff(hz, rate_hz, order) for hz in args.cutoff]
    chosen += [
        candidates.of_time_constant(ms / 1000, rate_hz, order) for ms in args.time_constant_ms
    ]
    if args.passed or args.pass_db or args.stop or args.stop_db:
        if not (args.passed and args.stop):
            raise UserError("give both --pass and --stop, such as --pass 50 --stop 5k")
        bands = (args.passed, args.pass_db or _PASS_DB), (args.stop, args.stop_db or _STOP_DB)
        chosen.append(candidates.of_bands(*bands, rate_hz, [order] if args.order else ORDERS))
    if args.shift and order > 1 and not chosen:
        raise UserError("ShiftLowPass has one stage; leave out --order, or give a --cutoff")
    chosen += [candidates.of_shifts(shifts, rate_hz) for shifts in args.shift]
    if not chosen:
        raise UserError(
            "name a filter: --cutoff, --time-constant-ms, --shift, or --pass and --stop"
        )
    return chosen
