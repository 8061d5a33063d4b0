"""`picofilter design`: a filter's coefficient, response and word sizes, and a line to paste."""

import argparse
import json
from typing import Any

from picofilter._settings import Settings

from ..common.arguments import add_report_arguments, plot_path, positive
from ..common.figures import save
from ..common.settings import edges
from ..common.text import labelled
from ..design import candidates, synthesis
from ..design.bode import design_figure, synthesis_figure
from ..design.candidates import Candidate
from ..design.datasheet import datasheet, datasheet_text
from ..design.filter_sheet import Measured, Named
from ..errors import UserError
from ..output import check_outputs
from ..recipes import parse
from .flags.filters import add_design_arguments, add_name_argument, check_named_alone, request_from

EXAMPLE = """picofilter design --rate 50k --cutoff 500 3000 --at 50 5k
  picofilter design --rate 50k --pass 50 --stop 5k --stop-db 20
  picofilter design --rate 100 --time-constant-ms 250 --shift 4 5,6
  picofilter design --rate 10k --type elliptic --pass 500 --stop 700 --stop-db 60
  picofilter design --rate 2k --type butterworth --kind bandpass --cutoff 45,55
  picofilter design --filter "Chain(Median(5), Notch(50, 1000))" --at 50"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    rate_hz = Settings().rate_hz
    parser.add_argument(
        "--rate", type=positive, metavar="HZ", help=f"the sample rate (--filter's, or {rate_hz})"
    )
    parser.add_argument(
        "--order",
        type=int,
        metavar="N",
        help="LowPass's stages, 1 to 4 (1), or --type's order; with --stop, the least that will do",
    )
    group = parser.add_argument_group("the filters, any number of them")
    for flag, kind, metavar, text in (
        ("--cutoff", edges, "HZ[,HZ]", "a LowPass by its -3 dB point, or the edge of a --type"),
        ("--time-constant-ms", positive, "MS", "a LowPass by each stage's time constant"),
        ("--shift", _shifts, "M[,N]", "a ShiftLowPass with one shift or two"),
    ):
        group.add_argument(
            flag, type=kind, nargs="+", action="extend", default=[], metavar=metavar, help=text
        )
    add_design_arguments(parser)
    add_name_argument(parser)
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
    frequencies_hz = sorted({*args.at, *(args.passed or ()), *(args.stop or ())})
    recipe = None if args.filter is None else parse(args.filter)
    args.rate = args.rate or (recipe and recipe.make().rate_hz) or Settings().rate_hz
    is_plain = not recipe and all(request_from(args, hz).is_plain for hz in [(), *args.cutoff])
    chosen: list[Any] = []
    if recipe:
        others = {"--cutoff": args.cutoff, "--time-constant-ms": args.time_constant_ms}
        check_named_alone(args, others | {"--shift": args.shift})
        chosen.append(Named.of(recipe, args.rate))
    else:
        chosen += _low_passes(args) if is_plain else _designs(args)
    sheet = datasheet(chosen, args.rate, frequencies_hz, args.input_bits)
    print(json.dumps(sheet, allow_nan=False) if args.json else datasheet_text(sheet), flush=True)
    if plot:
        draw = design_figure if is_plain else synthesis_figure
        save(draw(chosen, frequencies_hz), plot)
        if not args.json:
            print("", *labelled([("saved", str(plot))]), sep="\n")


def _shifts(text: str) -> list[int]:
    words = text.split(",")
    if len(words) > 2 or not all(word.isdecimal() for word in words):
        raise argparse.ArgumentTypeError(f"{text!r} is not a shift such as 6, or two such as 6,4")
    return [int(word) for word in words]


def _designs(args: argparse.Namespace) -> list[Measured]:
    if args.shift or args.time_constant_ms:
        raise UserError("--shift and --time-constant-ms do not go with --type, --kind or a band")
    requests = [request_from(args, hz) for hz in args.cutoff or [()]]
    return [Measured(synthesis.design(request, args.rate)) for request in requests]


def _low_passes(args: argparse.Namespace) -> list[Candidate]:
    rate_hz, order = args.rate, 1 if args.order is None else candidates.checked_order(args.order)
    chosen = [candidates.of_cutoff(hz, rate_hz, order) for (hz,) in args.cutoff]
    chosen += [
        candidates.of_time_constant(ms / 1000, rate_hz, order) for ms in args.time_constant_ms
    ]
    if args.passed or args.pass_db or args.stop or args.stop_db:
        chosen.append(candidates.of_request(request_from(args), rate_hz))
    if args.shift and order > 1 and not chosen:
        raise UserError("ShiftLowPass has one stage; leave out --order, or give a --cutoff")
    chosen += [candidates.of_shifts(shifts, rate_hz) for shifts in args.shift]
    if not chosen:
        raise UserError(
            "name a filter: --cutoff, --time-constant-ms, --shift, --filter, or --pass and --stop"
        )
    return chosen
