"""The flags that settle how a recording is read."""

import argparse
from pathlib import Path

from ..common.settings import number
from ._read import Recording, read_recording


def add_recording_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("reading a recording")
    group.add_argument(
        "--column",
        metavar="NAME",
        help="the channel to take, by name or by number; 1 is the first signal, not the time (1)",
    )
    group.add_argument(
        "--input-rate",
        dest="input_rate_hz",
        type=number,
        metavar="HZ",
        help="the file's sample rate, in place of whatever timing the file gives",
    )


def recording_from(path: Path | str, args: argparse.Namespace) -> Recording:
    return read_recording(path, args.column, args.input_rate_hz)
