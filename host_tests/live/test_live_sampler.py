"""Sampler, Mains, Gate and Channel on the emulated Pico."""

import random

import numpy as np
import pytest
from scipy import signal

import picofilter
from edges import edges_of, sine
from live import ask, busy_dma_channels, mains, stall
from loads import half_cycles, powers, pulses_of
from picofilter_tools.emulator import BoardException
from sampling import SAMPLER_IMPORTS, start_sampler

LEVELS_PER_COUNT = 65535 / 4095


@pytest.mark.parametrize("hz", [50, 60])
def test_four_gates_each_give_what_was_asked_on_their_own_phase(board, hz):
    board.signal = mains(hz)
    plans = [("leading", 0), ("trailing", 120), ("leading", 240), ("trailing", -3)]
    probes = [board.probe(pin) for pin in range(16, 20)]
    made = f"[Gate(mains, 16 + n, *plan) for n, plan in enumerate({plans})]"
    start_sampler(board, f"mains = Mains(); gates = {made}", "*gates")
    board.run(0.15)
    assert (ask(board, "mains.status"), probes) == ("locked", [[]] * 4)
    for shares in np.array(
        [(0.01, 0.5, 0.99, 0.2), (0.8, 0.05, 0.51, 0.95), (0.3, 0.99, 0.01, 0.5)]
    ):
        levels = [round(share * 65535) for share in shares]
        board.exec(f"for gate, power in zip(gates, {levels}): gate.power_u16 = power")
        set_s = board.now
        board.run(2.1 / hz)
        for (kind, lag), edges, share in zip(plans, probes, shares, strict=True):
            number, starts, ends = half_cycles(edges_of(edges), lambda t, n=lag: hz * t - n / 360)
            first = int(2 * (hz * set_s - lag / 360)) + 2
            assert list(number[number >= first][:2]) == [first, first + 1]
            assert powers(kind, starts, ends)[number >= first] == pytest.approx(share, abs=0.002)
    assert ask(board, "live.overruns, mains.overruns") == (0, 0)


def test_bursts_are_spread_over_the_gates(board):
    board.signal = mains(tone=0)
    probes = [board.probe(pin) for pin in range(16, 20)]
    shares = [0.5, 0.25, 0.75, 0.4]
    start_sampler(
        board,
        "mains = Mains(); gates = [Gate(mains, pin, 'burst') for pin in range(16, 20)]\n"
        f"for gate, share in zip(gates, {shares}): gate.power_u16 = int(share * 65535)",
        "*gates",
    )
    board.run(0.6)
    halves = [half_cycles(edges_of(edges), lambda t: 50 * t)[0] for edges in probes]
    first = min(each[0] for each in halves) + 4
    on = np.array([np.isin(np.arange(first, first + 40), each) for each in halves])
    assert (on[:, ::2] == on[:, 1::2]).all()
    assert set(on.sum(axis=0)) == {1, 2}
    assert on.mean(axis=1) == pytest.approx(shares, abs=0.051)


@pytest.mark.parametrize("made", ["Gate(Mains()); live = Sampler(lamp)", "live = Dimmer()"])
def test_a_fade_runs_in_the_background_even_with_no_supply(board, made):
    board.signal = mains(tone=0)
    edges = board.probe(16)
    board.exec(f"{SAMPLER_IMPORTS}from picofilter import Dimmer\nlamp = {made}\nlive.start()")
    board.run(0.12)
    board.exec("lamp.fade(65535, 200)")
    began_s = board.now
    board.run(0.23)
    number, starts, ends = half_cycles(edges_of(edges), lambda t: 50 * t)
    wanted = np.clip((number / 100 - 0.005 - began_s) / 0.2, 0, 1)  # it plans ahead
    assert powers("leading", starts, ends) == pytest.approx(wanted, abs=0.02)
    assert ask(board, "lamp.power_u16") == 65535
    board.signal = lambda t: 2048
    board.exec("lamp.fade(100, 80)")
    board.run(0.09)
    assert ask(board, "lamp.power_u16") == 100


