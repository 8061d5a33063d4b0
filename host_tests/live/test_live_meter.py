"""PowerMeter on the emulated Pico."""

import random

import numpy as np
import pytest

from live import ask, stall
from metering import COUNTS_PER_VOLT, LOADS, true_amps_and_watts, wave
from picofilter_tools.simulation.resampling import resample
from recordings import laptop_volts_and_amps
from sampling import reading, start_sampler

LOCK_S = 0.13
HOUSE = "mains = Mains(26, 230); meter = PowerMeter(mains, 27, 30)"


# The current's pin comes before or after the voltage's, and one or two turns away.
@pytest.mark.parametrize(
    ("hz", "phase_deg", "pins"),
    [
        (45, 0, (26, 27, 28)),
        (65, 0, (28, 26, 27)),
        (50, 120, (27, 26, 28)),
        (45, 240, (26, 28, 27)),
        (45, 179.9, (26, 27, 28)),
        (60, -3, (26, 27, 28)),
    ],
)
def test_volts_amps_and_watts_are_within_a_fifth_of_a_percent(board, hz, phase_deg, pins):
    board.signal = wave(1, hz, bias=2100)
    start_sampler(
        board,
        f"mains = Mains({pins[0]}, 230)\n"
        f"meters = [PowerMeter(mains, pin, 30, {phase_deg}) for pin in {pins[1:]}]",
        "*meters",
    )
    board.run(LOCK_S)
    for loads in [(0.11, 60), (1.1, 180 - 36.87)], [(1.1, 240), (0.11, -36.87)]:
        for pin, (amps, lag_deg) in zip(pins[1:], loads, strict=True):
            board.signals[pin - 26] = wave(amps, hz, phase_deg + lag_deg, 2020)
        board.run(0.09)
        board.exec("meters[0].read(), meters[1].read()")
        board.run(0.06)
        for number, (amps, lag_deg) in enumerate(loads):
            it, factor = reading(board, f"meters[{number}]"), np.cos(np.radians(lag_deg))
            expected = 230, 30 * amps, 6900 * amps * factor, factor
            assert (it.volts, it.amps, it.watts, it.power_factor) == pytest.approx(expected, 0.002)
            assert (it.cycles >= 2, it.clipping, it.missed_ms) == (True, False, 0)


def read_cycles(board, meter_names, cycles, hz):
    """Over just so many, as each is read a quarter of a cycle past a crossing."""
    board.exec(f"def read_all(): return [meter.read() for meter in ({meter_names},)]")
    board.begin("import sys\nfor _ in 0, 1: sys.stdin.read(1); readings = read_all()")
    first_s = (int(board.now * hz) + 1.25) / hz
    for time_s in first_s, first_s + cycles / hz:
        board.run(time_s - board.now)
        board.usb.send(b"x")
    board.finish()
    return ask(board, "[(it.cycles, it.amps, it.watts) for it in readings]")


@pytest.mark.parametrize(("hz", "loads"), [(50, slice(0, 3)), (60, slice(1, 4)), (50, slice(3, 6))])
def test_a_distorted_current(board, hz, loads):
    loads = list(LOADS.values())[loads]
    board.signal = wave(1, hz)
    for channel, load in enumerate(loads, 1):
        board.signals[channel] = lambda t, load=load: 2048 + COUNTS_PER_VOLT * load(hz * t)
    start_sampler(
        board, "mains = Mains(); a, b, c = [PowerMeter(mains, n) for n in (27, 28, 29)]", "a, b, c"
    )
    board.run(0.25)
    for load, found in zip(loads, read_cycles(board, "a, b, c", 18, hz), strict=True):
        amps, watts = true_amps_and_watts(load)
        assert found == pytest.approx((18, amps, watts), abs=0.005 * amps)


def test_a_laptops_charger(board):
    volts, amps = laptop_volts_and_amps()
    t = np.arange(16 * len(volts)) / (16 * 7812.5)
    for channel, (values, per_volt) in enumerate([(volts, 280), (amps, 0.3)]):
        codes = 2048 + resample(values, 7812.5, 16 * 7812.5) / per_volt * COUNTS_PER_VOLT
        board.signals[channel] = lambda now, codes=codes: codes[
            np.searchsorted(t, now - (board.conversions[0][0] if board.conversions else now))
        ]
    start_sampler(board, "meter = PowerMeter(Mains(26, 280), 27, 0.3)", "meter")
    board.run(1.9)
    it = reading(board)
    # The figures of the whole file, each channel about its mean, from NumPy.
    assert (it.volts, it.amps) == pytest.approx((volts.std(), amps.std()), 0.005)
    assert it.watts == pytest.approx(np.cov(volts, amps)[0, 1], abs=0.005 * it.volts * it.amps)


