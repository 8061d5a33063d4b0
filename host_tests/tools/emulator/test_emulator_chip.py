"""Where the virtual Pico must do as the chip does, and rp2040py alone does not or once did not."""

import os
import subprocess
import sys
from random import Random

import numpy as np
import pytest

from picofilter_tools.emulator import VirtualPico

RUN_FREE = """
from machine import ADC, mem32
first, second = ADC(26), ADC(27)
mem32[0x4004C010] = 48_000_000 // {rate_hz} - 1 << 8
mem32[0x4004C000] = 9
"""
MACHINE = """
import machine, rp2, time
@rp2.asm_pio(set_init=rp2.PIO.OUT_LOW, {options})
def program():
    {program}
sm = rp2.StateMachine(0, program, freq={hz}, set_base=machine.Pin(16))
"""
# High for 3 cycles a count, or until another word comes, as the output pin's own loop.
PATIENT = (
    "pull(); mov(y, osr); set(pins, 1); label('a'); mov(x, status); jmp(not_x, 'b'); "
    "jmp(y_dec, 'a'); label('b'); set(pins, 0)"
)
STATUS_IS_TX_EMPTY = "machine.mem32[0x502020CC] = 1\n"
TIMER_LOW = 0x40054028
FLASH_LINES = """
@micropython.viper
def touch(lines: int) -> int:
    timer, flash = ptr32(0x40054028), ptr32(0x10180000)
    began = timer[0]
    for line in range(lines):
        word = flash[2 * line]
    return timer[0] - began
"""
# The firmware's own sleep runs from flash, and in some builds pushes those lines out of the cache.
WAIT_IN_RAM = """
@micropython.viper
def wait(us: int):
    timer = ptr32(0x40054028)
    began = timer[0]
    while timer[0] - began < us:
        pass
"""


@pytest.fixture
def pico(firmware):
    return VirtualPico(firmware)


def machine(program, hz=2_000_000, options=""):
    return MACHINE.format(program=program, hz=hz, options=options)


def test_each_channel_may_have_a_signal_of_its_own(pico):
    pico.signal, pico.signals[1] = (lambda _t: 1000), (lambda _t: 3000)
    code = "from machine import ADC; print([ADC(n).read_u16() >> 4 for n in range(3)])"
    assert pico.exec(code) == "[1000, 3000, 1000]\n"


def test_a_read_beside_a_free_running_adc_gets_the_stream_and_switches_it(pico):
    pico.signal, pico.signals[1] = (lambda _t: 1000), (lambda _t: 3000)
    pico.exec(RUN_FREE.format(rate_hz=1000))
    pico.run(0.003)
    code = "import time; print(second.read_u16() >> 4); time.sleep_ms(3)\n"
    assert pico.exec(code + "print(first.read_u16() >> 4)").split() == ["1000", "3000"]
    pico.run(0.003)
    np.testing.assert_allclose(np.diff([t for t, _ in pico.conversions]), 0.001, atol=1e-9)
    assert pico.conversions[-1][1] == 1000


def test_a_read_never_sees_ready_between_back_to_back_conversions(pico):
    pico.exec(RUN_FREE.format(rate_hz=500_000))
    with pytest.raises(TimeoutError):
        pico.exec("second.read_u16()", limit_s=0.01)


def test_a_read_works_as_soon_as_the_adc_has_stopped(pico):
    pico.signals[1] = lambda _t: 3000
    pico.exec(RUN_FREE.format(rate_hz=1000))
    assert pico.exec("mem32[0x4004C000] = 1; print(second.read_u16() >> 4)") == "3000\n"


def test_a_loop_that_watches_its_fifo_runs_its_count_or_ends_at_the_next_word(pico):
    edges = pico.probe(16)
    pico.exec(machine(PATIENT) + STATUS_IS_TX_EMPTY + "sm.active(1)")
    random = Random(1)
    for count in random.sample(range(3000), 5):
        pico.exec(f"sm.put({count})")
        pico.run(0.005)
        assert edges[-1][0] - edges[-2][0] == pytest.approx((3 * count + 4) * 0.5e-6, abs=1e-9)
    for _ in range(5):
        edges.clear()
        pico.exec("sm.put(1 << 29)")
        pico.run(random.uniform(0, 0.005))
        written_s = pico.now
        pico.mcu.write_uint32(0x50200010, 0)
        pico.run(0.001)
        assert 1e-6 <= edges[1][0] - written_s <= 2.5e-6
        turns = (edges[1][0] - edges[0][0]) / 1.5e-6
        assert turns == pytest.approx(round(turns), abs=1e-3)