def test_each_pin_can_have_a_supply_of_its_own(board):
    board.signals.update({0: mains(50, tone=0), 1: mains(60, tone=0), 2: lambda t: 2048})
    probes = [board.probe(pin) for pin in (16, 17, 18)]
    start_sampler(
        board,
        "seen = []\n"
        "supplies = [Mains(26 + n, on_crossing=lambda _, n=n: seen.append(n)) for n in range(3)]\n"
        "gates = [Gate(each, 16 + n) for n, each in enumerate(supplies)]\n"
        "for gate in gates: gate.power_u16 = 32768",
        "*gates",
    )
    board.run(0.2)
    for edges, hz in zip(probes, (50, 60), strict=False):
        assert half_cycles(edges_of(edges), lambda t, hz=hz: hz * t)[1] == pytest.approx(0.5, 0.002)
    assert probes[2] == []
    assert ask(board, "[each.status for each in supplies]") == ["locked", "locked", "no signal"]
    assert ask(board, "[each.frequency_millihz for each in supplies]") == pytest.approx(
        [50_000, 60_000, 0], abs=20
    )
    assert ask(board, "supplies[0].amplitude, supplies[0].rms") == pytest.approx(
        (1200 * 16, 1200 * 16 / 2**0.5), 0.01
    )
    board.exec("live.stop()")
    assert ask(board, "[seen.count(n) for n in range(3)]") == pytest.approx(
        ask(board, "[each.crossings for each in supplies]"), abs=1
    )


def test_settings_change_while_it_runs_and_nothing_allocates(board):
    board.signal = mains(tone=0)
    edges = board.probe(16)
    start_sampler(
        board,
        "mains = Mains(on_crossing=abs); lamp = Gate(mains); knob = Channel(); lamp.power_u16 = 1\n"
        "meter = PowerMeter(mains); buffer = array('H', range(99))\n"
        "def use():\n"
        " micropython.heap_lock()\n"
        " try:\n"
        "  lamp.fade(32768, 10); lamp.pulse_us = 300; mains.offset_us = -200\n"
        "  mains.min_amplitude = 3000; time.sleep_ms(60)\n"
        "  knob.read(buffer); mains.read(buffer); mains.status; meter.min_amps; live.rate_hz\n"
        "  total = knob.value + knob.rms + mains.value + mains.rms + mains.frequency_millihz\n"
        "  total += live.overruns + mains.overruns + mains.locked + lamp.power_u16\n"
        "  live.stop()\n"
        " finally: micropython.heap_unlock()",
        "lamp, knob, meter",
    )
    board.run(0.12)
    board.exec("use()")
    rises, falls = pulses_of(edges_of(edges))
    assert rises[-3:-1] % 0.01 == pytest.approx(0.0048, abs=5e-6)
    assert (falls - rises)[-3:-1] == pytest.approx(0.0003, abs=2e-6)
    assert busy_dma_channels(board) == []


def test_a_slow_channel_gains_bits(board):
    rng = random.Random(0)
    board.signal = lambda t: rng.gauss(1000.3, 2)
    start_sampler(board, "knob = Channel(28, 100); buffer = array('H', range(99))", "knob")
    board.run(0.62)
    board.exec("live.stop()")
    counts = np.array(ask(board, "list(buffer[: knob.read(buffer)])")) / LEVELS_PER_COUNT
    assert (len(counts), ask(board, "knob.dropped_samples")) == (pytest.approx(62, abs=1), 0)
    assert counts.mean() == pytest.approx(1000.3, abs=1 / 8)
    assert counts.std() < 2 / 8
    assert ask(board, "knob.rms") / LEVELS_PER_COUNT == pytest.approx(2.02, 0.1)


@pytest.mark.parametrize(
    ("rate_hz", "sampler_hz"), [(1000, 16_000), (360, 10_000), (7000.5, 10_000), (9000, 9000)]
)
def test_a_channel_is_the_mean_of_every_conversion_and_then_filtered(board, rate_hz, sampler_hz):
    rng = random.Random(0)
    board.signal = lambda t: 2048 + 1000 * sine(31 * t) + rng.gauss(0, 200)
    start_sampler(
        board,
        "from picofilter import Median\nbuffer = array('H', range(1000))\n"
        f"plain, chosen = Channel(27, {rate_hz}), Channel(28, {rate_hz}, Median(3))",
        f"plain, chosen, rate_hz={sampler_hz}",
    )
    board.run(0.055)
    board.exec("live.stop()")
    codes = np.array(board.conversions)[:, 1]
    ratio = 1 if rate_hz == sampler_hz else sampler_hz / rate_hz
    for turn, name in enumerate(["plain", "chosen"]):
        found = np.array(ask(board, f"list(buffer[: {name}.read(buffer)])"))
        area = np.append(0, np.cumsum(codes[turn::2]))
        ends = np.interp(ratio * np.arange(len(found) + 1), np.arange(len(area)), area)
        means = np.diff(ends) / ratio * LEVELS_PER_COUNT
        if turn:
            means = signal.medfilt(np.append([means[0]] * 2, means))[1:-1]
        assert len(found) > 0.05 * rate_hz
        assert found == pytest.approx(means, abs=12 if 1 < ratio < 2 else 2)


