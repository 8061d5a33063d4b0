"""A recording's true crossings against closed forms, from its first cycle to its last."""

import numpy as np
import pytest
from pytest import approx

from picofilter_tools.signals import quantise
from picofilter_tools.simulation.reference import of_recording

RATE_HZ = 10_000
T = np.arange(2 * RATE_HZ) / RATE_HZ
NOISE = np.random.default_rng(0).normal(size=len(T))


def steady(time_s):
    """A phase in cycles, as are the others."""
    return 50.2 * time_s + 0.15


def crossings_s(phase, gain=1, added=0):
    codes = quantise(2048 + 1500 * (gain * np.sin(2 * np.pi * phase(T)) + added))
    truth = of_recording(codes, RATE_HZ, 50)
    return truth.times_s[truth.is_inside]


def worst_us(phase, jumps_s=(), **changes):
    """Each crossing must be found, and only once. One that a jump passes over has no exact time."""
    found_s = crossings_s(phase, **changes)
    halves = 2 * phase(found_s)
    assert halves.round().tolist() == list(range(1, int(2 * phase(2.0)) + 1))
    halves = halves[(abs(np.subtract.outer(found_s, jumps_s)) > 0.0004).all(1)]
    return 1e4 * abs(halves - halves.round()).max()


@pytest.mark.parametrize("hz", [47, 49.7, 52.5])
@pytest.mark.parametrize("hz_per_s", [0, 1, -1])
def test_an_off_nominal_or_ramping_frequency(hz, hz_per_s):
    assert worst_us(lambda t: hz * t + hz_per_s * t**2 / 2 + 0.15) < 5


def test_harmonics_do_not_move_the_fundamentals_crossings():
    added = sum(0.06 * np.sin(2 * np.pi * n * steady(T) + n) for n in (2, 3, 5))
    assert worst_us(steady, added=added) < 10


@pytest.mark.parametrize("at_s", [0.034, 0.2, 1.003, 1.9, 1.965])
@pytest.mark.parametrize("degrees", [-30, 5, 60])
def test_a_phase_jump_moves_no_crossing_before_it(at_s, degrees):
    assert worst_us(lambda t: steady(t) + (t > at_s) * degrees / 360, [at_s]) < 3


def test_a_jump_in_a_few_cycles_is_not_taken_for_a_change_of_frequency():
    time_s = T[:1200]
    phase = 50 * time_s + 0.15 + (time_s > 0.062) / 12
    truth = of_recording(quantise(2048 + 1500 * np.sin(2 * np.pi * phase)), RATE_HZ, 50.8)
    true_s = np.arange(12) / 100 + 0.007
    assert truth.times_s[truth.is_inside] == approx(true_s - (true_s > 0.062) / 600, abs=10e-6)


@pytest.mark.parametrize("at_s", [0.034, 1.003, 1.902])
@pytest.mark.parametrize("size", [0.03, 0.4])
def test_a_dip_that_shifts_the_phase(at_s, size):
    def dips(time_s):
        return (at_s < time_s) & (time_s < at_s + 0.06)

    gain = np.where(dips(T), size, 1)
    assert worst_us(lambda t: steady(t) + dips(t) / 20, [at_s, at_s + 0.06], gain=gain) < 10


@pytest.mark.parametrize(
    "left",
    [0, 0.002 * NOISE, 0.05 * NOISE, 0.01 * np.cos(2 * np.pi * steady(T)), 0.5 * np.exp(-2 * T)],
    ids=["nothing", "hiss", "noise", "hum", "charge"],
)
def test_an_interruption_has_no_crossings_and_the_supply_after_it_has_all(left):
    is_on = abs(T - 1) > 0.5
    found_s = crossings_s(steady, gain=is_on, added=left * ~is_on)
    true_s = (np.arange(1, 202) / 2 - 0.15) / 50.2
    assert (abs(found_s - 1) > 0.495).all()
    assert found_s[abs(found_s - 1) > 0.505] == approx(true_s[abs(true_s - 1) > 0.505], abs=10e-6)