def test_a_machine_that_waits_for_a_pin_times_its_delay_from_that_edge(pico):
    output, trigger = pico.probe(16), pico.probe(17)
    program = "wait(1, gpio, 17); set(x, 9); label('a'); jmp(x_dec, 'a') [9]; set(pins, 1)"
    pico.exec(machine(program) + "pin = machine.Pin(17, machine.Pin.OUT); sm.active(1)")
    pico.exec("time.sleep_ms(3); pin.on(); time.sleep_ms(3)")
    assert output[0][0] - trigger[0][0] == pytest.approx(102 * 0.5e-6, abs=1e-9)


def test_pio_follows_the_system_clock(pico):
    edges = pico.probe(16)
    pico.exec("import machine; machine.freq(133_000_000)")
    pico.exec(machine("set(pins, 1) [24]; set(pins, 0) [24]", hz=50_000) + "sm.active(1)")
    pico.run(0.05)
    assert edges[80][0] - edges[0][0] == pytest.approx(0.04, abs=2e-9)


def test_a_joined_fifo_holds_eight_words(pico):
    pico.exec(machine("pull()", options="fifo_join=rp2.PIO.JOIN_TX"))
    assert pico.exec("for n in range(8): sm.put(n)\nprint(sm.tx_fifo())", limit_s=0.1) == "8\n"


def test_the_second_core_runs_a_thread(pico):
    printed = pico.exec(
        "import _thread, machine, time\ncores = []\n"
        "_thread.start_new_thread(lambda: cores.append(machine.mem32[0xD0000000]), ())\n"
        "time.sleep_ms(5); print(cores)"
    )
    assert printed == "[1]\n"


def test_an_emptied_flash_cache_misses_once_for_each_line(pico):
    def misses(lines):
        before = pico.flash_cache.misses
        for line in range(lines):
            pico.mcu.read_uint32(0x10180000 + 8 * line)
            pico.mcu.read_uint32(0x10180004 + 8 * line)
        return pico.flash_cache.misses - before

    assert (misses(100), misses(100), misses(150)) == (100, 0, 50)
    pico.flash_cache.empty()
    assert misses(100) == 100


def test_a_charged_miss_stalls_the_core_but_not_pio(pico):
    edges = pico.probe(16)
    pico.exec(machine("set(pins, 1) [19]; set(pins, 0) [19]", hz=100_000) + "sm.active(1)")
    pico.exec(FLASH_LINES)
    free_us = int(pico.exec("print(touch(1000))"))
    pico.flash_cache.charge(4e-6)
    pico.flash_cache.empty()
    assert int(pico.exec("print(touch(1000))")) - free_us == pytest.approx(4000, abs=25)
    pico.flash_cache.charge(0)
    pico.flash_cache.empty()
    assert int(pico.exec("print(touch(1000))")) == pytest.approx(free_us, abs=25)
    np.testing.assert_allclose(np.diff([t for t, _ in edges]), 200e-6, atol=1e-9)


@pytest.mark.parametrize(("cold_irqs", "extra_us"), [((), 0), ((7,), 400)], ids=["warm", "cold"])
def test_the_cache_can_be_cold_at_each_interrupt(pico, cold_irqs, extra_us):
    pico.exec(machine("irq(rel(0)) [31]", hz=2000) + FLASH_LINES)
    pico.exec(WAIT_IN_RAM)
    pico.exec("took = 0\ndef handler(_):\n global took; took = touch(100)")
    pico.exec("sm.irq(handler, hard=True); sm.active(1)")
    free_us = int(pico.exec("wait(40_000); print(took)"))
    pico.flash_cache.charge(4e-6, cold_irqs)
    took_us = int(pico.exec("wait(60_000); print(took)"))
    assert took_us - free_us == pytest.approx(extra_us, abs=25)


@pytest.mark.both_images
def test_what_is_printed_as_the_timer_wraps_arrives(pico):
    pico.exec(WAIT_IN_RAM + "import machine")
    pico.mcu.clock.tick((2**32 - 20_000 - pico.mcu.read_uint32(TIMER_LOW)) * 1e3)
    late_in_a_frame = f"wait(780 - machine.mem32[{TIMER_LOW}] & 0xFFFFF); print(1)"
    assert pico.exec(late_in_a_frame, limit_s=0.1) == "1\n"


def test_works_without_rp2040pys_compiled_code(firmware):
    board_code = machine(PATIENT) + STATUS_IS_TX_EMPTY + "sm.active(1); sm.put(332)"
    script = f"""
from picofilter_tools.emulator import VirtualPico
pico = VirtualPico({str(firmware)!r})
edges = pico.probe(16)
pico.exec({board_code!r})
pico.flash_cache.charge(1e-6)
pico.run(0.001)
pico.flash_cache.charge(0)
print(type(pico.mcu).__module__, round((edges[1][0] - edges[0][0]) * 1e9))
print(pico.exec("print(machine.ADC(26).read_u16() >> 4)"))
"""
    environment = {**os.environ, "RP2040PY_SKIP_CYTHON": "1"}
    printed = subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)
    assert printed.split() == ["rp2040py._rp2040", "500000", "2048"]
