"""Runs the commands that talk to a board against the virtual Pico."""

import os
import signal
import sys


def command(name, *words, prelude="pass"):
    """The words of a command line for `pico.serve`, with Python to run before the command."""
    script = f"{prelude}\nfrom picofilter_tools import cli\nraise SystemExit(cli.main())"
    return [sys.executable, "-c", script, name, "--port", "{port}", *map(str, words)]


def serve_until_ctrl_c(pico, folder, when, name, *words, prelude="pass", **options):
    pid_file = folder / "pid"
    prelude += f"\nimport os, pathlib; pathlib.Path({str(pid_file)!r}).write_text(str(os.getpid()))"

    def press_once(sent):
        if when(sent) and pid_file.exists():
            os.kill(int(pid_file.read_text()), signal.SIGINT)
            pid_file.unlink()

    return pico.serve(command(name, *words, prelude=prelude), cut_when=press_once, **options)
