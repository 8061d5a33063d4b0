"""The polling engine: on real firmware, and with CircuitPython's pin layer under CPython."""

import random
from array import array

import numpy as np
import pytest

from edges import edges_of, errors_us
from live import OUT_PIN, ask, from_first_sample, mains, start
from picofilter import LiveFilter
from picofilter._live.callbacks import Callbacks
from picofilter._measure.event_queue import EventQueue
from picofilter._measure.events import TIMED_OUT

POLL = "for _ in range({}): live.poll()"


def hiss():
    clean, noise = mains(tone=0), random.Random(0)
    return lambda t: clean(t) + noise.gauss(0, 120)


def fifty_hz(t):
    return 50 * t


def test_one_edge_for_each_crossing_of_hiss_on_micropython(board):
    board.signal = from_first_sample(board, hiss())
    edges = start(board, "engine='poll', rate_hz=5000")
    board.begin("while True: live.poll()")
    board.run(0.3)
    edges = edges[:]
    board.interrupt()
    board.run(0.01)

    errors = errors_us(edges_of(edges), lambda t: 50 * (t - board.conversions[0][0]))
    assert len(errors) >= 22
    assert 0 < errors.min() < errors.max() < 3500
    assert ask(board, "live.engine, live.rate_hz") == ("poll", 5000)
    assert not board.mcu.adc.fcs


def test_one_edge_for_each_crossing_of_hiss_on_circuitpython(circuitpython):
    circuitpython.signal = hiss()
    edges = circuitpython.probe(OUT_PIN)
    circuitpython.exec("from picofilter import LiveFilter\nlive = LiveFilter()")
    circuitpython.exec("with live:\n " + POLL.format(2000))

    # The filter, the hysteresis and the engine together take about 4 ms at this rate.
    errors = errors_us(edges_of(edges[:-1]), lambda t: 50 * (t - 0.004))
    assert len(errors) >= 40
    assert abs(errors).max() < 3000
    assert ask(circuitpython, "live.engine, live.rate_hz") == ("poll", 1000)
    assert not circuitpython.level(OUT_PIN)


def test_predicted_edges_are_within_a_poll_of_the_crossing(bench):
    with LiveFilter(mode="predict") as live:
        bench.poll(live, 1.2)
        assert (live.locked, live.rate_hz, live.missed_samples) == (True, 1000, 0)
        assert live.frequency_millihz == pytest.approx(50_000, abs=5)
        assert abs(errors_us(edges_of(bench.edges, bench.now - 0.2), fifty_hz)).max() <= 110
    assert bench.edges[-1][1] == 0


@pytest.mark.parametrize("pause_s", [0.0018, 0.015])
def test_a_pause_is_counted_and_costs_no_lock(bench, pause_s):
    with LiveFilter(mode="predict") as live:
        bench.poll(live, 0.6013)
        bench.now += pause_s
        resumed_s = bench.now
        for _ in range(30):
            bench.poll(live, 0.01)
            assert live.locked
        assert live.missed_samples == pytest.approx(pause_s * 1000, abs=1)
        assert abs(errors_us(edges_of(bench.edges, resumed_s + 0.02), fifty_hz)).max() <= 120


@pytest.mark.parametrize("pause_s", [0.03, 20])
def test_a_long_pause_drops_the_pin_and_starts_again(bench, pause_s):
    heard = []
    with LiveFilter(on_crossing=heard.append, on_lost=lambda: heard.append(0)) as live:
        bench.poll(live, 0.206)
        assert bench.edges[-1][1] == 1
        bench.now += pause_s
        live.poll()
        assert (bench.edges[-1][1], live.locked, live.overruns) == (0, False, 1)
        assert heard[-3:] == [-1, 1, 0]
        assert live.missed_samples == pytest.approx(pause_s * 1000, abs=1)
        bench.poll(live, 0.2)
        errors_us(edges_of(bench.edges, bench.now - 0.1), fifty_hz)


