"""`picofilter deploy`: finds the board, installs on it, and sees the filter start."""

import argparse
import re
import shlex
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from picofilter._checks import TEMPERATURE

from ..board.connection import Connection, Identity, add_port_argument, connect
from ..board.deploy import (
    LOAD_LIMIT_S,
    STARTED,
    BoardStorage,
    Drive,
    Installer,
    find_drive,
    mounted_drives,
)
from ..board.ports import NoBoard, find_port
from ..board.profiles import Profile, add_board_argument, find_profile, profiles, with_pins
from ..common.settings import add_pin_arguments, add_settings_arguments, as_flags, settings_of
from ..common.text import printable
from ..common.user_program import read_program
from ..errors import UserError
from .flags.dimmer import add_dimmer_arguments, refuse_dimmer
from .flags.filters import add_filter_arguments, live_settings_from

EXAMPLE = """picofilter deploy lamp.py
  picofilter deploy --mode predict --out-pin 17"""

CIRCUITPYTHON_RATE_HZ = 1000  # the most at which the library polls there
_ONLY_POLLS = (
    "warning: this board will only poll, as the DMA engine {}. It cannot run a Dimmer or a Sampler,"
    " and its pin does not drop by itself"
)
_IS_UNUSUAL_RP2350 = (
    "__import__('machine').ADC.CORE_TEMP != 4"
    " or (lambda gc: gc.mem_alloc() + gc.mem_free())(__import__('gc')) > 520 * 1024"
)
_PROGRAM_ENDED = ("MicroPython ", "Code done running")
_STARTS_BY_ITSELF = "CircuitPython starts {} by itself; its console shows any error."
_WATCHED_S = 3  # of a user's program, which need not say that it has started
_SHOWN_LINES = 20
_OWN_ENDING = re.compile(r'^Type "help\(\)" for more|^Code done running|soft reboot$')
_BANNER = re.compile(r"MicroPython \S+ on \S+; ")
_STATUS_BAR = re.compile(r"\x1b\].*?\x1b\\")  # which CircuitPython writes to a terminal's title


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "program",
        nargs="?",
        type=Path,
        metavar="PROGRAM.py",
        help="your own start-up program (default: one that runs the filter that the flags set)",
    )
    add_port_argument(parser)
    parser.add_argument(
        "--drive",
        type=Path,
        metavar="PATH",
        help="a CircuitPython board's CIRCUITPY drive (default: found when mounted)",
    )
    add_board_argument(parser)
    scope = parser.add_mutually_exclusive_group()
    scope.add_argument(
        "--library-only",
        action="store_true",
        help="install the library, and leave the start-up program and its settings alone",
    )
    scope.add_argument(
        "--uninstall",
        action="store_true",
        help="remove what deploy installed, and put your own start-up program back",
    )
    add_settings_arguments(parser)
    add_filter_arguments(parser)
    add_pin_arguments(parser)
    add_dimmer_arguments(parser, hidden=True)


def run(args: argparse.Namespace) -> None:
    refuse_dimmer(args)
    settings = live_settings_from(args)
    scope = "--uninstall" if args.uninstall else "--library-only" if args.library_only else ""
    if args.program and scope:
        raise UserError(f"{scope} installs no program; leave out one of the two")
    runs_filter = not (scope or args.program)
    if settings and not runs_filter:
        flags = shlex.join(as_flags(settings))
        raise UserError(f"{scope or 'your own program'} stores no settings; leave out {flags}")
    if own := args.program and read_program(args.program):
        own.check_syntax()
    if args.board:
        with_pins(settings, profiles()[args.board])

    with _reach(args.port, args.drive) as (storage, identity, board):
        print(f"board:    {identity}")
        installer = Installer(storage)
        if args.uninstall:
            installer.uninstall()
            return
        if isinstance(storage, BoardStorage) and storage.has_frozen_library():
            raise UserError(
                "this firmware has picofilter frozen into it, which would hide a deployed copy; "
                "flash firmware without it"
            )
        if not runs_filter:
            installer.install(None, own)
            _warn_if_it_only_polls(identity, board)
            if own:
                modules = "".join(f", {name}" for name in own.modules)
                print(printable(f"program:  {own.path.name} as {storage.program}{modules}"))
                _watch_it_start(board, storage.program, own.path.name)
            return
        profile = find_profile(args.board, identity.board_name)
        settings = with_pins(settings, profile)
        if "filter" in settings and identity.runtime == "circuitpython":
            # A drive cannot try the settings out, as a MicroPython board does.
            settings_of(settings, engine="poll", max_polled_rate_hz=CIRCUITPYTHON_RATE_HZ)
        installer.install(settings)
        _warn_if_it_only_polls(identity, board)
        print(f"settings: {shlex.join(as_flags(settings))}")
        print(f"wiring:   {_wiring(settings, profile)}")
        if board:
            _see_it_start(board, storage.program)
        else:
            print(_STARTS_BY_ITSELF.format(storage.program))


