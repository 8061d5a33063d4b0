"""When interrupts stall or the clock changes, a gate rises at its planned time or not at all."""

import random

import numpy as np
import pytest

from edges import edges_of
from live import IMPORTS, OUT_PIN, ask, mains, reading_address, run_until_high, stall
from loads import pulses_of
from picofilter_tools.simulation.loads.switches import zero_crossing_relay

pytestmark = pytest.mark.both_images

# Each gate's power, and its rise and fall in half cycles from the crossing.
GATES = {
    "leading": (59_581, 1 / 4, 5 / 8),
    "trailing": (64_718, 0, 7 / 8),
    "burst": (65_535, -1 / 16, 5 / 8),
}


def start_dimmer(pico, kind, power, rate_hz=2000, hz=50):
    pico.signal = mains(hz, tone=0)
    pico.exec(f"{IMPORTS}from picofilter import Dimmer\nlive = Dimmer({kind=}, {rate_hz=})")
    edges = pico.probe(OUT_PIN)
    pico.exec(f"live.power_u16 = {power}; live.start()")
    run_until_high(pico)
    return edges


def assert_as_planned(edges, rise, fall):
    rises, falls = pulses_of(edges_of(edges))
    crossings = np.rint(rises * 100 - rise) / 100
    assert abs(rises - crossings - rise / 100).max() < 100e-6
    assert (falls - crossings - fall / 100).max() < 20e-6
    assert np.diff(crossings).min() > 0.005


@pytest.mark.parametrize("kind", GATES)
def test_stalls_at_random_moments(pico, kind):
    rng = random.Random(kind)
    power, rise, fall = GATES[kind]
    edges = start_dimmer(pico, kind, power)
    for turn in range(60):
        pico.run(rng.uniform(0, 0.02))
        # Most are near the length at which the DMA's watchdog gives up.
        stall(pico, rng.uniform(0.0056, 0.007) if turn % 3 else rng.uniform(0.0001, 0.012))
        pico.run(0.005)
        run_until_high(pico)
    assert_as_planned(edges, rise, fall)
    assert 0 < ask(pico, "live.overruns") <= 120
    if kind == "burst":
        t = np.arange(0, pico.now, 1e-5)
        gate = np.searchsorted(edges_of(edges)[0], t) % 2 == 1
        amps = zero_crossing_relay(325 * np.sin(2 * np.pi * 50 * t), gate, 325)
        assert np.ptp(np.cumsum(amps)) * 1e-5 < 2.1 / (50 * np.pi)  # the charge of two half cycles


def test_a_burst_that_is_cut_has_passed_only_if_it_was_high_at_the_crossing(pico):
    """The next half cycle must be of the other sign from the last that a relay has passed."""
    hz, rng = 50.03, random.Random(1)  # so that the samples drift past the crossings
    edges = start_dimmer(pico, "burst", 65_535, 10_000, hz)
    for turn in range(200):
        crossing_s = (np.floor(pico.now * 2 * hz + 0.2) + 1) / (2 * hz)
        pico.run(crossing_s - rng.uniform(0.0057, 0.0069) - pico.now)
        stall(pico, 0.009)
        run_until_high(pico)
        pico.run(0.012)
        run_until_high(pico)
        rises, falls = pulses_of(edges_of(edges))
        halves = np.rint(rises * 2 * hz)
        after_us = (falls - halves / (2 * hz))[:-1] * 1e6
        # Where a cut falls depends on the phase at which the board started, so go on until both.
        if turn >= 23 and (abs(after_us + 65) < 55).any() and (abs(after_us - 100) < 90).any():
            break
    else:
        pytest.fail("no gates were cut both just before a crossing and just after one")
    is_clear = abs(after_us) > 10
    assert ((np.diff(halves) % 2 == 1) == (after_us > 0))[is_clear].all()


