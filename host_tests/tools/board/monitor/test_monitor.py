import dataclasses
import json
import math
import os
import sys

import numpy as np
import pytest

from board_commands import command, serve_until_ctrl_c
from picofilter_tools.board.monitor import Reading, screen, summary
from picofilter_tools.cli import main

# 60 ms of 50 Hz, from a trough.
SINE = [round(32768 - 20000 * math.cos(2 * math.pi * index / 80)) for index in range(240)]
READING = Reading("follow", 48_000, True, 50_012, 20000, 32768, False, 7, 1, 2, 12, SINE)


def test_the_summary_has_every_reading():
    assert summary(READING) == (
        "50.012 Hz  locked  amplitude 20000  midpoint 32768  crossings 7  overruns 1  "
        "missed samples 2"
    )
    assert "amplitude 20000  rms 0  midpoint" in summary(dataclasses.replace(READING, rms=0))
    lost = dataclasses.replace(READING, locked=False, frequency_millihz=0, clipping=True)
    assert summary(lost).startswith("no signal  not locked") and "CLIPPING" in summary(lost)
    assert summary(dataclasses.replace(READING, faults=3)).endswith("missed samples 2  FAULTS 3")


def test_the_plot_starts_at_a_rising_crossing_and_shows_two_cycles():
    lines = screen(READING, 88, 16, braille=False)[3:]
    assert lines[0].startswith("52768 |") and lines[-2].startswith("12768 |")
    assert "39.75 ms" in lines[-1]
    dots = np.array([[letter == "*" for letter in line[7:].ljust(80)] for line in lines[:-1]])
    heights = [5 - np.flatnonzero(column).mean() for column in dots.T]
    np.testing.assert_allclose(heights, 5 * np.sin(np.arange(80) * 2 * np.pi / 40), atol=0.8)


def test_braille_dots_are_in_their_places():
    flat = dataclasses.replace(READING, waveform=[0] * 12)
    assert screen(flat, 11, 7, braille=True)[3:5] == [" 1024 |", "    0 |⣀⣀⣀"]


@pytest.mark.parametrize("waveform", [SINE, [], [5], [65535] * 9, [0, 65535] * 120])
@pytest.mark.parametrize(("columns", "rows"), [(80, 24), (300, 90), (20, 8), (9, 5), (2, 2)])
def test_the_screen_fits_any_terminal(waveform, columns, rows):
    lines = screen(dataclasses.replace(READING, waveform=waveform), columns, rows, braille=True)
    assert 0 < len(lines) < rows and max(map(len, lines)) < columns


def test_a_count_below_one_is_refused(capsys):
    assert main(["monitor", "--count", "0"]) == 1
    assert "--count must be 1 or more" in capsys.readouterr().err


@pytest.fixture(scope="module")
def board(boot):
    """One board for all, as importing the library is slow."""
    pico = boot()
    pico.signal = lambda t: 2048 + 1200 * math.sin(2 * math.pi * 50 * t)
    pico.exec("import sys\nfrom array import array\nfrom picofilter import LiveFilter\nlive = None")
    return pico


def start(pico, settings=""):
    pico.exec(f"live and live.stop()\nlive = LiveFilter({settings})\nlive.start()")


def test_it_reads_a_running_filter_and_leaves_no_trace(board):
    start(board)
    board.run(0.15)
    look = (
        "print(sorted(globals()), sorted(sys.modules), live._history.unread, live.dropped_samples)"
    )
    before, edges = board.exec(look), board.probe(16)
    result = board.serve(command("monitor", "--json", "--count", 2))
    assert result.returncode == 0, result.stderr
    first, last = map(json.loads, result.stdout.splitlines())
    assert last["locked"] and not (last["overruns"] or last["missed_samples"] or last["clipping"])
    assert last["frequency_millihz"] == pytest.approx(50_000, abs=10)
    assert last["amplitude"] == pytest.approx(1200 * 16 * 0.995, rel=0.005)
    assert last["rms"] == pytest.approx(1200 * 16 / math.sqrt(2), rel=0.005)
    assert last["crossings"] > first["crossings"]

    angle = 2 * np.pi * 50 * np.arange(len(last["waveform"])) * last["waveform_decimation"] / 50e3
    basis = np.column_stack([np.sin(angle), np.cos(angle), np.ones_like(angle)])
    fit = np.linalg.lstsq(basis, last["waveform"], rcond=None)[0]
    assert angle[-1] > 5 * np.pi and np.abs(basis @ fit - last["waveform"]).max() < 16
    assert np.hypot(*fit[:2]) == pytest.approx(1200 * 16 * 0.995, rel=0.005)

    assert board.exec(look) == before
    assert board.now - edges[-1][0] < 0.01
    np.testing.assert_allclose(np.diff([time_s for time_s, _ in edges]), 0.01, atol=20e-6)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_a_terminal_is_redrawn_until_ctrl_c(board, tmp_path):
    if board.exec("print(live and live.locked)") != "True\n":
        start(board)
    ours, theirs = os.openpty()
    result = serve_until_ctrl_c(
        board,
        tmp_path,
        lambda sent: sent.count(b"['reading']") > 1,
        "monitor",
        capture=False,
        stdout=theirs,
        env={**os.environ, "TERM": "xterm", "COLUMNS": "60", "LINES": "12", "PYTHONUTF8": "1"},
    )
    os.close(theirs)
    with os.fdopen(ours, "rb", buffering=0) as terminal:
        shown = terminal.read(1 << 16).decode()
    assert result.returncode == 0
    first, second, *_ = shown.split("\x1b[11F")
    assert first.count("\n") == 11 and "Hz  locked" in second and "ms, filtered" in second
    assert board.exec("print(live.locked, '_picofilter_monitor' in sys.modules)") == "True False\n"


