"""CircuitPython's DMA engine under CPython, on a model of its hardware."""

import random
import sys
from array import array

import numpy as np
import pytest

from edges import edges_of, errors_us, sine
from live import mains
from loads import half_cycles, powers, pulses_of
from picofilter import Dimmer, LiveFilter, Median

GAP_S = 0.03


@pytest.fixture(autouse=True)
def reference_from_time_zero(bench):
    bench.now = 0.0
    bench.signal = mains()


def poll(chip, live, seconds, longest_s=0.005):
    rng = random.Random(0)
    until = chip.bench.now + seconds
    while chip.bench.now < until:
        chip.run(rng.uniform(0, longest_s))
        live.poll()


def errors(chip, cycles_at=lambda t: 50 * t, start_s=0):
    return errors_us(edges_of(chip.bench.edges, start_s), cycles_at)


@pytest.mark.parametrize("longest_s", [0.005, GAP_S])
@pytest.mark.parametrize("hz", [45, 50, 65])
def test_every_edge_is_on_time_however_unevenly_it_is_polled(chip, hz, longest_s):
    chip.bench.signal = mains(hz)
    with LiveFilter(mode="predict", engine="dma") as live:
        poll(chip, live, 1, longest_s)
        found = errors(chip, lambda t: hz * t)
        assert len(found) > 1.6 * hz
        assert abs(found).max() < 25
        assert (live.rate_hz, live.locked, live.overruns, live.missed_samples) == (
            12_000,
            True,
            0,
            0,
        )


@pytest.mark.parametrize("slope", [1, -1])
def test_it_follows_a_ramp(chip, slope):
    def cycles(t):
        return 50 * t + slope * t * t / 2

    chip.bench.signal = lambda t: 2048 + 1200 * sine(cycles(t))
    with LiveFilter(mode="predict", engine="dma", rate_hz=10_000) as live:
        poll(chip, live, 1.2)
        assert abs(errors(chip, cycles, 0.5)).max() < 10 + 25


@pytest.mark.parametrize("left", [0.7, 0.4, 0.2])
@pytest.mark.parametrize("at", [0.3001, 0.3043, 0.3096, 0.3102])
def test_it_rides_through_a_dip(chip, left, at):
    chip.bench.signal = lambda t: 2048 + 1200 * sine(50 * t) * (left if at < t < at + 0.1 else 1)
    with LiveFilter(mode="predict", engine="dma") as live:
        poll(chip, live, 0.6)
        assert abs(errors(chip)).max() < 100 + 25
        assert chip.bench.edges[-1][0] > 0.58


def test_follow_modes_delay_is_constant_and_reported(chip):
    chip.bench.signal = mains(47)
    settings = {"midpoint": 32768, "hysteresis": 0, "cutoff_hz": 250}
    with LiveFilter(engine="dma", **settings) as live:
        poll(chip, live, 0.6, GAP_S)
        found = errors(chip, lambda t: 47 * (t - live.delay_us / 1e6), 0.1)
    a = 3**0.5 - 1  # of the one-pole filter that is 3 dB down at a quarter of the rate
    lag_us = -np.angle(a / (1 - (1 - a) * np.exp(-2j * np.pi * 0.047))) / 2 / np.pi / 47e-6
    assert found == pytest.approx(lag_us, abs=20)


MAKERS = {
    "predict": lambda: LiveFilter(mode="predict", engine="dma"),
    "long pulses": lambda: LiveFilter(mode="predict", engine="dma", pulse_us=9000, offset_us=-9000),
    "slow": lambda: LiveFilter(mode="predict", engine="dma", nominal_hz=38),
    "late": lambda: LiveFilter(engine="dma", offset_us=40_000),
    "leading": lambda: Dimmer(),
    "burst": lambda: Dimmer(kind="burst"),
    "trailing": lambda: Dimmer(kind="trailing"),
}


@pytest.mark.parametrize("name", MAKERS)
def test_the_pin_is_low_within_50_ms_of_the_last_poll_and_resumes(chip, name):
    chip.bench.signal = mains(45)
    with MAKERS[name]() as live:
        live.power_u16 = 65535
        for turn in range(12):
            poll(chip, live, 0.3 + turn * 0.0019, 0.001)
            stopped_s = chip.bench.now
            assert live.locked and chip.bench.edges[-1][0] > stopped_s - 0.012
            chip.run(0.1)
            assert chip.bench.edges[-1] < (stopped_s + 0.05, 0) and not chip.bench.edges[-1][1]
            assert not live.locked
        assert live.overruns == 11
        assert live.missed_samples == pytest.approx(11 * 12 * 103, rel=0.05)


def test_a_comparator_is_held_high_only_while_it_is_polled(chip):
    chip.bench.signal = lambda t: 3000
    with LiveFilter(engine="dma", midpoint=32768, hysteresis=100, timeout_ms=0) as live:
        poll(chip, live, 12, 0.02)  # through a wrap of the clock
        assert [level for _, level in chip.bench.edges] == [1]
        chip.run(0.05)
        assert [level for _, level in chip.bench.edges] == [1, 0]
        poll(chip, live, 0.1)
        assert [level for _, level in chip.bench.edges] == [1, 0, 1]


