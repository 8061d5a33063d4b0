"""The power meter's own code under CPython, against closed forms."""

import random

import numpy as np
import pytest

from edges import sine, times
from metering import COUNTS_PER_VOLT, LOADS, true_amps_and_watts, wave
from picofilter import Mains, PowerMeter
from picofilter._measure.wide_sum import WideSum
from picofilter_tools.replay import replay
from picofilter_tools.signals import quantise

RATE_HZ = 15_564
T = times(1, RATE_HZ)


def metering(voltage, current, **keywords):
    codes, clamp = quantise(np.asarray(voltage, float)), quantise(np.asarray(current, float))
    return replay(codes, current=clamp, **{"rate_hz": RATE_HZ} | keywords).metering


def cycles_of(run):
    return [reading for reading in run.readings() if reading.cycles]


@pytest.mark.parametrize("seed", range(12))
def test_every_cycle_of_a_sine_is_within_a_fifth_of_a_percent(seed):
    rng = random.Random(seed)
    hz, amps, phase_deg = rng.uniform(45, 65), rng.uniform(0.11, 1.1), rng.uniform(-360, 360)
    lag_deg = rng.choice([60, -36.87, 0]) + rng.choice([0, 180])
    t = T[: RATE_HZ // 2]
    voltage = wave(1, hz, bias=rng.uniform(1850, 2250))(t)
    current = wave(amps, hz, phase_deg + lag_deg, rng.uniform(2000, 2100))(t)
    run = metering(voltage, current, volts_per_volt=230, amps_per_volt=20, phase_deg=phase_deg)
    factor = np.cos(np.radians(lag_deg))
    assert len(cycles_of(run)) > 16
    for it in cycles_of(run)[3:]:
        expected = 230, 20 * amps, 4600 * amps * factor, factor
        assert (it.volts, it.amps, it.watts, it.power_factor) == pytest.approx(expected, 0.002)


@pytest.mark.parametrize("hz", [50, 60])
@pytest.mark.parametrize("load", LOADS)
def test_a_distorted_current(load, hz):
    run = metering(wave(1, hz)(T), 2048 + COUNTS_PER_VOLT * LOADS[load](hz * T))
    readings = cycles_of(run)[-42:]
    amps, watts = true_amps_and_watts(LOADS[load])
    assert np.sqrt(np.mean([it.amps**2 for it in readings])) == pytest.approx(amps, 0.005)
    assert np.mean([it.watts for it in readings]) == pytest.approx(watts, abs=0.005 * amps)


def test_energy_is_netted_over_each_cycle_and_not_over_more():
    reactive = metering(wave(1)(T), wave(1, lag_deg=80)(T), amps_per_volt=1e6).meter
    assert reactive.exported_mwh == 0 < reactive.imported_mwh

    current = 2048 + 1000 * sine(50 * T) * np.where(50 * T % 2 < 1, 1, -0.5)
    run = metering(wave(1)(T), current, amps_per_volt=1e6)
    cycle_mwh = 1e6 * 1000 / COUNTS_PER_VOLT / 2**0.5 * 0.02 / 3.6
    signs = [it.watts > 0 for it in cycles_of(run)]
    assert abs(signs.count(True) - signs.count(False)) <= 1
    assert run.meter.imported_mwh == pytest.approx(signs.count(True) * cycle_mwh, 0.001)
    assert run.meter.exported_mwh == pytest.approx(signs.count(False) * cycle_mwh / 2, 0.001)


@pytest.mark.parametrize(("min_amps", "reads"), [(None, False), (0, True), (0.0029 * 30, True)])
def test_a_current_under_the_floor_reads_nothing(min_amps, reads):
    noise = np.random.default_rng(0).normal(2000, 4, len(T))  # 3.2 mV
    run = metering(wave(1)(T), noise, volts_per_volt=1e6, amps_per_volt=30, min_amps=min_amps)
    reading, meter = run.meter.read(), run.meter
    assert reading.cycles > 40
    energy = meter.imported_mwh + meter.exported_mwh
    assert [bool(each) for each in (reading.amps, reading.watts, energy)] == [reads] * 3


@pytest.mark.parametrize("gap_s", [0.004, 0.03, 0.2])
def test_every_moment_is_measured_or_reported_as_missed(gap_s):
    is_on = (T < 0.403) | (0.403 + gap_s <= T)
    voltage, current = (2048 + (wave(volts)(T) - 2048) * is_on for volts in (1, 0.5))
    run = metering(voltage, current, amps_per_volt=1e6)
    reading = run.meter.read()
    assert 975 < 20 * reading.cycles + reading.missed_ms <= 1002
    later = run.reading_from(int(np.searchsorted(run.times_s, 0.3)))
    assert later.missed_ms >= 1000 * gap_s - 40
    # In seconds at full power. The last cycle has not ended.
    true_s = np.mean(2 * sine(50 * T) ** 2 * is_on) - 0.02
    measured_s = run.meter.imported_mwh * 3.6 / 0.5e6
    assert true_s - 0.003 - reading.missed_ms / 1000 <= measured_s <= true_s


def test_with_no_voltage_all_the_time_is_missed():
    reading = metering(np.full(len(T), 2048), wave(0.5)(T)).meter.read()
    assert (reading.cycles, reading.watts, reading.volts) == (0, 0, 0)
    assert reading.missed_ms == pytest.approx(1000, abs=1)


@pytest.mark.parametrize("pin", [0, 1])
def test_one_sample_at_a_rail_is_reported_with_its_cycle(pin):
    signals = [wave(1)(T), wave(0.5)(T)]
    signals[pin][round(0.505 * RATE_HZ)] = 4095
    run = metering(*signals)
    ends_s = [end for end, it in zip(run.times_s[1:], run.readings(), strict=True) if it.clipping]
    assert ends_s == pytest.approx([0.523], abs=0.003)


def test_a_step_in_the_bias_is_gone_in_three_cycles():
    run = metering(wave(1)(T), wave(0.1)(T) + 300 * (T > 0.5))
    assert [it.amps for it in cycles_of(run)[-21:]] == pytest.approx([0.1] * 21, 0.002)


def test_a_wide_sum_is_exact_and_its_words_fit():
    rng, total, expected = random.Random(0), WideSum(), 0
    for _ in range(2000):
        value, factor = rng.randrange(-(1 << 31), 1 << 31), rng.randrange(-32767, 32768)
        if abs(expected + value * factor) < 1 << 46:
            total.add(value, factor)
            expected += value * factor
        assert (total.high << 16) + total.low == expected
        assert 0 <= total.low < 1 << 16


@pytest.mark.parametrize(
    ("keywords", "error", "message"),
    [
        ({"current": None, "amps_per_volt": 2}, TypeError, "give its current too"),
        ({"current": [2048] * 3}, ValueError, "current has 3 codes, and the voltage 100"),
        ({"mode": "follow"}, ValueError, "needs mode='predict'"),
        ({"rate_hz": 2000}, ValueError, "needs samples at a rate_hz of 4950"),
        ({"amps_per_volt": 0}, ValueError, "amps_per_volt must be a number"),
        ({"min_amps": -1}, ValueError, "min_amps must be a number"),
    ],
)
def test_replay_names_what_it_refuses(keywords, error, message):
    with pytest.raises(error, match=message):
        replay([2048] * 100, **{"current": [2048] * 100} | keywords)


def test_a_meter_with_no_sampler_reads_nothing_and_keeps_its_energy():
    meter = PowerMeter(Mains(), amps_per_volt=30)
    meter.imported_mwh = 10**15 + 1
    assert (meter.read().cycles, meter.imported_mwh, meter.exported_mwh) == (0, 10**15 + 1, 0)
    assert meter.min_amps == pytest.approx(0.18)
    with pytest.raises(AttributeError, match="amps_per_volt cannot be changed"):
        meter.amps_per_volt = 2


@pytest.mark.parametrize("leads_deg", [3, -1.5])
def test_the_manuals_way_to_calibrate_the_phase(leads_deg):
    signals = wave(1)(T), wave(0.5, lag_deg=-leads_deg)(T)
    factor = metering(*signals, phase_deg=90).meter.read().power_factor
    assert np.degrees(np.arcsin(factor)) == pytest.approx(-leads_deg, abs=0.02)
