"""What real loads get from a dimmer's gate, through models of real switches."""

from itertools import pairwise

import numpy as np
import pytest
from pytest import approx

from picofilter_tools.replay import replay
from picofilter_tools.signals import quantise
from picofilter_tools.simulation.loads.switches import triac, zero_crossing_relay

pytestmark = pytest.mark.parametrize("hz", [50, 60])

PEAK_V, RATE_HZ, STEP_S = 325, 20_000, 10e-6
START_S, STOP_S = 0.3, 0.7  # whole cycles at either frequency, after the lock
TIMES_S = np.arange(round(START_S / STEP_S), round(STOP_S / STEP_S)) * STEP_S + STEP_S / 2
HEATER_OHMS = 26
# Each harmonic's number, size and degrees. They move the crossing by up to 0.6 ms.
DISTORTIONS = {
    "7.5%": ((3, 0.04, 150), (5, 0.05, 150), (7, 0.04, 150)),
    "15% early": ((3, 0.15, 120),),
    "15% late": ((3, 0.15, -120),),
    "20%": ((3, 0.18, 120), (5, 0.08, 120)),
}


def sine(hz, harmonics=()):
    parts = ((1, 1, 0), *harmonics)
    return lambda t: sum(
        size * np.sin(2 * np.pi * hz * number * t + np.radians(degrees))
        for number, size, degrees in parts
    )


def stepped(hz, rest_deg):
    return lambda t: np.sign(sine(hz)(t)) * (abs(sine(hz)(t)) > np.sin(np.radians(rest_deg)))


def biased(level):
    return 2048 + 1200 * level


def pulses(level):
    return 4000 * np.clip(1 - abs(level) / 0.2, 0, 1)


MISWIRINGS = {
    "one pulse a cycle": ("ac", lambda level: pulses(level) * (np.gradient(level) > 0)),
    "low pulses": ("pulses", lambda level: 4000 - pulses(level)),
    "humps": ("pulses", lambda level: 50 + 2400 * abs(level)),
    "high pulses": ("rectified", pulses),
}


def volts_and_gate(supply, power, sensed=biased, lag_us=0, **settings):
    """`sensed` turns the supply, as a share of its peak, into ADC counts."""
    heard = supply(np.arange(round((STOP_S + 0.05) * RATE_HZ)) / RATE_HZ - lag_us / 1e6)
    codes = quantise(sensed(heard) + np.random.default_rng(0).normal(0, 1.5, len(heard)))
    result = replay(codes, rate_hz=RATE_HZ, power_u16=round(power * 65535), **settings)
    levels = np.append(0, result.edge_levels) == 1
    return PEAK_V * supply(TIMES_S), levels[np.searchsorted(result.edge_times_s, TIMES_S)]


def share_through_triac(volts, gate, ohms):
    return np.sum((triac(volts, gate, STEP_S, ohms) * ohms) ** 2) / np.sum(volts**2)


def lamp_share(supply, power, ohms):
    return share_through_triac(*volts_and_gate(supply, power, kind="leading"), ohms)


def assert_relay_passes(hz, supply, power, lag_us=0):
    volts, gate = volts_and_gate(supply, power, lag_us=lag_us, kind="burst")
    halves = 2 * hz * (STOP_S - START_S)
    across = zero_crossing_relay(volts, gate, HEATER_OHMS) * HEATER_OHMS
    passed = halves * across**2 / np.sum(volts**2)
    positive, negative = passed[volts > 0].sum(), passed[volts < 0].sum()
    assert positive + negative == approx(power * halves, abs=2.1)
    assert positive == approx(negative, abs=1.1)


@pytest.mark.parametrize("power", [0.1, 0.5, 0.9, 0.99, 1])
def test_a_small_lamp_gets_what_was_asked(hz, power):
    assert lamp_share(sine(hz), power, 3500) == approx(power, abs=0.02)


def test_a_fan_gets_no_dc_and_never_less_for_more(hz):
    ohms, henries, full_amps = 300, 400 / (2 * np.pi * hz), PEAK_V / np.sqrt(2) / 500
    currents = []
    for power in (0.2, 0.5, 0.8, 0.9, 0.97, 1):
        volts, gate = volts_and_gate(sine(hz), power, kind="leading")
        settled = triac(volts, gate, STEP_S, ohms, henries)[len(volts) // 2 :] / full_amps
        assert abs(settled.mean()) <= 0.02, power
        currents.append(settled.std())
    assert all(more >= less - 0.01 for less, more in pairwise(currents)), currents
    assert currents[-1] >= 0.97


@pytest.mark.parametrize("rest_deg", [30, 45])
def test_an_inverters_steps_never_give_less_for_more(hz, rest_deg):
    shares = [lamp_share(stepped(hz, rest_deg), power, 880) for power in (0.25, 0.5, 0.9, 0.98, 1)]
    assert all(more >= less - 0.01 for less, more in pairwise(shares)), shares
    assert shares[-1] >= 0.97


@pytest.mark.parametrize("power", [0.3, 1])
@pytest.mark.parametrize("lag_us", [-200, 0, 91, 300])
def test_a_relay_passes_its_bursts_with_a_lag_left_in(hz, lag_us, power):
    assert_relay_passes(hz, sine(hz), power, lag_us)


@pytest.mark.parametrize(
    ("power", "within"), [(0.0016, 0.03), (0.005, 0.03), (0.5, 0.15), (1, 0.03)]
)
@pytest.mark.parametrize("name", DISTORTIONS)
def test_under_harmonics_off_stays_off_and_full_is_full(hz, name, power, within):
    assert lamp_share(sine(hz, DISTORTIONS[name]), power, 530) == approx(power, abs=within)


@pytest.mark.parametrize("name", DISTORTIONS)
def test_under_harmonics_a_relay_passes_its_bursts(hz, name):
    assert_relay_passes(hz, sine(hz, DISTORTIONS[name]), 0.5)


@pytest.mark.parametrize("name", MISWIRINGS)
def test_a_wrong_sensor_gives_the_right_power_or_no_gate(hz, name):
    sensor, sensed = MISWIRINGS[name]
    volts, gate = volts_and_gate(sine(hz), 0.1, sensed, kind="leading", sensor=sensor)
    assert not gate.any() or share_through_triac(volts, gate, 530) == approx(0.1, abs=0.02)