@pytest.mark.parametrize("gap_s", np.arange(0.034, 0.07, 0.005))
def test_a_gap_that_is_too_long_costs_edges_but_makes_no_wrong_one(chip, gap_s):
    with LiveFilter(mode="predict", engine="dma", pulse_us=200) as live:
        poll(chip, live, 0.3)
        chip.run(gap_s)
        poll(chip, live, 0.3)
        rises, falls = pulses_of(edges_of(chip.bench.edges))
        assert abs(100 * rises - np.rint(100 * rises)).max() < 0.0025
        assert falls - rises == pytest.approx(200e-6, abs=2e-6)
        assert rises[-1] > chip.bench.now - 0.011
        assert (live.overruns > 0) == (np.diff(rises).max() > 0.015)


def test_nothing_rises_once_the_lock_is_lost(chip):
    with LiveFilter(mode="predict", engine="dma") as live:
        poll(chip, live, 0.3)
        chip.bench.signal = lambda t: 2048 + 1200 * sine(50 * t + 0.25)
        while live.locked:
            poll(chip, live, 0.0005, 0.001)
        lost_s = chip.bench.now
        poll(chip, live, 0.3)
        assert lost_s < 0.325
        assert abs(errors(chip, lambda t: 50 * t + 0.25, lost_s + 0.001)).max() < 40


@pytest.mark.parametrize("kind", ["leading", "trailing"])
@pytest.mark.parametrize("share", [0.01, 0.5, 0.99])
def test_a_dimmer_takes_the_engine_and_gives_the_power(chip, kind, share):
    chip.bench.signal = mains(65)
    with Dimmer(kind=kind) as lamp:
        lamp.power_u16 = round(share * 65535)
        poll(chip, lamp, 0.5, 0.02)
        number, starts, ends = half_cycles(edges_of(chip.bench.edges), lambda t: 65 * t)
        assert (lamp.engine, lamp.overruns) == ("dma", 0)
    assert len(number) > 40 and set(np.diff(number)) == {1}
    assert powers(kind, starts, ends) == pytest.approx(share, abs=0.005)


@pytest.mark.parametrize("trouble", ["outage", "gap", "clock"])
def test_burst_stays_balanced(chip, trouble):
    supply = mains()
    with Dimmer(kind="burst") as heater:
        heater.power_u16 = 65535
        for turn in range(20):
            chip.bench.signal = supply
            poll(chip, heater, 0.2 + turn * 0.0013)
            if trouble == "gap":
                chip.run(0.05)
            elif trouble == "clock":
                chip.has_new_clock = True
            else:
                chip.bench.signal = lambda t: 2048
                poll(chip, heater, 0.06)
    number = half_cycles(edges_of(chip.bench.edges), lambda t: 50 * t)[0]
    assert len(number) > 150
    assert abs(np.cumsum(1 - 2 * (number % 2))).max() <= 3  # a rise at the very moment is in doubt


def test_read_gives_samples_at_the_adcs_rate(chip):
    chip.bench.signal = lambda t: 1000 + 2000 * t
    buffer = array("H", range(2000))
    with LiveFilter(out_pin=None, engine="dma", rate_hz=11_000, filter=Median(3)) as live:
        assert live.rate_hz == 10_000
        poll(chip, live, 0.05)
        count = live.read(memoryview(buffer)[:33], 7)
        count += live.read(memoryview(buffer)[33:], 7)
        assert count == pytest.approx(500 / 7, abs=8)
        wanted = (1000 + 2000 * (np.arange(count) * 7e-4 - 0.001)) * 65535 / 4095
        assert buffer[:count].tolist() == pytest.approx(wanted, abs=50)
        poll(chip, live, 0.5)
        assert live.read(buffer) + live.dropped_samples == pytest.approx(5000, abs=70)


def test_it_finds_its_pin_again_after_other_code_has_used_the_adc(chip):
    with LiveFilter(mode="predict", engine="dma") as live:
        poll(chip, live, 0.3)
        chip.is_on_its_pin = False
        poll(chip, live, 0.6)
        assert (live.locked, live.overruns) == (True, 1)
        assert abs(errors(chip, start_s=0.4)).max() < 25  # as the other pin has mains too
        chip.adc = None
        poll(chip, live, 0.4)
        assert (live.locked, live.overruns) == (True, 2)
    assert chip.adc is None


def test_polling_stays_the_default(chip):
    assert LiveFilter().engine == "poll"


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"extra_pins": (27,)}, "no extra_pins"),
        ({"mode": "predict", "sensor": "pulses", "pulse_us": 200}, "too few for sensor"),
        ({"mode": "predict", "nominal_hz": 400}, "6000 or more; .* merges the samples"),
        ({"cutoff_hz": 500}, "250.*; .* merges the samples"),
        ({"filter": Median(31)}, "too slow"),
        ({"rate_hz": 999}, "rate_hz must be"),
    ],
)
def test_a_refusal_names_its_cause(chip, settings, cause):
    with pytest.raises(ValueError, match=cause):
        LiveFilter(engine="dma", **settings)


@pytest.mark.parametrize("make", [Dimmer, lambda: LiveFilter(engine="dma", order=4)])
def test_it_needs_none_of_the_filters_unless_it_is_given_one(chip, monkeypatch, make):
    """Their code would make a board's garbage collection outlast the edges that are queued."""
    for name in "live", "filter", "lowpass", "buffers":
        monkeypatch.setitem(sys.modules, f"picofilter._filters.{name}", None)
    monkeypatch.setitem(sys.modules, "picofilter._native.generated.plain_shared", None)
    monkeypatch.delitem(sys.modules, "picofilter._native.generated.front_end_plain", raising=False)
    with make() as live:
        poll(chip, live, 0.3)
        assert live.locked
