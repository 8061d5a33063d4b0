"""`picofilter emulate PROGRAM.py`."""

import argparse
import json
import signal
import sys
from pathlib import Path

from ..common.arguments import plot_path
from ..common.figures import save
from ..common.progress import progress_bar
from ..common.text import duration, labelled
from ..common.user_program import read_program
from ..emulator.firmware import find_firmware
from ..errors import UserError
from ..output import check_outputs, replacing
from ..report.program import pin_figures, pin_name, program_figure, report, write_edges
from ..simulation.program.inputs import sources_from
from ..simulation.program.run import ProgramError, ProgramRun, WiredBoard

SECONDS = 2
_FORMAT = 1
_MAX_SECONDS = 3600
_LISTENING_S = 60  # of a recording


def add_program_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("with a program of your own")
    group.add_argument(
        "--input",
        action="append",
        metavar="PIN=SOURCE",
        help="give an ADC pin volts, a test signal, FILE or FILE:COLUMN (26=reference; others 0 V)",
    )
    group.add_argument(
        "--listen",
        type=int,
        nargs="?",
        const=0,
        metavar="PORT",
        help="leave the board running on a loopback port, for mpremote, until Ctrl-C",
    )


def listen(args: argparse.Namespace) -> None:
    program = read_program(Path(args.signal)) if args.signal else None
    sources = sources_from(args, _LISTENING_S)
    wired = WiredBoard(find_firmware(args.board), sources, program)
    for number in signal.SIGINT, signal.SIGTERM:  # a script's background job ignores the first
        signal.signal(number, signal.default_int_handler)
    wired.listen(args.listen)


def emulate_program(args: argparse.Namespace) -> None:
    seconds = args.seconds or SECONDS
    if seconds > _MAX_SECONDS:
        raise UserError(f"--seconds must be at most {_MAX_SECONDS}")
    program, plot = read_program(Path(args.signal)), plot_path(args)
    sources = sources_from(args, seconds)
    recordings = [path for source in sources.values() for path in source.paths]
    check_outputs([plot, args.edges], [*program.paths, *recordings])
    firmware = find_firmware(args.board)

    failure: ProgramError | None = None
    with progress_bar("emulating", round(seconds * 1000), "ms") as bar:

        def show(text: str) -> None:
            if not args.json:
                bar.clear()
                print(text, end="", flush=True)

        def advance(time_s: float) -> None:
            if args.json or run.console[-1:] in "\n":  # the bar would overwrite half a line
                bar.update(round(time_s * 1000) - bar.n)

        run = ProgramRun(firmware, sources, program, show)
        try:
            run.run(seconds, advance)
        except ProgramError as error:
            failure = error
    if run.console[-1:] not in "\n":
        show("\n")

    seconds, inputs = run.now, dict(sorted(run.sampled.items()))
    pins = {pin: run.edges(pin) for pin in sorted(run.board.driven)}
    figures = {
        "format": _FORMAT,
        "program": str(program.path),
        "firmware": firmware.name,
        "seconds": seconds,
        "ending": f"it failed after {duration(seconds)}" if failure else _ending(run),
        "error": failure and (failure.traceback or str(failure)),
        "console": run.console,
        "inputs": [{"pin": pin, "source": source.about} for pin, source in inputs.items()],
        "pins": [pin_figures(pin, edges, seconds) for pin, edges in pins.items()],
        "notes": _notes(run, failure is not None),
    }
    print(json.dumps(figures) if args.json else "\n" * bool(run.console) + report(figures))
    if args.edges:
        with replacing(args.edges) as scratch:
            write_edges(pins, scratch)
    if plot:
        save(program_figure(run.name, inputs, pins, seconds), plot)
    saved = [str(path) for path in (plot, args.edges) if path]
    if saved and not args.json:
        print(*labelled([("saved", ", ".join(saved))]))
    if failure:
        sys.stdout.flush()
        print(failure.traceback, end="\n" * bool(failure.traceback), file=sys.stderr)
        raise failure


def _ending(run: ProgramRun) -> str:
    seconds = duration(run.now)
    if run.ended_s is not None:
        return f"it ended after {duration(run.ended_s)}, and the board ran on to {seconds}"
    place = run.interrupt()
    where = f"at {place}" if place else "and a Ctrl-C did not end it"
    return f"it was still running after {seconds} (--seconds), {where}"


def _notes(run: ProgramRun, has_failed: bool) -> list[str]:
    notes = list(dict.fromkeys(note for source in run.sources.values() for note in source.notes))
    notes += [
        f"{pin_name(pin)} was read and has no signal; give it one with --input {pin}=1.65"
        for pin in sorted(run.sampled.keys() - run.sources.keys())
        if pin > 26
    ]
    if not has_failed:
        notes += [
            f"it never read {pin_name(pin, True)}" for pin in run.sources if pin not in run.sampled
        ]
    if run.has_exited:
        notes.append("it ended by sys.exit() or a soft reset, at which a board may start it again")
    if "Traceback (most recent call last):" in run.console:
        notes.append("the console has a traceback, as from a callback, that did not end it")
    return notes
