"""`picofilter selftest`: checks a real board, with one jumper wire."""

import argparse
import platform
import sys

import picofilter
from picofilter._settings import Settings

from ..board.benchmark.target import open_target
from ..board.connection import Connection, add_port_argument, require_dma
from ..board.profiles import Profile, add_board_argument, find_profile, with_pins
from ..board.selftest import Wiring, run_checks
from ..common.settings import number, pin_number, settings_from
from ..common.text import labelled, printable
from ..errors import UserError

EXAMPLE = """picofilter selftest
  picofilter selftest --rate 500k --yes > report.txt"""

_MIN_S, _MAX_S = 0.06, 10
_LAST_GPIO = 29


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_port_argument(parser)
    add_board_argument(parser)
    parser.add_argument(
        "--yes",
        action="store_true",
        help="do not ask: the jumper is in place, and no load is on the pins, which will switch",
    )
    parser.add_argument(
        "--seconds", type=number, default=1, help="how long to watch the pin in each mode (1)"
    )
    parser.add_argument(
        "--rate", dest="rate_hz", type=number, metavar="HZ", help="the sample rate to test (50000)"
    )
    pins = parser.add_argument_group("pins (default: from the board's profile)")
    pins.add_argument("--adc-pin", type=pin_number, metavar="GPIO", help="the input pin")
    pins.add_argument("--out-pin", type=pin_number, metavar="GPIO", help="the output pin")
    pins.add_argument(
        "--spare-pin", type=pin_number, metavar="GPIO", help="makes the test waveform"
    )


def run(args: argparse.Namespace) -> None:
    given = settings_from(args)
    if not _MIN_S <= args.seconds <= _MAX_S:
        raise UserError(f"--seconds must be from {_MIN_S} to {_MAX_S}, not {args.seconds:g}")
    for flag, pin in ("--out-pin", args.out_pin), ("--spare-pin", args.spare_pin):
        if pin is not None and pin not in range(_LAST_GPIO + 1):
            raise UserError(f"{flag} must be from 0 to {_LAST_GPIO}, not {pin}")
    rate_hz = Settings(rate_hz=given.get("rate_hz", Settings().whole_rate_hz)).whole_rate_hz

    with open_target(args.port or "auto") as target:
        board = target.board
        assert isinstance(board, Connection)
        require_dma(board)
        profile = find_profile(args.board, board.identity.board_name)
        wiring = _wiring(given, args.spare_pin, profile)
        _warn(wiring, args.yes)
        name = wiring.name
        heading = [
            ("selftest", f"picofilter {picofilter.__version__}"),
            ("board", f"{board.identity}, {target.clock_hz / 1e6:g} MHz"),
            ("firmware", board.eval("os.uname().version")),
            ("host", f"{platform.system()}, Python {platform.python_version()}"),
            ("jumper", f"{name(wiring.spare_pin)} to {name(wiring.adc_pin)}"),
            ("output", name(wiring.out_pin)),
        ]
        print(*labelled(heading), "", sep="\n", flush=True)
        failures = []
        for verdict in run_checks(board, wiring, rate_hz, args.seconds):
            lines = [printable(line) for line in verdict.detail.splitlines()]
            detail = "\n      ".join(lines)
            print(f"{'ok' if verdict.passed else 'FAIL':6}{verdict.check:19}{detail}", flush=True)
            if not verdict.passed:
                failures.append(f"{verdict.check}: {lines[0]}")
        print("\nFAILED" if failures else "\nPASSED")
    if failures:
        raise UserError(f"failed at {failures[0]}")


def _wiring(given: dict, spare_pin: int | None, profile: Profile | None) -> Wiring:
    if not profile and None in (spare_pin, given.get("adc_pin"), given.get("out_pin")):
        raise UserError("this board has no profile; give --adc-pin, --out-pin and --spare-pin")
    pins = with_pins(given, profile)
    if spare_pin is None:
        assert profile
        spare_pin = profile.out_pin if pins["out_pin"] == profile.spare_pin else profile.spare_pin
    if profile:
        profile.check_out_pin(spare_pin)
    if spare_pin in (pins["adc_pin"], pins["out_pin"]):
        raise UserError(f"GP{spare_pin} is in use; choose another with --spare-pin")
    name = profile.pin_name if profile else "GP{}".format
    return Wiring(pins["adc_pin"], pins["out_pin"], spare_pin, name)


def _warn(wiring: Wiring, is_confirmed: bool) -> None:
    adc, out, spare = map(wiring.name, (wiring.adc_pin, wiring.out_pin, wiring.spare_pin))
    print(
        f"This test switches {out} and {spare}, and whatever is wired to them.\n"
        f"  1. DISCONNECT ANY LOAD from {out} and {spare}, and the input circuit from {adc}.\n"
        f"  2. Join {spare} to {adc} with a jumper wire.",
        file=sys.stderr,
    )
    if is_confirmed:
        return
    print("Type yes when that is done: ", end="", file=sys.stderr, flush=True)
    answer = sys.stdin.readline()
    if not (answer and sys.stdin.isatty()):
        print(file=sys.stderr)
    if answer.strip().lower() not in ("y", "yes"):
        raise UserError("not confirmed, so nothing was tested; answer yes, or give --yes")
