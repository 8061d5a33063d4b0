"""CircuitPython's DMA engine on real firmware, from 9.2."""

import random
from pathlib import Path

import numpy as np
import pytest
from rp2040py.gpio_pin import GPIOPinState

from circuitpython_drive import write_sector
from edges import edges_of, errors_us, sine
from live import OUT_PIN, ask, busy_dma_channels, mains
from loads import half_cycles, powers
from picofilter_tools.emulator import BoardException

MANUAL = Path(__file__).parents[2] / "docs/circuitpython.md"
PROGRAM = """
import gc, microcontroller, random, time
from supervisor import ticks_ms
from picofilter import Dimmer, LiveFilter

def work(ms):
    until = ticks_ms() + ms
    while ticks_ms() < until:
        live.poll()
        resume = ticks_ms() + random.randrange(6)
        while ticks_ms() < resume:
            junk = bytearray(60)
"""


@pytest.fixture
def pico(circuitpython):
    if ask(circuitpython, "__import__('sys').implementation.version[:2]") < (9, 2):
        with pytest.raises(BoardException, match=r"CircuitPython 9\.2"):
            circuitpython.exec("from picofilter import LiveFilter\nLiveFilter(engine='dma')")
        pytest.skip("this firmware can only poll")
    circuitpython.signal = mains()
    circuitpython.exec(PROGRAM)
    return circuitpython


def run(pico, made, then):
    pico.exec(f"live = {made}", 10)
    edges = pico.probe(OUT_PIN)
    pico.conversions.clear()
    return edges, pico.exec("live.start()\n" + then, 10)


def test_every_edge_is_within_25_us_while_the_collector_runs(pico):
    # It polls first, as `work` may have ended with a collection, and two make too long a gap.
    pico.exec("def run():\n for _ in range(6): work(200); live.poll(); gc.collect()")
    edges, printed = run(
        pico, "LiveFilter(mode='predict', engine='dma')", "run(); print(live.overruns); live.stop()"
    )
    errors = errors_us(edges_of(edges[:-1]), lambda t: 50 * t)
    assert len(errors) > 100
    assert abs(errors).max() < 25
    assert int(printed) == 0
    assert np.diff(np.array(pico.conversions)[:, 0]) == pytest.approx(1 / 12_000, rel=1e-3)


@pytest.mark.parametrize(("slope", "left", "limit_us"), [(1, 1, 35), (0, 0.2, 125)])
def test_a_ramp_and_a_dip(pico, slope, left, limit_us):
    def since(t):
        return t - (pico.conversions[0][0] if pico.conversions else t)

    def cycles(t):
        return 50 * since(t) + slope * since(t) ** 2 / 2

    pico.signal = lambda t: 2048 + 1200 * sine(cycles(t)) * (left if 0.6 < since(t) < 0.7 else 1)
    edges, _ = run(pico, "LiveFilter(mode='predict', engine='dma')", "work(1000)")
    errors = errors_us(edges_of(edges, pico.conversions[0][0] + 0.5), cycles)
    assert len(errors) > 48
    assert abs(errors).max() < limit_us


def test_follow_modes_delay_is_constant(pico):
    made = "LiveFilter(engine='dma', midpoint=32768, hysteresis=0)"
    edges, printed = run(pico, made, "work(700); print(live.delay_us, live.overruns)")
    delay_us, overruns = map(int, printed.split())
    errors = errors_us(edges_of(edges[2:]), lambda t: 50 * (t - delay_us / 1e6))
    assert len(errors) > 50 and not overruns
    assert np.ptp(errors) < 1e6 / 12_000
    assert 250 < errors.mean() < 450  # the low-pass's lag


def test_a_dimmer_allocates_nothing_while_it_is_locked(pico):
    pico.exec(
        "def garbage():\n before, until = gc.mem_alloc(), ticks_ms() + 250\n"
        " while ticks_ms() < until: live.poll(); live.power_u16 = 20_000\n"
        " return gc.mem_alloc() - before"
    )
    edges, printed = run(pico, "Dimmer()", "work(300); gc.collect(); print(garbage(), live.engine)")
    _, starts, ends = half_cycles(edges_of(edges), lambda t: 50 * t)
    assert printed.split() == ["0", "dma"]
    assert len(starts) > 8
    assert powers("leading", starts, ends) == pytest.approx(20_000 / 65535, abs=0.005)


@pytest.mark.parametrize("pause", ["time.sleep(0.2)", "1 // 0", "while True: pass"])
def test_the_pin_drops_when_polling_stops_and_resumes_with_it(pico, pause):
    edges, _ = run(pico, "LiveFilter(mode='predict', engine='dma')", "")
    pico.begin(f"work(400); print('stopped')\n{pause}")
    pico.run_until(lambda: b"stopped" in pico.usb.received, 2)
    stopped_s = pico.now
    pico.run(0.15)
    assert stopped_s < edges[-1][0] < stopped_s + 0.05 and not pico.level(OUT_PIN)
    if "while" in pause:
        pico.interrupt()
    pico.run(0.1)
    pico.exec("work(400)")
    assert abs(errors_us(edges_of(edges, stopped_s + 0.1), lambda t: 50 * t)).max() < 25