def test_a_gate_that_the_dma_drops_while_the_handler_works_stays_down(pico):
    """Each stall ends about when the DMA gives up, with the gate high and its next rise near."""
    rng = random.Random(1)
    power, rise, fall = GATES["trailing"]
    edges = start_dimmer(pico, "trailing", power, 20_000)
    missed = set()
    for _ in range(40):
        run_until_high(pico)
        length_s = rng.uniform(0.0056, 0.0076)
        pico.run(edges[-1][0] + rng.uniform(0.0166, 0.0188) - length_s - pico.now)
        stall(pico, length_s)
        pico.run(0.005)
        missed.add(ask(pico, "live.missed_samples"))
    assert_as_planned(edges, rise, fall)
    assert 10 < len(missed) < 36  # the watchdog gave up in some, and not in others


@pytest.mark.parametrize("length_s", [0.0034, 0.0054])
def test_a_gate_falls_even_if_the_handler_comes_back_just_before_it_should(pico, length_s):
    power, rise, fall = GATES["trailing"]
    edges = start_dimmer(pico, "trailing", power)
    for before_fall_s in np.arange(0, 0.0006, 0.00001):
        run_until_high(pico)
        pico.run(edges[-1][0] + 0.01875 - before_fall_s - length_s - pico.now)
        stall(pico, length_s)
        pico.run(0.005)
    assert_as_planned(edges, rise, fall)


@pytest.mark.parametrize("hz", [50, 60])
@pytest.mark.parametrize("kind", GATES)
def test_a_strip_of_neopixels_costs_no_lock_and_hardly_a_half_cycle(pico, kind, hz):
    """Interrupts are off for 4.5 ms, 25 times a second: at five phases, and then drifting."""
    power, rise, fall = GATES[kind]
    edges = start_dimmer(pico, kind, power, 5000, hz)
    is_locked = reading_address(pico, "live._crossing_tracker", "is_locked")
    for phase_s, apart_s, count in [(n * 0.0021, 0.04, 8) for n in range(5)] + [(0, 0.03963, 28)]:
        first = int(2 * hz * pico.now) + 1
        began_s = first / (2 * hz) + phase_s
        for turn in range(count):
            pico.run(began_s + turn * apart_s - pico.now)
            stall(pico, 0.0045)
            for _ in range(7):
                pico.run(0.005)
                assert pico.mcu.read_uint32(is_locked)
        planned = np.arange(first, int(2 * hz * pico.now) - 1)
        rises, falls = 2 * hz * pulses_of(edges_of(edges))
        numbers = np.rint(rises - rise)
        assert abs(rises - numbers - rise).max() / (2 * hz) < 100e-6
        assert (falls - numbers - fall).max() / (2 * hz) < 20e-6
        is_whole = (numbers + fall - falls) / (2 * hz) < 100e-6
        assert np.isin(planned, numbers[is_whole]).mean() >= 0.95, (phase_s, apart_s)
    assert ask(pico, "live.locked, live.missed_samples") == (True, 0)


@pytest.mark.parametrize("kind", GATES)
def test_a_held_gate_drops_while_interrupts_stay_off(pico, kind):
    edges = start_dimmer(pico, kind, GATES[kind][0])
    for after_rise_s in 0, 0.003, 0.007:
        run_until_high(pico)
        pico.run(after_rise_s)
        began_s = pico.now
        stall(pico, 0.04)
        assert (edges[-1][0] < began_s + 0.012, edges[-1][1]) == (True, 0)


@pytest.mark.parametrize("mhz", [100, 48, 200])
def test_a_change_of_the_clock_is_counted_and_the_gate_carries_on(pico, mhz):
    edges = start_dimmer(pico, "leading", 349)
    pico.run(0.002)
    pico.exec(f"machine.freq({mhz}_000_000)")
    pico.run(0.007)
    assert ask(pico, "live.locked, live.overruns") == (False, 1)
    pico.run(0.2)
    assert ask(pico, "live.locked, live.overruns") == (True, 1)
    assert len(edges) > 24
    assert_as_planned(edges, 29 / 32, 0.96)
