"""`picofilter monitor`: watches a board's input, and leaves the board running as it found it."""

import argparse
import dataclasses
import itertools
import json
import os
import shutil
import sys
import time

from ..board.connection import add_port_argument, connect
from ..board.monitor import Reading, screen, summary, watch
from ..common.interrupts import deferred_interrupt
from ..errors import UserError
from ._streams import is_unread

EXAMPLE = """picofilter monitor
  picofilter monitor --json --count 60 > minute.jsonl"""

_FORMAT = 1
_SCREEN_INTERVAL_S = 0.2
_LINE_INTERVAL_S = 1.0
_NAP_S = 0.05


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_argument(parser)
    parser.add_argument(
        "--count", type=int, metavar="N", help="stop after N readings (default: at Ctrl-C)"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object a reading")


def run(args: argparse.Namespace) -> None:
    if args.count is not None and args.count < 1:
        raise UserError(f"--count must be 1 or more, not {args.count}")
    if sys.stdout.isatty() and os.environ.get("TERM") != "dumb" and not args.json:
        show, interval_s = _Screen().draw, _SCREEN_INTERVAL_S
    else:
        show, interval_s = _as_json if args.json else _as_line, _LINE_INTERVAL_S

    with (
        deferred_interrupt() as is_interrupted,  # outermost, so that the restart is not cut short
        connect(args.port, attach=True) as board,
        watch(board, lambda note: print(note, file=sys.stderr)) as read,
    ):
        due = time.monotonic()
        for _ in itertools.islice(itertools.count(), args.count):
            while time.monotonic() < due and not is_interrupted():
                time.sleep(_NAP_S)
            if is_interrupted():
                return
            due = max(due + interval_s, time.monotonic())
            print(show(read()), flush=True)
            if is_unread():
                return


def _as_line(reading: Reading) -> str:
    return f"{time.strftime('%H:%M:%S')}  {summary(reading)}"


def _as_json(reading: Reading) -> str:
    return json.dumps({"format": _FORMAT, "time_s": time.time(), **dataclasses.asdict(reading)})


class _Screen:
    """Draws over its last picture, which stays in the terminal afterwards."""

    def __init__(self) -> None:
        self._rows = 0

    def draw(self, reading: Reading) -> str:
        columns, rows = shutil.get_terminal_size()
        lines = screen(reading, columns, rows, braille=sys.stdout.encoding.startswith("utf"))
        rewind = f"\x1b[{self._rows}F" if self._rows else ""
        self._rows = len(lines)
        return rewind + "\x1b[K\n".join(lines) + "\x1b[J"