@pytest.mark.parametrize("ending", ["stop", "reload"])
def test_nothing_writes_to_memory_afterwards(pico, ending):
    run(pico, "LiveFilter(mode='predict', engine='dma')", "work(250)")
    assert busy_dma_channels(pico)
    if ending == "stop":
        pico.exec("live.stop(); live.start(); work(50); live.stop()")
    else:
        pico.usb.send(b"\x02\x04")
    pico.run(0.3)
    assert not busy_dma_channels(pico)
    assert not pico.level(OUT_PIN)
    if ending == "stop":
        pico.signal = lambda t: 1234
        pico.exec("import analogio, microcontroller")
        assert ask(pico, "analogio.AnalogIn(microcontroller.pin.GPIO26).value >> 4") == 1234


def test_it_recovers_when_other_code_reads_another_pin(pico):
    pico.signals[1] = lambda t: 2048 + 1200 * sine(50 * t - 0.1)
    pico.exec("import analogio, microcontroller as m\nknob = analogio.AnalogIn(m.pin.GPIO27)")
    then = "work(250); knob.value; work(700); print(live.locked, live.overruns > 0)"
    edges, printed = run(pico, "LiveFilter(mode='predict', engine='dma')", then)
    assert printed.split() == ["True"] * 2
    assert abs(errors_us(edges_of(edges, pico.now - 0.3), lambda t: 50 * t)).max() < 25


def test_ctrl_c_at_any_moment_of_starting_or_stopping_leaves_nothing_running(pico):
    rng = random.Random(0)
    for gpio in range(2, 10):  # as a pin that was just being claimed is lost until a reload
        pico.exec(f"gc.collect(); live = LiveFilter(out_pin={gpio}, engine='dma')", 10)
        pico.begin("while True:\n with live: pass")
        pico.run(rng.uniform(0.02, 0.06))
        pico.interrupt()
        with pytest.raises(BoardException, match="KeyboardInterrupt"):
            pico.finish()
        pico.exec("live.stop()")
        assert not busy_dma_channels(pico) and not pico.level(gpio)
    pico.exec("live = LiveFilter(engine='dma'); live.start(); work(300)")
    assert ask(pico, "live.locked")


HALF_POWER = "live.power_u16 = 32768; work(300)\n"


def gates(edges):
    """The times of a half-power leading gate's rises, each of which must be at a peak."""
    rises = np.array([time for time, level in edges if level])
    assert 100 * rises % 1 == pytest.approx(0.5, abs=0.0025)
    return rises


@pytest.mark.parametrize("kind", ["leading", "trailing", "burst"])
@pytest.mark.parametrize("hz", [50, 60])
def test_a_dimmer_loses_no_gate_to_a_sleep_between_polls(pico, kind, hz):
    pico.signal = mains(hz)
    edges, printed = run(
        pico,
        f"Dimmer(kind={kind!r})",
        f"live.power_u16 = {65535 if kind == 'burst' else 32768}\n"
        "for _ in range(16): live.poll(); time.sleep(0.02)\n"
        "print(live.overruns)",
    )
    number = half_cycles(edges_of(edges), lambda t: hz * t)[0]
    assert len(number) > 60 and set(np.diff(number)) == {1}
    assert int(printed) == 0


def test_a_dimmer_loses_no_gate_to_a_collection(pico):
    then = HALF_POWER + "for _ in range(6): live.poll(); gc.collect()\nprint(live.overruns)"
    edges, printed = run(pico, "Dimmer()", then)
    assert np.diff(gates(edges)).max() < 0.0101
    assert int(printed) == 0


@pytest.mark.parametrize("name", ["LowPass", "Butterworth"])
def test_a_running_dimmer_leaves_room_for_a_filter_and_some_data(pico, name):
    pico.exec(f"from picofilter import {name}", 10)
    then = f"data = bytearray(15_000); print({name}(5, 100).update(77))"
    assert int(run(pico, "Dimmer()", then)[1]) == 77


def test_reading_the_temperature_pauses_the_gate(pico):
    then = HALF_POWER + "microcontroller.cpu.temperature; work(300); print(live.overruns)"
    edges, printed = run(pico, "Dimmer()", then)
    rises = gates(edges)
    assert np.diff(rises).max() < 0.185 and rises[-1] > pico.now - 0.02
    assert int(printed) == 1


@pytest.mark.parametrize(("before_s", "after_s"), [(0.012, 0.04), (0.028, 0.02)])
def test_reading_the_temperature_in_a_long_gap_makes_no_wrong_gate(pico, before_s, after_s):
    gap = f"time.sleep({before_s}); microcontroller.cpu.temperature; time.sleep({after_s})\n"
    edges, _ = run(pico, "Dimmer()", HALF_POWER + gap + "work(300)")
    assert gates(edges)[-1] > pico.now - 0.02


