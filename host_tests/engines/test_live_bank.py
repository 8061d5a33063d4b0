"""Four gates at once fail as safely as one."""

import random

import pytest

from edges import edges_of
from live import FREE_CHANNELS, IMPORTS, ask, busy_dma_channels, mains, stall
from loads import pulses_of
from picofilter_tools.emulator import BoardException
from sampling import SAMPLER_IMPORTS

pytestmark = pytest.mark.both_images

PINS = range(16, 20)
# Each gate's kind, lag and power, and its rise and fall in half cycles from its own crossing.
GATES = [
    ("leading", 0, 59_581, 1 / 4, 5 / 8),
    ("trailing", 120, 64_718, 0, 7 / 8),
    ("burst", 240, 65_535, -1 / 16, 5 / 8),
    ("trailing", 0, 64_718, 0, 7 / 8),
]
BANK = f"""{SAMPLER_IMPORTS}
mains, gates = Mains(), []
for kind, lag, power, _, _ in {GATES}:
    gates.append(Gate(mains, 16 + len(gates), kind, lag))
    gates[-1].power_u16 = power
live = Sampler(PowerMeter(mains), *gates, rate_hz=5000)
"""
RADIO = "import network; network.WLAN().active(True)"  # claims its hardware, and finds no chip
PASTS = [
    "",
    "for number in range(8): rp2.StateMachine(number).active(0)",
    FREE_CHANNELS + "for channel in channels[:7]: channel.close()",
]


def await_all(pico, probes):
    counts = [len(edges) for edges in probes]
    pico.run_until(lambda: all(len(it) > n + 1 for it, n in zip(probes, counts, strict=True)), 0.6)


def assert_as_planned(probes):
    for edges, (_, lag, _, rise, fall) in zip(probes, GATES, strict=True):
        rises, falls = 100 * pulses_of(edges_of(edges)) - lag / 180
        crossings = (rises - rise).round()
        assert abs(rises - crossings - rise).max() < 0.01
        assert (falls - crossings - fall).max() < 0.002


def assert_all_low_for_good(pico, probes, ended_s):
    pico.run(ended_s + 0.05 - pico.now)
    assert [pico.level(pin) for pin in PINS] == [0] * 4
    assert max(edges[-1][0] for edges in probes) < ended_s + 0.02


@pytest.fixture
def probes(pico):
    pico.signal = mains(tone=0)
    return [pico.probe(pin) for pin in PINS]


@pytest.mark.both_chips
def test_stalls_and_then_an_ending_at_a_random_moment(pico, probes):
    rng = random.Random(0)
    for ending, past in [*((b"\x04", each) for each in PASTS), (b"\x03", "")]:
        pico.soft_reset()
        pico.exec(IMPORTS + past)
        pico.exec(BANK)
        if ending == b"\x03":
            pico.begin("with live:\n while True: machine.idle()")
        else:
            pico.exec("live.start()")
        for _ in range(4):
            await_all(pico, probes)
            pico.run(rng.uniform(0, 0.02))
            stall(pico, rng.choice([rng.uniform(0.0056, 0.007), rng.uniform(0.0001, 0.012)]))
        await_all(pico, probes)
        pico.run(rng.uniform(0, 0.02))
        assert_as_planned(probes)
        pico.usb.send(ending)
        assert_all_low_for_good(pico, probes, pico.now)
        assert busy_dma_channels(pico) == []
        # A machine that the program has named is halted by a reset, and waits for the watchdog.
        if "StateMachine" not in past:
            assert_as_planned(probes)
        for edges in probes:
            edges.clear()


@pytest.mark.both_chips
def test_every_gate_drops_without_the_supply_or_the_handler(pico, probes):
    pico.exec(BANK + "live.start()")
    await_all(pico, probes)
    stall(pico, 0.009)
    stall(pico, 0.05)
    assert [pico.level(pin) for pin in PINS] == [0] * 4
    assert max(edges[-1][0] for edges in probes) < pico.now - 0.05
    await_all(pico, probes)
    pico.signal = lambda t: 2048
    assert_all_low_for_good(pico, probes, pico.now + 0.015)
    assert_as_planned(probes)


@pytest.mark.both_chips
def test_a_strip_of_neopixels_costs_no_edge(pico, probes):
    pico.exec(BANK.replace(", rate_hz=5000", "") + "live.start()")
    await_all(pico, probes)
    began_s = pico.now
    for _ in range(12):
        stall(pico, 0.0045)
        pico.run(0.0327)
    assert ask(pico, "mains.locked, mains.missed_samples") == (True, 0)
    for edges in probes:
        assert len(pulses_of(edges_of(edges, began_s))[0]) >= 0.95 * 100 * (pico.now - began_s) - 1
    assert_as_planned(probes)


@pytest.mark.both_chips
def test_a_gate_that_loses_its_state_machine_drops_alone(pico, probes):
    pico.exec(BANK + "idle = rp2.asm_pio()(lambda: nop()); live.start()")
    await_all(pico, probes)
    pico.exec(
        "m = live._engine._machines[1].machine; rp2.StateMachine(4 * m.index + m.number, idle)"
    )
    pico.run(0.02)
    counts = [len(edges) for edges in probes]
    pico.run(0.04)
    assert [len(it) - n for it, n in zip(probes, counts, strict=True)] == [8, 0, 8, 8]
    assert (pico.level(17), ask(pico, "live.overruns")) == (0, 1)


def test_too_few_dma_channels_leave_it_stopped_and_free_what_it_took(pico, probes):
    pico.exec(BANK + FREE_CHANNELS + "for channel in channels[:6]: channel.close()")
    with pytest.raises(BoardException, match="three free DMA channels, and another for each"):
        pico.exec("live.start()")
    pico.exec("channels[6].close(); live.start()")
    await_all(pico, probes)


@pytest.mark.parametrize("order", ["radio first", "radio last"])
def test_a_pico_ws_radio_disturbs_no_gate(pico, probes, order):
    if "Pico W" not in ask(pico, "__import__('sys').implementation._machine"):
        pytest.skip("this firmware has no radio")
    more = "live = Sampler(Gate(mains, 20), Gate(mains, 21), *gates, rate_hz=5000)\n"  # the most
    steps = [RADIO, BANK + more + "live.start()"]
    for step in steps if order == "radio first" else steps[::-1]:
        pico.exec(step)
    await_all(pico, probes)
    stall(pico, 0.012)
    await_all(pico, probes)
    assert ask(pico, "mains.locked")
    pico.usb.send(b"\x04")
    assert_all_low_for_good(pico, probes, pico.now)
    assert_as_planned(probes)


def test_the_most_gates_stop_with_no_heap_and_start_again(pico, probes):
    pico.exec(BANK + "live = Sampler(Gate(mains, 20), Gate(mains, 21), *gates); live.start()")
    await_all(pico, probes)
    pico.exec("def stop(): micropython.heap_lock(); live.stop(); micropython.heap_unlock()")
    pico.exec("stop()")
    assert_all_low_for_good(pico, probes, pico.now - 0.019)
    pico.exec("live.start()")
    await_all(pico, probes)