@contextmanager
def _reach(
    port: str | None, drive_path: Path | None
) -> Iterator[tuple[BoardStorage | Drive, Identity, Connection | None]]:
    """Uses the REPL wherever it can, even beside a drive, to stop the filter during the writes."""
    drives = [Drive(drive_path)] if drive_path else mounted_drives()
    if port is None and drive_path is None:
        try:
            port = find_port(None)
        except NoBoard:
            if not drives:
                raise
    if port is None:
        drive = find_drive(drives)
        drive.identity.require_supported()
        yield drive, drive.identity, None
        return
    with connect(port) as board:
        if board.identity.runtime == "circuitpython":
            uid = board.eval("bytes(__import__('microcontroller').cpu.uid)").hex()
            yield find_drive(drives, uid), board.identity, board
        elif drive_path:
            raise UserError(f"--drive is for CircuitPython, but {port} is a {board.identity}")
        else:
            yield BoardStorage(board), board.identity, board


def _warn_if_it_only_polls(identity: Identity, board: Connection | None) -> None:
    if cause := _why_it_only_polls(identity, board):
        print(_ONLY_POLLS.format(cause), file=sys.stderr)


def _why_it_only_polls(identity: Identity, board: Connection | None) -> str:
    if identity.runtime == "circuitpython":
        has_engine = identity.is_rp2040 and identity.version >= (9, 2)
        return "" if has_engine else "on CircuitPython needs an RP2040, and 9.2 or later"
    if not identity.is_arm_rp2:
        return "needs an RP2040, or an RP2350 with Arm firmware"
    if board and not identity.is_rp2040 and board.eval(_IS_UNUSUAL_RP2350):
        return "does not run on an RP2350B, or with PSRAM in the heap"
    return ""


def _wiring(settings: dict[str, Any], profile: Profile | None) -> str:
    name = profile.pin_name if profile else "pin {}".format
    output = (
        "no output" if settings["out_pin"] is None else f"output on {name(settings['out_pin'])}"
    )
    extras = "".join(
        ", the temperature sensor" if pin == TEMPERATURE else f", extra input on {name(pin)}"
        for pin in settings.get("extra_pins", ())
    )
    return f"input on {name(settings['adc_pin'])}, {output}{extras}"


def _see_it_start(board: Connection, program: str) -> None:
    board.restart()
    deadline = time.monotonic() + LOAD_LIMIT_S
    last_words = "it printed nothing"
    while (left_s := deadline - time.monotonic()) > 0:
        line = board.read_line(left_s).strip()
        if STARTED in line:
            print(line[line.index(STARTED) :])
            return
        if line.startswith(_PROGRAM_ENDED):
            break
        last_words = line or last_words
    raise UserError(
        f"the files are installed, but {program} did not start the filter: {last_words}"
    )


def _watch_it_start(board: Connection | None, program: str, name: str) -> None:
    """Shows the first of what a user's program prints, and raises if it fails at once."""
    if not board:
        print(_STARTS_BY_ITSELF.format(program))
        return
    board.restart()
    deadline = time.monotonic() + _WATCHED_S
    lines: list[str] = []
    ending = None
    while not ending and (left_s := deadline - time.monotonic()) > 0:
        line = printable(_STATUS_BAR.sub("", board.read_line(left_s)).rstrip())
        ending = _OWN_ENDING.search(line)
        lines += [line] * bool(line and not ending and not _BANNER.match(line))
    starts = [index for index, line in enumerate(lines) if line.startswith("Traceback (most")]
    failed_at = starts[-1] if starts and ending else len(lines)
    for line in lines[: min(failed_at, _SHOWN_LINES)] + lines[failed_at:]:
        print(f"console:  {line}")
    installed = f"the files are installed, but {printable(name)}"
    if lines[failed_at:]:
        raise UserError(f"{installed} raised {lines[-1]}")
    if ending and ending[0] == "soft reboot":
        raise UserError(f"{installed} restarts the board, as sys.exit() does in {program}")
