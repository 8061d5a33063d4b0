"""Dimmer, a changing offset and the sensors, on the emulated Pico."""

import numpy as np
import pytest

from edges import edges_of
from live import OUT_PIN, ask, mains, stall, start
from loads import half_cycles, optocoupler, powers, pulses_of, rectified
from picofilter_tools.emulator import BoardException
from picofilter_tools.simulation.loads.switches import mosfet, triac, zero_crossing_relay

STEP_S = 1e-5
SET = """
def set_without_heap(name, value):
    micropython.heap_lock()
    try:
        setattr(live, name, value)
    finally:
        micropython.heap_unlock()
"""


def start_dimmer(board, kind, hz=50, power=0):
    board.signal = mains(hz, tone=0)
    board.exec(f"{SET}\nfrom picofilter import Dimmer\ngc.collect()")
    board.exec(f"live = Dimmer(kind={kind!r}, rate_hz=5000)")
    edges = board.probe(OUT_PIN)
    board.exec(f"live.power_u16 = {power}; live.start()")
    board.run(0.15)
    return edges


@pytest.mark.parametrize("hz", [50, 60])
@pytest.mark.parametrize("kind", ["leading", "trailing"])
def test_the_power_is_what_was_asked_within_two_half_cycles(board, kind, hz):
    edges = start_dimmer(board, kind, hz)
    assert (ask(board, "live.locked, live.power_u16"), edges) == ((True, 0), [])
    for share in 0.01, 0.05, 0.2, 0.5, 0.51, 0.8, 0.95, 0.99, 0.01:
        board.exec(f"set_without_heap('power_u16', {round(share * 65535)})")
        first = int(2 * hz * board.now) + 2
        board.run(2.1 / hz)
        number, starts, ends = half_cycles(edges_of(edges), lambda t: hz * t)
        assert list(number[number >= first][:2]) == [first, first + 1]
        assert powers(kind, starts, ends)[number >= first] == pytest.approx(share, abs=0.002)
    assert (1 - ends).min() / 2 / hz > (390e-6 if kind == "leading" else 190e-6)
    board.exec("live.power_u16 = 0")
    board.run(0.06)
    assert edges[-1][0] < board.now - 0.04
    assert ask(board, "live.overruns") == 0


def test_burst_passes_every_other_cycle_at_half_power(board):
    edges = start_dimmer(board, "burst", power=32768)
    board.run(0.15)
    number = half_cycles(edges_of(edges), lambda t: 50 * t)[0]
    assert number[0] % 2 == 0
    assert list(number[:8] - number[0]) == [0, 1, 4, 5, 8, 9, 12, 13]


def load_current(edges, switch, *load):
    """The supply's volts and the load's amps, over the last four cycles of 50 Hz."""
    t = np.arange(edges[-1][0] - 0.12, edges[-1][0], STEP_S)
    volts = 325 * np.sin(2 * np.pi * 50 * t)
    amps = switch(volts, np.searchsorted(edges_of(edges)[0], t) % 2 == 1, *load)
    return volts[-8000:], amps[-8000:]


@pytest.mark.parametrize(
    ("kind", "power", "switch", "load"),
    [
        ("leading", 1, triac, (STEP_S, 3500)),
        ("trailing", 0.3, mosfet, (3500,)),
        ("burst", 0.5, zero_crossing_relay, (26,)),
    ],
)
def test_a_real_switch_passes_what_was_asked(board, kind, power, switch, load):
    edges = start_dimmer(board, kind, power=round(power * 65535))
    if kind == "burst":
        board.exec("live.offset_us = 300")  # as a lag that is left in
    board.run(0.15)
    volts, amps = load_current(edges, switch, *load)
    assert np.mean(amps**2) / np.mean((volts / load[-1]) ** 2) == pytest.approx(power, abs=0.02)


def test_a_fan_gets_no_dc(board):
    edges = start_dimmer(board, "leading", power=59_000)
    board.run(0.15)
    amps = load_current(edges, triac, STEP_S, 300, 400 / (2 * np.pi * 50))[1] / (230 / 500)
    assert (abs(amps.mean()) < 0.02, amps.std() > 0.97) == (True, True)