def test_energy_does_not_depend_on_how_often_it_is_read(board):
    board.signal = wave(1)
    board.signals[1] = board.signals[2] = wave(0.5, lag_deg=30)
    board.signals[3] = wave(0.5, lag_deg=210)
    start_sampler(
        board,
        "mains = Mains(26, 230)\n"
        "often, never, back = [PowerMeter(mains, pin, 3000) for pin in (27, 28, 29)]",
        "often, never, back",
    )
    board.exec(
        "cycles = missed = 0\nwhile cycles < 15:\n"
        " r = often.read(); cycles += r.cycles; missed += r.missed_ms\n"
        "live.stop(); r = often.read(); cycles += r.cycles; missed += r.missed_ms"
    )
    cycles, missed_ms = ask(board, "cycles, missed")
    seconds = board.conversions[-1][0] - board.conversions[0][0]
    assert 0 <= 1000 * seconds - 20 * cycles - missed_ms < 4  # the last block is never taken
    mwh = 230 * 1500 * np.cos(np.pi / 6) * 0.02 * cycles / 3.6
    energies = "often.imported_mwh, never.imported_mwh, back.exported_mwh"
    assert ask(board, energies) == pytest.approx([mwh] * 3, 0.001)
    assert ask(board, "often.exported_mwh, back.imported_mwh") == (0, 0)


def test_nothing_overflows_after_a_year_at_full_scale(board):
    board.signal = board.signals[1] = wave(1.15)
    start_sampler(board, "meter = PowerMeter(Mains(26, 400), 27, 1000)", "meter")
    board.exec("live.stop(); meter.read()")
    # The most that a year at 250 kS/s could add, with the lower words about to carry.
    year = 4095**2 * 16 * 250_000 * 366 * 86_400
    words = [0xFFFF, (1 << 28) - 1, year >> 44]
    board.exec(f"meter._totals[:] = array('i', {words} * 8); meter.read()")
    seed = 400_000 * 1.15**2 * 366 * 24 * 1000 // 1 + 1
    board.exec(f"meter.imported_mwh = {seed:.0f}; meter.exported_mwh = 5; live.start()")
    board.run(0.2)
    board.exec("live.stop()")
    it = reading(board)
    assert (it.volts, it.amps, it.watts) == pytest.approx((460, 1150, 529_000), 0.002)
    gained = ask(board, "meter.imported_mwh") - int(seed)
    assert gained == pytest.approx(529_000 * 0.02 * it.cycles / 3.6, 0.001)
    assert ask(board, "meter.exported_mwh") == 5


def test_noise_adds_no_energy_until_the_floor_is_lowered(board):
    rng = random.Random(0)
    board.signal, board.signals[1] = wave(1), lambda t: rng.gauss(2048, 3)
    start_sampler(board, "meter = PowerMeter(Mains(26, 100_000), 27, 30)", "meter")
    board.run(0.25)
    it = reading(board)
    assert (it.cycles > 5, it.amps, it.watts, it.power_factor) == (True, 0, 0, 0)
    assert ask(board, "meter.imported_mwh, meter.exported_mwh") == (0, 0)
    board.exec("meter.min_amps = 0.05")
    board.run(0.03)
    reading(board)
    board.run(0.06)
    assert reading(board).amps == pytest.approx(30 * 3.01 / COUNTS_PER_VOLT, 0.08)


@pytest.mark.parametrize("fault", ["stall", "read_u16", "outage"])
def test_time_that_is_lost_is_reported(board, fault):
    board.signal, board.signals[1] = wave(1), wave(0.5)
    start_sampler(board, HOUSE, "meter")
    board.run(LOCK_S)
    began_s = board.now  # as for the second reading, which takes as long to ask for
    reading(board)
    if fault == "stall":
        stall(board, 0.05)
    elif fault == "read_u16":
        # At every other turn of the pins it costs one sample, and leaves their order alone.
        board.exec("while not live.overruns: ADC(28).read_u16(); time.sleep_us(5010)")
    else:
        board.signal = lambda t: 2048
        board.run(0.1)
        board.signal = wave(1)
    board.run(0.2)
    seconds = board.now - began_s
    it = reading(board)
    assert it.missed_ms > 40
    assert 20 * it.cycles + it.missed_ms == pytest.approx(1000 * seconds, abs=22)
    assert fault == "outage" or it.watts == pytest.approx(3450, 0.002)
    board.run(0.05)
    assert (reading(board).missed_ms, ask(board, "live.overruns")) == (0, fault != "outage")
    assert ask(board, "live._engine.sampler.faults") == 0


def test_clipping_is_reported_once(board):
    board.signal, board.signals[1] = wave(1), wave(1.3)
    start_sampler(board, HOUSE, "meter")
    board.run(LOCK_S)
    board.signals[1] = wave(1)
    board.run(0.04)
    assert reading(board).clipping
    board.run(0.04)
    assert not reading(board).clipping


def test_a_new_sampler_at_another_rate_keeps_the_energy(board):
    board.signal, board.signals[1] = wave(1), wave(1)
    start_sampler(board, HOUSE, "meter")
    board.run(0.2)
    board.exec("live.stop(); first = live; before = meter.imported_mwh")
    assert ask(board, "before") > 0
    board.exec("live = Sampler(meter, rate_hz=10_000)")
    assert ask(board, "meter.imported_mwh == before")
    board.exec("live = first; live.start()")
    board.run(0.2)
    assert reading(board).watts == pytest.approx(6900, 0.002)
    assert ask(board, "meter.imported_mwh > before")
