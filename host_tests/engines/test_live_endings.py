"""However a program ends, the pin goes low and the next program finds the board in order."""

import os
import random
import sys
from itertools import cycle, product

import pytest

from live import (
    FREE_CHANNELS,
    IMPORTS,
    OUT_PIN,
    adc_is_running,
    ask,
    busy_dma_channels,
    mains,
    run_until_high,
    stall,
    start,
)
from picofilter_tools.emulator import BoardException

pytestmark = pytest.mark.both_images

MODES = "dimmer", "follow", "predict"
RATE = "rate_hz=5000"
VTOR, IRQ_FORCE = 0xE000ED08, 0x34
PIO_IRQS = {0x50200000: 7, 0x50300000: 9}
DMA_READ_ADDRS = range(0x50000000, 0x50000300, 0x40)
RAM = range(0x20000000, 0x20042000)
# What a program may have done before it starts the filter.
PASTS = {
    "nothing": "",
    "named one machine": "rp2.StateMachine(6).active(0)",
    "named every machine": "for number in range(8): rp2.StateMachine(number).active(0)",
    "kept the first channels": "kept = [rp2.DMA() for _ in range(8)]",
    "kept the last channels": FREE_CHANNELS + "for channel in channels[:4]: channel.close()",
}


def assert_left_in_order(pico, edges, ended_s):
    pico.run(ended_s + 0.02 - pico.now)
    count = len(edges)
    assert not pico.level(OUT_PIN)
    assert not busy_dma_channels(pico)
    assert not adc_is_running(pico)
    pico.run(0.03)
    assert len(edges) == count


def assert_adc_reads(pico):
    pico.signals[0], pico.signals[1] = (lambda t: 1234), (lambda t: 321)
    pico.exec("from machine import ADC")
    assert ask(pico, "ADC(27).read_u16() >> 4, ADC(26).read_u16() >> 4") == (321, 1234)
    pico.signals.clear()


@pytest.mark.parametrize("past", PASTS)
def test_a_soft_reset_drops_the_pin_and_stops_the_adc_whatever_came_before(pico, past):
    pico.signal = mains(tone=0)
    pico.exec(IMPORTS + PASTS["named one machine"] * (past != "nothing") + "\n" + PASTS[past])
    edges = start(pico, RATE)
    run_until_high(pico)
    pico.usb.send(b"\x04")
    assert_left_in_order(pico, edges, pico.now)
    assert_adc_reads(pico)


@pytest.mark.parametrize("before_fall_ms", [0.5, 1.5, 2.5])
def test_a_soft_reset_just_after_a_break_in_the_stream(pico, before_fall_ms):
    pico.signal = mains(tone=0)
    pico.exec(IMPORTS + PASTS["named every machine"])
    edges = start(pico, f"{RATE}, mode='predict'")
    pico.begin("import sys; sys.stdin.read(1); ADC(27).read_u16()\nwhile live.overruns == 0: pass")
    run_until_high(pico)
    pico.run(edges[-1][0] + 0.01 - before_fall_ms / 1000 - pico.now)
    pico.usb.send(b"x\x04")
    pico.run_until(lambda: b"soft reboot" in pico.usb.received, 0.02)
    assert_left_in_order(pico, edges, pico.now)


@pytest.mark.both_chips
def test_the_transfers_have_ended_before_the_next_program_begins(boot):
    pico = boot({"/boot.py": b"import machine; machine.Pin(17, machine.Pin.OUT).toggle()"})
    pico.exec(IMPORTS)
    start(pico, "rate_hz=1000")
    began = pico.probe(17)
    pico.usb.send(b"\x04")
    pico.run_until(lambda: began, 0.1)
    assert pico.conversions[-1][0] < began[0][0] - 0.001


def test_a_soft_reset_leaves_no_interrupt_of_ours_on_without_its_handler(pico):
    """Before 1.24 there is such a moment for PIO1, just before the machines are halted."""
    pico.exec(IMPORTS)
    start(pico, RATE)
    index, number = ask(pico, "(m := live._engine._timer.machine).index, m.number")
    block, bit = list(PIO_IRQS)[index], 1 << number
    vector = pico.mcu.read_uint32(VTOR) + 4 * (16 + PIO_IRQS[block])
    handler = pico.mcu.read_uint32(vector)
    pico.usb.send(b"\x04")
    while pico.mcu.read_uint32(vector) == handler and pico.mcu.read_uint32(block) & bit:
        pico.run(2e-7)
    pico.mcu.write_uint32(block + IRQ_FORCE, bit)
    pico.run(0.1)
    assert pico.exec("print('alive')", limit_s=0.1) == "alive\n"