def test_a_wrong_sensor_is_named_and_fires_nothing(board):
    board.signal = lambda t: float(rectified(50 * t))
    board.exec("from picofilter import Dimmer\nlive = Dimmer(rate_hz=5000, sensor='pulses')")
    edges = board.probe(OUT_PIN)
    board.exec("live.power_u16 = 6553; live.start()")
    board.run(0.35)
    assert (ask(board, "live.locked, live.status"), edges) == ((False, "wrong sensor"), [])


def test_burst_stays_balanced_through_broken_streams(board):
    edges = start_dimmer(board, "burst", power=65535)
    for phase_s in 0.008, 0.005, 0.008, 0.018, 0.002, 0.003, 0.013:
        board.run(0.02 - board.now % 0.02 + phase_s)
        stall(board, 0.02)
        board.run(0.11)
    t = np.arange(edges[0][0], edges[-1][0], STEP_S)
    gate = np.searchsorted(edges_of(edges)[0], t) % 2 == 1
    amps = zero_crossing_relay(325 * np.sin(2 * np.pi * 50 * t), gate, 325)
    number = np.unique((100 * t[abs(amps) > 0.5]).astype(int))  # the half cycles that it passed
    assert set(np.cumsum(1 - 2 * (number % 2))) == {0, 1}


def test_a_stall_never_leaves_a_gate_high_near_a_crossing(board):
    edges = start_dimmer(board, "leading", power=200)
    for length_s in np.arange(0.0025, 0.0056, 0.00025):
        board.run(0.03 - board.now % 0.01 - length_s - length_s % 0.001 / 2)
        stall(board, length_s)
        if length_s > 0.004:  # which may break the stream, so let it lock again
            board.run(0.08)
    _, starts, ends = half_cycles(edges_of(edges), lambda t: 50 * t)
    assert len(starts) > 15
    assert starts.min() > 0.9
    assert ends.max() < 0.98


@pytest.mark.parametrize(
    ("code", "message"),
    [
        ("Dimmer(engine='poll')", "ValueError: .*cannot drop the gate"),
        ("Dimmer(out_pin=None)", "ValueError: a Dimmer needs an out_pin"),
        ("Dimmer().power_u16 = 65536", "ValueError: power_u16 must be"),
        ("LiveFilter().offset_us = -1", "ValueError: a negative offset_us needs"),
        ("LiveFilter(mode='predict').offset_us = 20_000", "ValueError: .*half a period"),
    ],
)
def test_a_refusal_names_its_cause(board, code, message):
    with pytest.raises(BoardException, match=message):
        board.exec("from picofilter import Dimmer\n" + code)


@pytest.mark.parametrize("mode", ["follow", "predict"])
def test_the_offset_can_be_set_while_it_runs(board, mode):
    board.signal = mains(tone=0)
    edges = start(board, f"rate_hz=5000, pulse_us=200, {mode=}")
    board.exec(SET)
    board.run(0.15)
    plain_s = edges[-1][0] - 200e-6 * (1 - edges[-1][1])
    for offset_us in 8000, 500, 4000:
        board.exec(f"set_without_heap('offset_us', {offset_us})")
        board.run(0.045)
        rises, falls = pulses_of(edges_of(edges))
        assert (rises[-1] - plain_s) % 0.01 == pytest.approx(offset_us / 1e6, abs=10e-6)
    assert falls - rises == pytest.approx(200e-6, abs=2e-6)
    assert np.all(np.diff(np.floor((rises - plain_s) * 100 + 0.02)) == 1)
    assert ask(board, "live.offset_us, live.overruns") == (4000, 0)


@pytest.mark.parametrize(
    ("sensor", "signal"),
    [
        ("rectified", lambda t: rectified(60 * t)),
        ("pulses", lambda t: optocoupler(60 * t, 60, 0.3)),
    ],
    ids=["rectified", "pulses"],
)
def test_a_sensor_gives_a_pulse_at_each_crossing(board, sensor, signal):
    board.signal = lambda t: float(signal(t))
    edges = start(board, f"mode='predict', pulse_us=200, {sensor=}, on_crossing=abs")
    board.run(0.3)
    halves = 120 * pulses_of(edges_of(edges))[0]
    assert len(halves) > 10
    assert np.all(np.diff(np.rint(halves)) == 1)
    assert abs(halves - np.rint(halves)).max() / 120 < 25e-6
    assert ask(board, "live.frequency_millihz") == pytest.approx(60_000, abs=100)
