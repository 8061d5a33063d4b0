"""`picofilter simulate`: the board's own code on a recording or a test signal, under CPython."""

import argparse

from ..board.profiles import check_on_some_board
from ..common.settings import add_settings_arguments, settings_of
from ..report.power import deliver_power
from ..simulation.loads.circuit import add_circuit_arguments, circuit_from
from ..simulation.power import add_power_arguments, check_power_arguments, measure_power
from ..simulation.run import simulate
from ..simulation.stimulus import add_stimulus_arguments, choose_signal, stimulus_from
from .flags.dimmer import add_dimmer_arguments
from .flags.filters import add_filter_arguments, live_settings_from
from .flags.outputs import add_output_arguments, check_output_arguments, deliver

EXAMPLE = "picofilter simulate scope.csv --cutoff 300 --order 2 --edges edges.csv"
_SIGNAL_S = 2


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_stimulus_arguments(
        parser, f"how much to play (a whole file or disturbed supply; {_SIGNAL_S} of other signals)"
    )
    add_settings_arguments(parser)
    add_filter_arguments(parser)
    add_dimmer_arguments(parser)
    add_circuit_arguments(parser)
    add_power_arguments(parser)
    add_output_arguments(parser, "simulate")


def run(args: argparse.Namespace) -> None:
    choose_signal(args)
    if args.current is not None:
        args.mode = args.mode or "predict"
    given, circuit = live_settings_from(args), circuit_from(args)
    check_power_arguments(args, given)
    if args.current is not None:
        deliver_power(measure_power(args, given), args)
        return
    check_on_some_board(given.get("extra_pins", ()))
    stimulus = stimulus_from(args, settings_of(given).rate_hz, signal_s=_SIGNAL_S)
    check_output_arguments(args, stimulus, given)
    deliver(simulate(stimulus, given, circuit), args)