def test_a_channels_rms_is_of_the_input_and_a_gap_is_counted(board):
    board.signal, board.signals[4] = mains(60, 500, tone=0), lambda t: 876
    start_sampler(board, "clamp, chip = Channel(27, 1), Channel(4, 10)", "clamp, chip")
    board.run(0.22)
    assert ask(board, "clamp.rms") == pytest.approx(500 * 16 / 2**0.5, 0.003)
    assert ask(board, "clamp.value, chip.value") == (0, 876 << 4 | 876 >> 8)
    stall(board, 0.25)
    board.run(0.01)
    assert ask(board, "live.overruns, chip.missed_samples") == (1, 3)


@pytest.mark.parametrize(
    ("code", "message"),
    [
        (
            "Sampler(Channel(26), Gate(m))",
            "pin 26 has two roles: a Mains's adc_pin and a Channel's",
        ),
        ("Sampler(Gate(m), Gate(m, kind='burst'))", "ValueError: pin 16 has two roles"),
        ("Sampler(Gate(m, 27), PowerMeter(m))", "ValueError: pin 27 has two roles"),
        ("Sampler(m, Mains())", "ValueError: pin 26 has two roles"),
        ("Sampler(*[Gate(m, n) for n in range(7)])", "at most 6 gates, not 7"),
        ("Sampler(m, Channel(), rate_hz=300_000)", "no room for 2 pins .* the most is 250000"),
        ("Sampler(Channel(28, 200_000), rate_hz=400_000)", r"about \d+% of the CPU"),
        ("Sampler(Channel(28, 2000), rate_hz=1000)", "Channel on pin 28 needs .* of 2000 or more"),
        ("Sampler(PowerMeter(m), rate_hz=4000)", "PowerMeter on pin 27 needs .* of 4950 or more"),
        ("Sampler()", "ValueError: a Sampler needs at least one part"),
        ("Sampler([m])", "TypeError: a Sampler takes a Mains, .* not list"),
        ("Gate(26)", "TypeError: a Gate needs a Mains first, not int"),
        ("Gate(m, kind='triac')", "ValueError: kind must be"),
        ("Gate(m, phase_deg=400)", "ValueError: phase_deg must be"),
        ("Gate(m).phase_deg = 120", "AttributeError: phase_deg cannot be changed"),
        ("Gate(m).fade(70000, 1)", "ValueError: power_u16 must be"),
        ("PowerMeter(Mains(sensor='pulses'))", "ValueError: a PowerMeter needs the supply's wave"),
        ("PowerMeter(m).imported_mwh = -1", "ValueError: imported_mwh must be"),
        ("with Sampler(m) as live: PowerMeter(m).read()", "OSError: this PowerMeter is not among"),
        ("Channel(5)", "ValueError: adc_pin must be 26"),
        ("Channel(28, 0.5)", "ValueError: rate_hz must be a number from 1"),
        ("Channel(28, 100, __import__('picofilter').LowPass(5, 1000))", "made for a rate_hz of"),
        (
            "with Sampler(m) as live: Sampler(Gate(m))",
            "OSError: a part is in a Sampler that is run",
        ),
        ("with Sampler(m) as live: LiveFilter().start()", "OSError: another LiveFilter is running"),
    ],
)
def test_a_refusal_names_its_cause(board, code, message):
    with pytest.raises(BoardException, match=message):
        board.exec(f"{SAMPLER_IMPORTS}m = Mains()\n{code}")


def test_gp4_can_be_a_gate_beside_the_temperature_sensor_and_is_low_from_the_start(board):
    board.exec(f"{SAMPLER_IMPORTS}Pin(4, Pin.OUT, value=1); gate = Gate(Mains(), 4)")
    assert not board.level(4)
    assert ask(board, "gate.mains.status, gate.mains.value, gate.power_u16") == ("no signal", 0, 0)
    assert ask(board, "Sampler(gate, Channel(4)).rate_hz") == 16_000


def test_a_runtime_with_no_background_engine_is_refused():
    with pytest.raises(ValueError, match="a Sampler needs the background engine"):
        picofilter.Sampler(picofilter.Gate(picofilter.Mains()), picofilter.Channel())


def test_circuitpython_is_refused(circuitpython):
    with pytest.raises(BoardException, match="a Sampler needs the background engine"):
        circuitpython.exec(
            "from picofilter import Channel, Gate, Mains, PowerMeter, Sampler\n"
            "m = Mains(); Sampler(Gate(m), PowerMeter(m), Channel())"
        )