def by_ctrl_d(pico):
    pico.usb.send(b"\x04")
    return pico.now


def by_soft_reset(pico):
    pico.usb.send(b"\x02import machine; machine.soft_reset()\r")
    pico.usb.received.clear()
    pico.run_until(lambda: b"soft_reset()\r\n" in pico.usb.received, 0.1)
    return pico.now


def by_mpremote(pico):
    sent_at = []

    def note_the_reset(sent):
        if b"\x04" in sent and not sent_at:
            sent_at.append(pico.now)

    mpremote = [sys.executable, "-m", "mpremote", "connect", "{port}", "exec", "pass"]
    assert pico.serve(mpremote, cut_when=note_the_reset).returncode == 0
    return sent_at[0]


def by_ctrl_c(pico):
    pico.usb.send(b"\x03")
    return pico.now


def by_typing(key):
    def end(pico):
        pico.usb.send(key)
        return pico.now

    return end


IN_A_WITH_BLOCK = """
import sys
key = None
try:
    with {} as live:
        key = sys.stdin.read(1)
        if key == "m":  # as on a full heap, with no time spent on filling it
            micropython.heap_lock()
            [key] * 9
        sys.exit() if key == "x" else 1 // 0
finally:
    if key == "m":
        micropython.heap_unlock()
"""
INSIDE_WITH = {
    "Ctrl-C": by_ctrl_c,
    "exception": by_typing(b"e"),
    "sys.exit": by_typing(b"x"),
    "MemoryError": by_typing(b"m"),
}
AFTER_START = {"Ctrl-D": by_ctrl_d, "soft_reset": by_soft_reset, "mpremote": by_mpremote}


@pytest.mark.parametrize("ending", INSIDE_WITH | AFTER_START)
@pytest.mark.parametrize("mode", MODES)
def test_ending_at_a_random_moment(pico, mode, ending):
    end_at_a_random_moment(pico, mode, ending)


# That emulator is slow, so each ending has one mode, unless an image is named.
PICO2_CASES = list(zip(cycle(MODES), INSIDE_WITH | AFTER_START))
if os.environ.get("PICOFILTER_PICO2_FIRMWARE"):
    PICO2_CASES = list(product(MODES, INSIDE_WITH | AFTER_START))


@pytest.mark.extended
@pytest.mark.parametrize(("mode", "ending"), PICO2_CASES)
def test_ending_at_a_random_moment_on_a_pico_2(pico2, mode, ending):
    end_at_a_random_moment(pico2, mode, ending)


def end_at_a_random_moment(pico, mode, ending):
    rng = random.Random(mode + ending)
    pico.signal = mains(tone=0)
    for while_high in True, False:
        pico.soft_reset()
        pico.exec(IMPORTS + rng.choice(list(PASTS.values())))
        pulse_us = rng.choice([None, 7000])
        settings = f"rate_hz={rng.choice([1000, 5000, 20_000])}, {mode=}, {pulse_us=}"
        made = f"LiveFilter({settings})"
        if mode == "dimmer":
            kind, extra_pins = rng.choice(["leading", "trailing", "burst"]), rng.choice([(), (27,)])
            pico.exec("from picofilter import Dimmer")
            pico.exec(f"lamp = Dimmer(rate_hz=5000, {kind=}, {extra_pins=})")
            pico.exec("lamp.power_u16 = 60_000")
            made = "lamp"
        edges = pico.probe(OUT_PIN)
        pico.conversions.clear()
        if ending in INSIDE_WITH:
            pico.begin(IN_A_WITH_BLOCK.format(made))
        else:
            pico.exec(f"{made}.start()")
        pico.run_until(lambda: pico.conversions, 20)
        if while_high:
            run_until_high(pico)
        pico.run(rng.uniform(0, 0.006 if while_high else 0.3))
        if not while_high:
            stall(pico, rng.uniform(0.0001, 0.01))
            pico.run(rng.uniform(0, 0.005))

        ended_s = (INSIDE_WITH | AFTER_START)[ending](pico)
        assert_left_in_order(pico, edges, ended_s)
        assert all(time < ended_s + 0.02 for time, _ in edges)
        assert pico.conversions[-1][0] < ended_s + 0.02
        pico.usb.received.clear()
        pico.usb.send(b"\r\x01")
        pico.run_until(lambda: b"raw REPL" in pico.usb.received, 1)
        pico.run(0.002)
        assert_adc_reads(pico)