@pytest.mark.parametrize("clock_hz", [100_000_000, 200_000_000])
def test_it_carries_on_at_a_new_clock_without_allocating(pico, clock_hz):
    pico.exec(
        "def change(hz):\n before = gc.mem_alloc()\n microcontroller.cpu.frequency = hz\n"
        " until = ticks_ms() + 300\n while ticks_ms() < until: live.poll()\n"
        " return gc.mem_alloc() - before"
    )
    then = HALF_POWER + f"print(change({clock_hz}), live.overruns)"
    edges, printed = run(pico, "Dimmer()", then)
    rises = gates(edges)
    assert np.diff(rises).max() < 0.055 and rises[-1] > pico.now - 0.02
    assert printed.split() == ["0", "1"]


def test_it_stays_off_at_a_clock_that_it_cannot_divide(pico):
    pico.exec("def change(hz): microcontroller.cpu.frequency = hz; work(200)")
    edges, _ = run(pico, "Dimmer()", HALF_POWER + "change(122_400_000)")
    assert gates(edges)[-1] < pico.now - 0.19 and not pico.level(OUT_PIN)
    assert ask(pico, "live.poll(), live.locked, live.overruns > 10") == (None, False, True)
    with pytest.raises(BoardException, match="multiple of 125 kHz"):
        pico.exec("live.stop(); live.start()")
    pico.exec("microcontroller.cpu.frequency = 125_000_000; live.start(); work(200)")
    assert gates(edges)[-1] > pico.now - 0.02


FILL_THE_HEAP = """
def fill():
    global hoard, crumbs
    for size in 4096, 256, 16:
        try:
            while True: hoard = [hoard, bytes(size)]
        except MemoryError:
            pass
    gc.disable()  # or a later collection would find a few blocks
    while True: crumbs = (crumbs,)

def stop():
    try:
        fill()
    except MemoryError:
        live.stop()

def leave():
    try:
        with live: fill()
    except MemoryError:
        pass

def spin():
    until = ticks_ms() + 300
    while ticks_ms() < until: live.poll()

def free_after(ending):
    global hoard, crumbs
    ending()
    crumbs = None
    while hoard:  # the collector would keep them all for one number that looks like a link
        hoard[1] = None
        hoard = hoard[0]
    gc.enable()

hoard = crumbs = None
"""


@pytest.mark.parametrize("ending", ["stop", "leave"])
@pytest.mark.parametrize("made", ["Dimmer()", "LiveFilter(engine='poll')"])
def test_it_stops_on_a_full_heap_and_starts_again(pico, made, ending):
    pico.exec(FILL_THE_HEAP)
    power = "live.power_u16 = 32768\n" if made == "Dimmer()" else ""
    edges, _ = run(pico, made, power + f"spin(); free_after({ending})")
    assert len(edges) > 10
    assert pico.mcu.gpio[OUT_PIN].value == GPIOPinState.LOW
    assert not busy_dma_channels(pico)
    pico.exec("from picofilter._live import _running")
    assert ask(pico, "_running is None")
    edges.clear()
    pico.exec("gc.collect(); live.start(); spin()")
    assert len(edges) > 10


def test_a_word_that_is_held_up_on_its_way_is_not_played(pico):
    pico.exec(
        "def hold_up_once():\n machine = live._engine._pin.machine\n load = machine.load\n"
        " def slow(*word): machine.load = load; load(*word); time.sleep(0.055)\n"
        " machine.load = slow"
    )
    then = "live.power_u16 = 65535; work(300); hold_up_once(); work(400); print(live.overruns)"
    edges, printed = run(pico, "Dimmer(kind='trailing')", then)
    rises = np.array([time for time, level in edges if level])
    assert abs(100 * rises - np.rint(100 * rises)).max() < 0.0025
    assert int(printed) > 0 and rises[-1] > pico.now - 0.02


def test_a_stall_at_any_moment_makes_no_wrong_gate(pico):
    """As when the firmware writes flash, which it may do in the middle of `poll`."""
    edges, _ = run(pico, "Dimmer(kind='trailing')", "live.power_u16 = 65535")
    pico.begin("while True: live.poll()")
    for turn in range(12):
        pico.run(0.25 + turn * 0.0009)
        pico.mcu.clock.tick(60e6 if turn % 4 else 400e6)
    _, starts, ends = half_cycles(edges_of(edges), lambda t: 50 * t)
    assert len(starts) > 150
    assert abs(starts).max() < 0.0025 and ends.max() < 1


@pytest.mark.parametrize("autoreload", [True, False])
def test_a_hosts_write_stops_a_dimmer_unless_autoreload_is_off(
    pico, boot_circuitpython, autoreload
):
    program = MANUAL.read_text().split("```")[3].removeprefix("python")
    if autoreload:
        program = program.replace("autoreload = False", "autoreload = True")
    pico = boot_circuitpython({"/code.py": program.encode()})
    pico.signal = mains()
    edges = pico.probe(OUT_PIN)
    pico.run_until(lambda: len(edges) > 10, 15)
    written_s = pico.now
    write_sector(pico)
    pico.run(0.3)
    if autoreload:
        assert gates(edges)[-1] < written_s + 0.01
        assert pico.mcu.gpio[OUT_PIN].value not in (GPIOPinState.LOW, GPIOPinState.HIGH)
    else:
        assert gates(edges)[-1] > pico.now - 0.011