def test_polling_goes_on_after_a_ctrl_c_that_the_program_caught(bench):
    def interrupt(_time):
        raise KeyboardInterrupt

    with LiveFilter() as live:
        bench.poll(live, 0.206)
        bench.signal = interrupt
        with pytest.raises(KeyboardInterrupt):
            bench.poll(live, 0.001)
        assert bench.edges[-1][1] == 0
        bench.signal = mains(tone=0)
        bench.poll(live, 0.2)
        errors_us(edges_of(bench.edges, bench.now - 0.1), fifty_hz)


def test_a_comparator_stays_low_through_a_wrap_of_the_clock(bench):
    bench.signal = lambda t: 3000 if t < 1000.1 else 1000
    with LiveFilter(midpoint=32_000, hysteresis=1000, timeout_ms=0) as live:
        for _ in range(24_000):
            bench.now += 0.0005
            live.poll()
        assert [level for _, level in bench.edges] == [1, 0]


def test_stopping_from_a_callback_in_the_middle_of_a_poll_leaves_the_pin_low(bench):
    for polls in range(60):
        live = LiveFilter(midpoint=32_768, hysteresis=1000)
        live.start()
        bench.poll(live, 0.0205 + polls * 1e-4)
        bench.clock = lambda live=live: live.stop() or bench.now
        bench.poll(live, 0.0001)
        bench.clock = lambda: bench.now
        assert len(bench.edges) % 2 == 0
        bench.now = round(bench.now + 0.6)
    assert bench.edges


@pytest.mark.parametrize("phase_s", np.arange(0, 0.02, 0.0007).round(4))
def test_a_pause_makes_no_runt(bench, phase_s):
    with LiveFilter() as live:
        bench.poll(live, 0.16 + phase_s)
        bench.now += 0.015
        bench.poll(live, 0.04)
        assert np.diff(edges_of(bench.edges)[0]).min() > 0.0008


def test_a_pulse_that_is_too_late_is_left_out(bench):
    with LiveFilter(pulse_us=500) as live:
        bench.poll(live, 0.1995)
        bench.now += 0.006
        bench.poll(live, 0.05)
        time, level = edges_of(bench.edges)
        half_cycles = list(np.rint(np.diff(time[level == 1]) / 0.01))
        assert (half_cycles.count(2), live.overruns > 0) == (1, True)
        assert time[level == 0] - time[level == 1] == pytest.approx(0.0005, abs=1.1e-4)


def test_read_has_no_gaps_however_it_is_split_and_decimated(bench):
    bench.signal = lambda t: 100 + 1000 * (t - 1000)  # one count a sample
    taken = []
    with LiveFilter(cutoff_hz=250) as live:
        bench.poll(live, 0.01)
        live.read(array("H", range(100)))
        for length in [1, 50, 0, 3, 50] * 20:
            bench.poll(live, 0.0071)
            buffer = array("H", range(length))
            taken += buffer[: live.read(buffer, 3)]
        assert (live.dropped_samples, len(taken)) == (0, pytest.approx(237, abs=1))
    assert set(np.diff(taken)) <= {47, 48, 49}


def test_a_slow_callback_cannot_hide_the_loss_of_the_signal():
    heard = []
    callbacks = Callbacks(EventQueue(True, True), heard.append, lambda: heard.append("lost"))
    for event in [1, -1] * 50 + [TIMED_OUT, TIMED_OUT]:
        callbacks.events.hear(event, 0, 0)
    callbacks.run()
    assert heard == [1, -1] * 15 + ["lost"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"adc_pin": 5}, "adc_pin must be a free pin that has an ADC"),
        ({"out_pin": 40}, "out_pin must be one of this chip's GPIO numbers"),
        ({"engine": "dma"}, "cannot run here: on CircuitPython it has been tested on the RP2040"),
    ],
)
def test_bad_settings_are_named_on_circuitpython(bench, settings, message):
    with pytest.raises(ValueError, match=message):
        LiveFilter(**settings).start()
    with LiveFilter():  # nothing was left claimed
        assert bench.claimed == {16, 26}


def test_a_computer_is_told_to_simulate():
    with pytest.raises(OSError, match="picofilter simulate"):
        LiveFilter()
