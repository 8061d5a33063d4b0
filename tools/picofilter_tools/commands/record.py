"""`picofilter record`: the ADC's raw codes, in a file that `simulate` reads."""

import argparse
import math
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from picofilter._settings import Settings

from ..board.connection import add_port_argument, connect, require_dma
from ..board.profiles import add_board_argument, find_profile, with_pins
from ..board.recorder import MAX_STREAMED_HZ, Averaging, Capture, Recorder
from ..common.interrupts import deferred_interrupt
from ..common.progress import progress_bar
from ..common.settings import number, pin_number, settings_from
from ..common.text import duration, printable
from ..errors import UserError
from ..output import check_outputs
from ..recording import CAPTURE_SUFFIXES, MAX_SAMPLES, write_capture

EXAMPLE = """picofilter record mains.wav --seconds 10
  picofilter record burst.csv --rate 500k
  picofilter record scale.csv --rate 10 --seconds 60"""

_DEFAULT_S = 1
_DEFAULT_AVERAGES = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, metavar="FILE", help="the .csv or .wav file to write")
    parser.add_argument(
        "--seconds",
        type=number,
        help=f"how long; Ctrl-C ends it early ({_DEFAULT_S}, or the longest burst if that is less)",
    )
    parser.add_argument(
        "--rate",
        dest="rate_hz",
        type=number,
        metavar="HZ",
        help=f"the sample rate; below 1000, averages; "
        f"above {MAX_STREAMED_HZ}, a burst that fits in RAM (50000)",
    )
    parser.add_argument("--adc-pin", type=pin_number, metavar="GPIO", help="the input pin")
    parser.add_argument("--overwrite", action="store_true", help="replace FILE if it exists")
    add_port_argument(parser)
    add_board_argument(parser)


def run(args: argparse.Namespace) -> None:
    averaging = Averaging.for_rate(args.rate_hz)
    args.rate_hz = averaging.adc_rate_hz
    given: dict[str, Any] = {**settings_from(args), "out_pin": None}
    settings = Settings(**given)
    samples = _sample_count(args.seconds, settings.rate_hz, averaging.size)
    _check_file(args.file, args.overwrite)

    with connect(args.port) as board:
        require_dma(board)
        profile = find_profile(args.board, board.identity.board_name)
        if not profile and "adc_pin" not in given:
            raise UserError("this board has no profile; name its input with --adc-pin")
        pin = with_pins(given, profile)["adc_pin"]
        recorder = Recorder(board, pin, settings.sample_ticks, samples)
        if settings.rate_hz > MAX_STREAMED_HZ and samples > recorder.capacity:
            if args.seconds is not None:
                longest_s = math.floor(1000 * recorder.capacity / settings.rate_hz) / 1000
                raise UserError(
                    f"above {MAX_STREAMED_HZ} S/s a recording must fit in the board's RAM; "
                    f"give --seconds {longest_s:g} or less, or a lower --rate"
                )
            samples = recorder.capacity
        length = duration(samples / settings.rate_hz)
        print(
            printable(f"recording {length} of GP{pin} on the {board.identity}"),
            file=sys.stderr,
            flush=True,
        )
        capture = _record(recorder, samples, args.file, settings.rate_hz, averaging)
    if lost := averaging.of(capture).lost:
        raise UserError(
            f"{lost} samples were lost, and the file notes where; close other programs, "
            "plug the board straight into the computer, or lower --rate"
        )
    if capture.span < samples:
        raise KeyboardInterrupt


def _sample_count(seconds: float | None, rate_hz: float, size: int) -> int:
    """How many the ADC takes: a whole number of averages of that size."""
    if seconds is None:
        seconds = max(_DEFAULT_S, _DEFAULT_AVERAGES * size / rate_hz)
    if not size - (size - 1) / 2 <= seconds * rate_hz <= MAX_SAMPLES:
        raise UserError(
            f"at this rate --seconds must be from {size / rate_hz:g} to {MAX_SAMPLES / rate_hz:g}, "
            f"not {seconds:g}"
        )
    return round(seconds * rate_hz / size) * size


def _check_file(path: Path, overwrite: bool) -> None:
    """A recording cannot be made again, so whatever would refuse it must do so first."""
    if path.suffix.lower() not in CAPTURE_SUFFIXES:
        raise UserError(f"cannot write {path}: its name must end in .csv or .wav")
    check_outputs([path])
    if path.is_file() and not overwrite:
        raise UserError(f"{path} exists; choose another name, or give --overwrite")
    try:
        with tempfile.TemporaryFile(dir=path.resolve().parent):
            pass
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror}") from error


def _record(
    recorder: Recorder, samples: int, path: Path, rate_hz: float, averaging: Averaging
) -> Capture:
    capture = Capture()
    with deferred_interrupt() as is_interrupted, progress_bar("recording", samples) as bar:

        def should_stop() -> bool:
            bar.update(capture.span - bar.n)
            return is_interrupted()

        try:
            recorder.record(samples, capture, should_stop)
        finally:
            with deferred_interrupt(insistent=False):
                bar.close()
                _save(averaging.of(capture), path, rate_hz / averaging.size)
    if averaging.size > 1 and capture.codes:
        loss = f"; {capture.lost} of those were lost" * bool(capture.lost)
        print(f"each is the rounded mean of {averaging.size} readings at {rate_hz:.10g} S/s{loss}")
    return capture


def _save(capture: Capture, path: Path, rate_hz: float) -> None:
    if not capture.codes:
        print(printable(f"no samples came, so {path} was not written"))
        return
    codes = np.frombuffer(capture.codes, np.uint16)
    write_capture(path, codes, rate_hz, capture.gaps)
    gaps = len(capture.gaps)
    loss = f"{capture.lost} lost in {gaps} gap{'s' * (gaps > 1)}" if gaps else "none lost"
    print(
        printable(
            f"{path}: {len(codes)} samples at {rate_hz:.10g} S/s "
            f"({duration(len(codes) / rate_hz)}), codes {codes.min()} to {codes.max()}, {loss}"
        )
    )
