"""`extra_pins` on the emulated Pico."""

import random

import numpy as np
import pytest

from edges import edges_of, errors_us
from live import ask, assert_running_again, mains, run_until_high, stall, start
from picofilter_tools.emulator import BoardException

CHANNELS = {26: 0, 27: 1, 28: 2, 29: 3, 4: 4}
READ_THE_KNOB = """
levels = array("H", range(150))
def read():
    micropython.heap_lock()
    try:
        for index in range(150):
            levels[index] = live.extra(27)
            time.sleep_us(900)
    finally:
        micropython.heap_unlock()
read()
"""


@pytest.mark.both_images
def test_a_knob_read_a_thousand_times_a_second_moves_no_edge(board):
    noise = random.Random(0)
    board.signals[1] = lambda t: 1234 + noise.gauss(0, 3)
    edges = start(board, "mode='predict', extra_pins=(27,)")
    board.run(0.1)
    board.exec(READ_THE_KNOB)
    errors = errors_us(edges_of(edges), lambda t: 50 * t)
    assert len(errors) > 15
    assert abs(errors).max() < 5
    assert ask(board, "live.overruns, live.missed_samples, live.rate_hz") == (0, 0, 50_000)
    assert abs(np.array(ask(board, "list(levels)")) / 65535 * 4095 - 1234).max() < 1


@pytest.mark.parametrize(
    ("settings", "main", "pins"),
    [
        ("rate_hz=4410", 28, (4, 26, 29, 27)),
        ("rate_hz=1000", 27, (26, 4)),
        ("rate_hz=250_000", 26, (28,)),
    ],
)
def test_each_pin_keeps_its_own_samples_through_a_break(board, settings, main, pins):
    levels = dict(zip(pins, (4095, 0, 876, 3000), strict=False))
    board.signal = mains(tone=0)
    board.signals.update({CHANNELS[pin]: lambda t, pin=pin: levels[pin] for pin in pins})
    edges = start(board, f"{settings}, adc_pin={main}, extra_pins={pins}")
    run_until_high(board)
    assert ask(board, "live.overruns") == 0
    if "250" not in settings:
        stall(board, 0.012)
        assert_running_again(board, edges)
    found = ask(board, f"[live.extra(pin) for pin in {pins}]")
    assert found == pytest.approx([level * 65535 / 4095 for level in levels.values()], abs=2)
    board.exec("live.stop()")
    assert ask(board, f"ADC({pins[0]}).read_u16() >> 4") == 4095


def test_a_stray_reading_does_not_swap_the_pins(board):
    board.signal = mains(tone=0)
    board.signals[1] = lambda t: 1000
    edges = start(board, "rate_hz=5000, extra_pins=[27]")
    for _ in range(8):
        board.run(0.00313)
        board.exec("ADC(27).read_u16()")
    assert_running_again(board, edges)
    assert ask(board, "live.extra(27) >> 4, live.overruns > 0") == (1000, True)


def test_the_polling_engine_reads_a_pin_when_asked(board):
    board.signals[2] = lambda t: 2000
    start(board, "engine='poll', extra_pins=(28,)")
    assert ask(board, "live.extra(28) >> 4") == 2000


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("LiveFilter(rate_hz=200_000, extra_pins=(27, 4))", "no room .* the most is 166666"),
        ("LiveFilter(extra_pins=(26,))", "in use already"),
        ("LiveFilter(extra_pins=(27, 27))", "in use already"),
        ("LiveFilter(extra_pins=(5,))", "each of extra_pins but 4 must be 26"),
        ("LiveFilter(extra_pins=27)", "such as"),
        ("LiveFilter(extra_pins=(27,)).extra(28)", "not one of extra_pins"),
        ("LiveFilter().extra(27)", "not one of extra_pins"),
    ],
)
def test_a_refusal_names_its_cause(board, code, message):
    with pytest.raises(BoardException, match="ValueError: .*" + message):
        board.exec(code)
