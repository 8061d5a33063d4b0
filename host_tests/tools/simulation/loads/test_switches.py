"""The models of switches, against closed forms."""

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

from picofilter_tools.simulation.loads.switches import mosfet, triac, zero_crossing_relay

PEAK_V, HZ, STEP_DEG = 325, 50, 0.05
STEP_S = STEP_DEG / 360 / HZ
DEGREES = np.arange(STEP_DEG / 2, 4 * 360, STEP_DEG)
VOLTS = PEAK_V * np.sin(np.radians(DEGREES))
LAST_CYCLE = DEGREES > 3 * 360


def gate(rise_deg, fall_deg):
    return (DEGREES - rise_deg) % 180 < fall_deg - rise_deg


def share(amps, ohms):
    return np.mean((amps * ohms)[LAST_CYCLE] ** 2) / (PEAK_V**2 / 2)


def share_between(start_deg, end_deg):
    start, end = np.radians([start_deg, end_deg])
    return (end - start - (np.sin(2 * end) - np.sin(2 * start)) / 2) / np.pi


def degrees_at(volts):
    return np.degrees(np.arcsin(volts / PEAK_V))


@pytest.mark.parametrize("rise_deg", [30, 90, 140])
def test_a_latched_triac_conducts_down_to_its_holding_current(rise_deg):
    amps = triac(VOLTS, gate(rise_deg, rise_deg + 2), STEP_S, 3500)
    expected = share_between(rise_deg, 180 - degrees_at(0.015 * 3500))
    assert share(amps, 3500) == approx(expected, abs=5e-4)


def test_a_triac_latches_only_if_the_gate_lasts_until_its_latching_current():
    at_deg = degrees_at(0.03 * 3500)
    short, enough = (triac(VOLTS, gate(5, at_deg + more), STEP_S, 3500) for more in (-0.2, 0.2))
    assert share(short, 3500) == approx(share_between(5, at_deg - 0.2), abs=1e-4)
    assert share(enough, 3500) > 0.99


@pytest.mark.parametrize("rise_deg", [70, 90, 130])
def test_an_inductive_loads_current_outlasts_the_crossing(rise_deg):
    """The AC controller's textbook solution, for 300 + 400j ohms."""
    rise, lag = np.radians(rise_deg), np.arctan2(400, 300)

    def current(angle):
        decay = np.exp((rise - angle) / np.tan(lag))
        return PEAK_V / 500 * (np.sin(angle - lag) - np.sin(rise - lag) * decay)

    end = brentq(current, np.pi, rise + np.pi)
    angles = rise + np.radians((DEGREES - rise_deg) % 180)
    sign = np.where((DEGREES - rise_deg) % 360 < 180, 1, -1)
    expected = sign * current(angles) * (angles < end)
    henries = 400 / (2 * np.pi * HZ)
    amps = triac(VOLTS, gate(rise_deg, rise_deg + 20), STEP_S, 300, henries, holding_a=0)
    assert amps[LAST_CYCLE] == approx(expected[LAST_CYCLE], abs=1e-3)


def test_a_pulse_that_ends_before_a_motors_current_reverses_fires_one_sign_only():
    henries = 400 / (2 * np.pi * HZ)
    brief, held = (triac(VOLTS, gate(30, fall), STEP_S, 300, henries) for fall in (40, 112))
    assert brief.min() == 0 < brief.max()
    steady = PEAK_V / 500 * np.sin(np.radians(DEGREES) - np.arctan2(400, 300))
    assert held[LAST_CYCLE] == approx(steady[LAST_CYCLE], abs=1e-3)


@pytest.mark.parametrize(("late_deg", "expected"), [(-11, 1), (-0.1, 1), (0.1, 0)])
def test_a_relay_turns_on_only_within_its_window(late_deg, expected):
    amps = zero_crossing_relay(VOLTS, gate(degrees_at(12) + late_deg, 112), 26)
    assert share(amps, 26) == approx(expected, abs=1e-4)


def test_a_relay_conducts_until_the_next_crossing_even_of_a_square_wave():
    volts = 230 * np.sign(VOLTS)
    amps = zero_crossing_relay(volts, abs(DEGREES - 180) < 10, 23)
    assert np.array_equal(amps, np.where(abs(DEGREES - 270) < 90, -10, 0))


def test_a_mosfet_follows_its_gate():
    assert share(mosfet(VOLTS, gate(0, 60), 100), 100) == approx(share_between(0, 60))
