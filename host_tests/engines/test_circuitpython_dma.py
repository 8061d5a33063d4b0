"""CircuitPython's DMA engine on real firmware, from 9.2."""

import random

import numpy as np
import pytest

from edges import edges_of, errors_us, sine
from live import OUT_PIN, ask, busy_dma_channels, mains
from loads import half_cycles, powers
from picofilter_tools.emulator import BoardException

PROGRAM = """
import gc, random, time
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
    pico.exec("def run():\n for _ in range(6): work(200); gc.collect()")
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
