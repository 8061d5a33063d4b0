"""Follow mode as a frequency counter, on the emulated Pico."""

import random

import pytest

from edges import sine
from live import ask, start

SHAPES = {
    "sine": lambda cycles: 2048 + 1200 * sine(cycles),
    "pulses": lambda cycles: 3000 if cycles % 1 < 0.4 else 300,
}
SPIN = """
def turns():
    count, until = 0, time.ticks_add(time.ticks_ms(), 15)
    while time.ticks_diff(until, time.ticks_ms()) > 0:
        count += 1
    return count
alone = turns()
"""


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(
    ("hz", "rate_hz", "seconds"),
    [
        (20, 50_000, 0.5),
        (333.3, 10_000, 0.3),
        (1260, 50_000, 0.12),
        (4987, 50_000, 0.12),
        (13_579, 250_000, 0.08),
        (20_000, 200_000, 0.08),
    ],
)
def test_it_reads_within_a_thousandth(board, shape, hz, rate_hz, seconds):
    board.signal = lambda t: SHAPES[shape](hz * t)
    start(board, f"out_pin=None, {rate_hz=}, cutoff_hz={rate_hz // 4}")
    board.run(seconds)
    for _ in range(3):
        assert ask(board, "live.frequency_millihz") == pytest.approx(1000 * hz, 0.001)
        board.run(0.003)
    assert ask(board, "live.locked, live.overruns") == (True, 0)


def test_it_keeps_up_with_a_change_and_reads_nothing_once_the_signal_ends(board):
    board.signal = lambda t: SHAPES["sine"](3000 * t)
    start(board, "out_pin=None")
    board.run(0.12)
    assert ask(board, "live.frequency_millihz") == pytest.approx(3e6, 0.001)
    board.signal = lambda t: SHAPES["sine"](2000 * t)
    board.run(0.02)
    assert ask(board, "live.frequency_millihz") == pytest.approx(2e6, 0.002)
    board.signal = lambda t: 2048
    board.run(0.01)
    assert ask(board, "live.frequency_millihz") == 0


@pytest.mark.parametrize("hz", [21_000, 26_000, 120_000, None], ids=str)
@pytest.mark.parametrize("more", ["", "on_crossing=lambda _: None"])
def test_a_signal_that_is_too_fast_leaves_the_program_its_time(board, hz, more):
    rng = random.Random(0)
    board.signal = lambda t: SHAPES["sine"](hz * t) if hz else rng.gauss(2048, 600)
    board.exec(SPIN)
    start(board, f"out_pin=None, rate_hz=500_000, cutoff_hz=100_000, {more}")
    board.run(0.04)
    assert ask(board, "turns() / alone") > 0.4
    assert ask(board, "live.missed_samples") == 0
    if more or (hz or 0) > 23_000:
        assert ask(board, "live.frequency_millihz") == 0
