"""`picofilter emulate`: deploys to a virtual Pico, feeds its ADC and watches its pins."""

import argparse
import sys

from ..board.profiles import profiles, with_pins
from ..common.settings import add_settings_arguments, settings_of
from ..common.user_program import is_program
from ..emulator.firmware import BOARDS, find_firmware
from ..errors import UserError
from ..simulation.emulation import emulate
from ..simulation.loads.circuit import add_circuit_arguments, circuit_from
from ..simulation.run import simulate
from ..simulation.stimulus import FILE_FLAGS, add_stimulus_arguments, choose_signal, stimulus_from
from ._emulate_program import SECONDS, add_program_arguments, emulate_program, listen
from .flags.dimmer import add_dimmer_arguments
from .flags.filters import add_filter_arguments, live_settings_from
from .flags.outputs import add_output_arguments, check_output_arguments, deliver

EXAMPLE = """picofilter emulate lamp.py --input 27=1.65
  picofilter emulate harsh --mode predict"""
_SECONDS = {"follow": 0.2, "predict": 0.6}
_MAX_SAMPLES = 1_000_000  # some minutes' work
_WIRING = {"signal", "board", "input", "listen", *FILE_FLAGS}
_REPORTING = {"seconds", "json", "plot", "no_plot", "edges"}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_stimulus_arguments(
        parser,
        f"how long to run ({SECONDS} for a program; {_SECONDS['follow']} of a signal, or "
        f"{_SECONDS['predict']} in predict mode; a whole disturbed supply)",
        "your own program (.py), ",
    )
    parser.add_argument(
        "--board", choices=BOARDS, default="pico", help="pico2 needs Node.js, and is rougher (pico)"
    )
    add_program_arguments(parser)
    add_settings_arguments(parser)
    add_filter_arguments(parser)
    add_dimmer_arguments(parser)
    add_circuit_arguments(parser)
    add_output_arguments(parser, "emulate")


def run(args: argparse.Namespace) -> None:
    if args.listen is not None:
        if args.signal and not is_program(args.signal):
            raise UserError(f"--listen takes a program; give a signal as --input 26={args.signal}")
        _refuse_all_but(args, _WIRING, "does not go with --listen")
        listen(args)
    elif args.signal and is_program(args.signal):
        _refuse_all_but(args, _WIRING | _REPORTING, "does not go with a program of your own")
        emulate_program(args)
    elif args.input:
        raise UserError("--input is for a program of your own, such as lamp.py")
    else:
        _emulate_filter(args)


def _refuse_all_but(args: argparse.Namespace, allowed: set[str], why: str) -> None:
    parser = argparse.ArgumentParser()
    add_arguments(parser)
    for action in parser._actions:
        is_given = getattr(args, action.dest, action.default) != action.default
        if is_given and action.dest not in allowed:
            raise UserError(f"{action.option_strings[0]} {why}")


def _emulate_filter(args: argparse.Namespace) -> None:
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
