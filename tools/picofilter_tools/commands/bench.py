"""`picofilter bench`: what the library costs, on the virtual Pico or a real board."""

import argparse
import json

from ..board.benchmark import MEASUREMENTS
from ..board.benchmark.target import open_target
from ..common.text import printable
from ._streams import is_unread

EXAMPLE = """picofilter bench
  picofilter bench --port auto --json"""
_FORMAT = 1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port",
        help="a real board's serial port, or `auto` for the only one (default: the virtual Pico)",
    )
    parser.add_argument("--json", action="store_true", help="print the figures as one JSON object")


def run(args: argparse.Namespace) -> None:
    with open_target(args.port) as target:
        figures = {
            "format": _FORMAT,
            "emulated": target.emulated,
            "machine": target.machine,
            "runtime": target.runtime,
            "version": target.version,
            "clock_hz": target.clock_hz,
        }
        if not args.json:
            where = "Emulated" if target.emulated else f"On {args.port}"
            board = f"{target.machine} at {target.clock_hz / 1e6:g} MHz"
            print(printable(f"{where}: {board}, {target.runtime} {target.version}"), flush=True)
        for measure in MEASUREMENTS:
            if is_unread():
                return
            table = measure(target)
            figures[table.key] = table.rows
            if not args.json:
                print(f"\n{table}", flush=True)
    if args.json:
        print(json.dumps(figures, allow_nan=False))