def test_a_library_without_rms_is_still_watched(board):
    start(board)
    board.exec("from picofilter._live import Input\nkept = Input.rms\ndel Input.rms")
    try:
        result = board.serve(command("monitor", "--json", "--count", 1))
    finally:
        board.exec("Input.rms = kept")
    assert result.returncode == 0, result.stderr
    assert json.loads(result.stdout)["rms"] is None


def test_a_fault_in_the_handler_is_not_shown_as_an_overrun(board):
    start(board)
    board.exec("sys.modules['picofilter._native.core'].faults[0] += 1")  # a division by zero
    board.run(0.01)
    result = board.serve(command("monitor", "--count", 1))
    assert "overruns 0" in result.stdout and "FAULTS 1" in result.stdout, result.stderr


def test_a_library_of_another_version_is_refused_and_runs_on(board):
    start(board)
    board.exec("import picofilter as it\nkept, it.__version__ = it.__version__, '0.1.0'")
    try:
        result = board.serve(command("monitor", "--count", 1))
    finally:
        board.exec("it.__version__ = kept")
    assert result.returncode == 1 and "the board runs picofilter 0.1.0" in result.stderr
    assert board.exec("print(live._is_working())") == "True\n"


def test_it_says_what_to_do_when_nothing_runs(pico):
    result = pico.serve(command("monitor"))
    assert (result.returncode, result.stdout) == (1, "")
    assert "no filter is running" in result.stderr and "picofilter deploy" in result.stderr


def test_a_polled_filter_is_not_left_with_its_pin_high(board):
    start(board, "engine='poll'")
    board.exec("__import__('machine').Pin(16).on()")
    for _ in "running", "stopped":
        result = board.serve(command("monitor"))
        assert result.returncode == 1 and "the polling engine" in result.stderr
        assert board.level(16) == 0


LOOP = "\n    while True: print('going'); time.sleep_ms(50)\n"
PROGRAMS = {
    "with": ("with Dimmer(adc_pin=27) as lamp:\n    lamp.power_u16 = 30000" + LOOP, "predict"),
    "in a function": ("def main():\n  with LiveFilter(adc_pin=27):" + LOOP + "main()", "follow"),
    "a Sampler that runs on": (
        "gate = Gate(Mains(27)); gate.power_u16 = 30000\nSampler(Channel(), gate).start()\nif 1:"
        + LOOP,
        "predict",
    ),
    "a timer that prints": (
        "from machine import Timer\nTimer(period=7, callback=lambda _: print('OK > log'))\n"
        "with LiveFilter(27) as live:" + LOOP,
        "follow",
    ),
    "waiting for input": (
        "with LiveFilter(27):\n    for _ in range(3): print('going'); time.sleep(0.1)\n"
        "    input('>>> '); open('answered', 'w').close()",
        "follow",
    ),
    "no filter": ("if 1:" + LOOP, None),
}


@pytest.mark.parametrize("name", PROGRAMS)
def test_a_program_is_watched_and_then_restarted(boot, name):
    text, mode = PROGRAMS[name]
    imports = (
        "import time\nfrom picofilter import Channel, Dimmer, Gate, LiveFilter, Mains, Sampler\n"
    )
    pico = boot({"main.py": (imports + text).encode()})
    pico.signals[1] = lambda t: 2048 + 1200 * math.sin(2 * math.pi * 60 * t)
    edges = pico.probe(16)
    pico.run_until(lambda: len(edges) > 4 if mode else pico.now > 0.6, 2)
    levels = []

    def look(sent):
        if b"['reading']" in sent[-150:]:
            levels.append(pico.level(16))

    result = pico.serve(command("monitor", "--json", "--count", 1), cut_when=look)
    assert "restarted" in result.stderr and result.returncode == (mode is None)
    if mode:
        reading = json.loads(result.stdout)
        assert (reading["mode"], reading["locked"]) == (mode, True)
        assert reading["frequency_millihz"] == pytest.approx(60_000, abs=100)
        assert "Sampler" in name or set(levels) == {0}
    pico.run_until(lambda: b"going" in pico.usb.received, 2)
    edges.clear()
    pico.run(0.15)
    assert bool(edges) == bool(mode) and "/answered" not in pico.files()
