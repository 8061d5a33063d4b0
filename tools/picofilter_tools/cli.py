"""The `picofilter` command: picks a subcommand and turns expected failures into one line."""

import argparse
import importlib
import sys
from collections.abc import Sequence

import picofilter

from .commands._streams import forgiving_streams
from .errors import UserError

COMMANDS = {
    "design": "work out a filter's coefficient and response",
    "filter": "run a filter on a recording at its own rate, or suggest one",
    "simulate": "run the board's code on a recording or a test signal, under CPython",
    "emulate": "run the board's code on a virtual Pico with real firmware",
    "deploy": "install the library and its settings on a board",
    "record": "capture raw ADC samples from a board",
    "monitor": "watch a running board in the terminal",
    "selftest": "check a real board with one jumper wire",
    "bench": "measure cycles per sample and CPU load",
}
_INTERRUPTED = 130


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="picofilter",
        description=picofilter.__doc__,
        epilog="example:\n  picofilter simulate harsh --mode predict",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=picofilter.__version__)
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(
            name,
            help=summary,
            description=summary,
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,  # or every later flag could break a script
        )
        if name == chosen:  # SciPy and the emulator are slow to import
            module = importlib.import_module(f"{__package__}.commands.{name}")
            command.epilog = f"example:\n  {module.EXAMPLE}"
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    with forgiving_streams():
        return _run(list(sys.argv[1:] if argv is None else argv))


def _run(words: list[str]) -> int:
    args = _parser(words[0] if words else None).parse_args(words)
    try:
        return args.run(args) or 0
    except UserError as error:
        print(f"picofilter {args.command}: {error}", file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt:
        return _INTERRUPTED