def test_ctrl_c_at_any_moment_of_starting_or_stopping_leaves_nothing_running(board):
    rng = random.Random(0)
    board.exec(f"live = LiveFilter({RATE})\nwith live: pass")
    for _ in range(25):
        board.begin("while True:\n with live: pass")
        board.run(rng.uniform(0, 0.06))
        board.interrupt()
        with pytest.raises(BoardException, match="KeyboardInterrupt"):
            board.finish()
        assert not adc_is_running(board)
    board.exec("live.start()")
    run_until_high(board)


def test_a_started_filter_runs_on_through_ctrl_c_and_exceptions(board):
    start(board, RATE)
    board.begin("while True: pass")
    board.interrupt()
    with pytest.raises(BoardException, match="KeyboardInterrupt"):
        board.finish()
    with pytest.raises(BoardException, match="ZeroDivisionError"):
        board.exec("1 // 0")
    board.run(0.1)
    assert ask(board, "live.locked, live.overruns") == (True, 0)


@pytest.mark.both_chips
def test_a_soft_reset_drops_the_pin_of_a_machine_that_the_firmware_halts(pico):
    pico.signal = mains(tone=0)
    pico.exec(IMPORTS + "for number in range(8): rp2.StateMachine(number).active(0)")
    start(pico, RATE)
    run_until_high(pico)
    pico.usb.send(b"\x04")
    pico.run(0.008)
    assert not pico.level(OUT_PIN)


def test_a_soft_reset_drops_the_pin_and_leaves_the_next_program_alone(pico):
    pico.signal = mains(tone=0)
    pico.exec(IMPORTS)
    edges = start(pico, "rate_hz=500_000")
    run_until_high(pico)
    sources = [pico.mcu.read_uint32(address) for address in DMA_READ_ADDRS]
    steering = {address: pico.mcu.read_uint32(address) for address in sources if address in RAM}
    assert len(steering) >= 2
    reset_s = pico.now
    pico.usb.send(b"\x04")
    pico.run_until(lambda: not busy_dma_channels(pico), 0.02)

    # The transfers ran out before the new heap reached the list that steers them.
    assert steering == {address: pico.mcu.read_uint32(address) for address in steering}
    pico.run(0.06)
    assert edges[-1][1] == 0
    assert edges[-1][0] < reset_s + 0.02
    pico.signal = lambda t: 1234
    pico.exec("import time; from machine import ADC; heap = bytearray(150_000); time.sleep_ms(20)")
    assert ask(pico, "heap.count(b'\\0'), ADC(26).read_u16() >> 4") == (150_000, 1234)


@pytest.mark.parametrize("is_late", [False, True], ids=["before start", "while running"])
def test_an_overclocked_dimmer_runs_out_before_the_next_program_has_its_heap(boot, is_late):
    pico = boot({"/boot.py": b"heap = bytearray(150_000)"})
    pico.signal = mains(tone=0)
    steps = ["machine.freq(250_000_000)", "live.start(); time.sleep_ms(50)"]
    for phase in range(6):
        pico.exec(
            f"{IMPORTS}import gc, machine\nheap = None; gc.collect(); machine.freq(125_000_000)\n"
            f"{PASTS['named every machine']}\nfrom picofilter import Dimmer\n"
            f"live = Dimmer({RATE}, kind='trailing'); live.power_u16 = 65000\n"
            + "\n".join(steps[::-1] if is_late else steps)
        )
        run_until_high(pico)
        assert ask(pico, "live.overruns") == is_late
        run_until_high(pico)
        pico.run(0.001 + 0.0004 * phase)
        pico.usb.send(b"\x04")
        pico.run(0.1)
        assert not pico.level(OUT_PIN)
        assert not adc_is_running(pico)
        assert ask(pico, "heap.count(b'\\0')") == 150_000


def test_stopping_an_idle_filter_spares_one_that_starts_meanwhile(pico):
    pico.signal = mains(tone=0)
    pico.exec(
        f"{IMPORTS}idle, live = LiveFilter({RATE}, out_pin=17), LiveFilter({RATE})\n"
        "idle._engine.close = live.start  # as a scheduled callback might\n"
        "idle.stop()"
    )
    pico.run(0.15)
    assert ask(pico, "live.locked")
