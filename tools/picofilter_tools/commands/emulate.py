"""`picofilter emulate`: deploys to a virtual Pico, feeds its ADC and watches its pin."""

import argparse
import sys

from ..boards import profiles, with_pins
from ..dimmer_flags import add_dimmer_arguments
from ..emulator.firmware import BOARDS, find_firmware
from ..errors import UserError
from ..filter_flags import add_filter_arguments, live_settings_from
from ..settings import add_settings_arguments, settings_of
from ..workbench.circuit import add_circuit_arguments, circuit_from
from ..workbench.emulation import emulate
from ..workbench.outputs import add_output_arguments, check_output_arguments, deliver
from ..workbench.run import simulate
from ..workbench.stimulus import add_stimulus_arguments, choose_signal, stimulus_from

EXAMPLE = "picofilter emulate harsh --mode predict"
_SECONDS = {"follow": 0.2, "predict": 0.6}
_MAX_SAMPLES = 1_000_000  # some minutes' work


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_stimulus_arguments(
        parser,
        "how much to play ({follow}; {predict} in predict mode; a whole disturbed supply)".format(
            **_SECONDS
        ),
    )
    parser.add_argument(
        "--board", choices=BOARDS, default="pico", help="pico2 needs Node.js, and is rougher (pico)"
    )
    add_settings_arguments(parser)
    add_filter_arguments(parser)
    add_dimmer_arguments(parser)
    add_circuit_arguments(parser)
    add_output_arguments(parser, "emulate")


def run(args: argparse.Namespace) -> None:
    choose_signal(args)
    given, circuit = live_settings_from(args), circuit_from(args)
    with_pins(given, profiles()[args.board])
    settings = settings_of(given)
    seconds = _SECONDS[settings.mode]
    stimulus = stimulus_from(args, settings.rate_hz, signal_s=seconds, file_s=seconds)
    check_output_arguments(args, stimulus, given)
    _check_length(len(stimulus.codes))
    simulated = simulate(stimulus, given, circuit)
    _check_length(len(simulated.plan.codes))
    firmware = find_firmware(args.board)
    print("Deploying to a virtual Pico, then playing the signal to it...", file=sys.stderr)
    deliver(emulate(simulated, firmware), args)


def _check_length(samples: int) -> None:
    if samples > _MAX_SAMPLES:
        raise UserError(
            f"that is {samples:,} samples and the emulator's limit is {_MAX_SAMPLES:,}; "
            "lower --seconds or --rate, or use `picofilter simulate`"
        )
