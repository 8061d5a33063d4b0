"""LiveFilter's arguments, readings, and use of the emulated Pico's hardware and memory."""

import numpy as np
import pytest

from live import (
    FREE_CHANNELS,
    IMPORTS,
    OUT_PIN,
    ask,
    busy_dma_channels,
    mains,
    run_until_high,
    start,
)
from picofilter._settings import Settings
from picofilter_tools.emulator import BoardException
from picofilter_tools.replay import replay

RATE = "rate_hz=5000"
PIO_BASES = (0x50200000, 0x50300000)


def enabled_machines(pico):
    return [pico.mcu.read_uint32(base) & 15 for base in PIO_BASES]


def free_channel_count(pico):
    return int(pico.exec(FREE_CHANNELS + "print(len([c.close() for c in channels]))"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("adc_pin=5", "ValueError: adc_pin must be 26, 27, 28 or 29"),
        ("out_pin=30", "ValueError: out_pin must be from 0 to 29"),
        ("adc_pin=27, out_pin=27", "ValueError: .* must be different pins"),
        ("rate_hz=999", "ValueError: rate_hz must be a number from 1000 to 500000"),
        ("rate_hz=500_001", "ValueError: rate_hz must be a number from 1000 to 500000"),
        ("offset_us=-1", "ValueError: a negative offset_us needs mode='predict'"),
        ("on_lost=3", "TypeError: on_lost must be a function"),
        ("cutoff=3", "TypeError: unexpected keyword argument 'cutoff'"),
    ],
)
def test_bad_settings_are_named(board, arguments, message):
    with pytest.raises(BoardException, match=message):
        board.exec(f"LiveFilter({arguments})")


def test_the_pin_is_low_before_start_and_after_stop(board):
    board.exec(f"Pin({OUT_PIN}, Pin.OUT, value=1); live = LiveFilter({RATE})")
    assert not board.level(OUT_PIN)
    assert ask(board, "live.value, live.locked, live.read(array('H', [0]))") == (0, False, 0)
    board.exec("live.start(); live.start()")
    run_until_high(board)
    board.exec(f"Pin({OUT_PIN}).value(1); live.stop(); live.stop()")
    assert not board.level(OUT_PIN)
    board.signal = lambda t: 1234
    assert ask(board, "ADC(26).read_u16() >> 4, live.locked") == (1234, False)


def test_without_a_pin_it_only_filters(board):
    board.signal = mains(400, amplitude=2500, tone=0)
    edges = start(board, "out_pin=None, rate_hz=10_000")
    board.run(0.25)  # more crossings than the edge queue holds
    assert ask(board, "live.locked, live.overruns, live.clipping") == (True, 0, True)
    assert edges == []
    board.signal = lambda t: 1000
    board.run(0.11)
    assert ask(board, "live.value, live.clipping") == (1000 << 4 | 1000 >> 8, False)


def test_a_slow_reader_is_told_what_it_lost(board):
    board.signal = mains(47.3)
    start(board, RATE)
    board.run(0.3)
    board.exec("live.stop(); buffer = array('H', range(1000))")
    read, dropped = ask(board, "live.read(buffer), live.dropped_samples")
    assert dropped > 0
    filtered = replay(np.array(board.conversions)[:, 1], Settings(rate_hz=5000)).filtered
    assert read > 200
    assert ask(board, f"list(buffer[:{read}])") == list(filtered[dropped : dropped + read])
    for buffer in ("array('h', [0])", "bytearray(2)", "[0]"):
        with pytest.raises(BoardException, match="TypeError: buffer must be an array"):
            board.exec(f"live.read({buffer})")


@pytest.mark.parametrize("settings", ["", "mode='predict'", "engine='poll'"])
def test_nothing_allocates_once_started(board, settings):
    board.signal = mains(tone=0)
    board.exec("""
def use(live, buffer, ms):
    until = time.ticks_add(time.ticks_ms(), ms)
    micropython.heap_lock()
    try:
        while time.ticks_diff(until, time.ticks_ms()) > 0:
            live.poll()
        live.read(buffer, 2)
        total = live.value + live.crossings + live.frequency_millihz + live.overruns
        total += live.amplitude + live.midpoint + live.clipping + live.locked
    finally:
        micropython.heap_unlock()
""")
    edges = start(board, f"rate_hz=2000, on_crossing=abs, {settings}")
    board.run(0.3 if "predict" in settings else 0)
    board.exec(f"use(live, array('H', range(50)), {20 if 'predict' in settings else 70})")
    assert edges


def test_a_started_filter_outlives_its_last_reference(board):
    edges = start(board, RATE)
    board.exec("live = None; gc.collect(); junk = [bytes(400) for _ in range(100)]; junk = None")
    edges.clear()
    board.run(0.1)
    board.exec("from picofilter._live import _running as live")
    assert len(edges) >= 6
    assert ask(board, "live.overruns") == 0


def test_a_second_filter_is_refused_and_disturbs_nothing(board):
    start(board, RATE)
    run_until_high(board)
    with pytest.raises(BoardException, match="OSError: another LiveFilter is running"):
        board.exec(f"with LiveFilter({RATE}): pass")
    run_until_high(board)
    assert ask(board, "live.overruns") == 0


def test_fifty_starts_and_stops_leak_nothing(pico):
    board = pico  # a fresh one, on whose stack no earlier test has left a pointer
    board.signal = mains()
    board.exec(IMPORTS)
    channels = free_channel_count(board)
    board.exec("""
def cycle(times):
    for _ in range(times):
        with live:
            pass
    gc.collect()
    return gc.mem_free()
live = LiveFilter(rate_hz=5000)
cycle(1)
""")
    assert abs(ask(board, "cycle(1) - cycle(50)")) < 200  # the stack may still point at a block
    assert free_channel_count(board) == channels
    assert (busy_dma_channels(board), enabled_machines(board)) == ([], [0, 0])
    board.exec("live.start()")
    run_until_high(board)


def test_too_few_dma_channels_is_a_clear_error(board):
    board.exec(FREE_CHANNELS + "channels.pop().close(); channels.pop().close()")
    with pytest.raises(BoardException, match="OSError: LiveFilter needs three free DMA channels"):
        start(board, RATE)
    board.exec("for channel in channels + [rp2.DMA(), rp2.DMA()]: channel.close()")


@pytest.mark.both_images
def test_soft_resets_use_up_no_dma_channels(pico):
    channels = int(pico.exec(IMPORTS + FREE_CHANNELS + "print(len(channels))"))
    for kept in 0, 8, 8, 3:
        pico.soft_reset()
        pico.exec(IMPORTS + f"kept = [rp2.DMA() for _ in range({kept})]")
        start(pico, RATE)
    pico.exec("live.stop()")
    assert free_channel_count(pico) == channels - 3


def test_state_machines_are_shared_with_other_code(pico):
    pico.signal = mains()
    pico.exec(IMPORTS)
    pico.exec("""
spin = rp2.asm_pio()(lambda: pull())
machines = [rp2.StateMachine(number, spin, freq=2000) for number in range(8)]
for other in machines[::2]:
    other.active(1)  # a radio's machine is halted between transfers, and is no less in use
""")
    channels = free_channel_count(pico)
    with pytest.raises(BoardException, match="OSError: LiveFilter needs a free PIO state machine"):
        start(pico, RATE)
    assert (free_channel_count(pico), enabled_machines(pico)) == (channels, [5, 5])

    pico.soft_reset()
    pico.exec("""
import gc, rp2
from picofilter import LiveFilter
spin = rp2.asm_pio()(lambda: pull())
for number in range(4, 8):
    rp2.StateMachine(number, spin, freq=2000).active(1)
""")
    start(pico, RATE)
    run_until_high(pico)
    assert enabled_machines(pico) == [12, 15]
    pico.exec("live.stop()")
    assert enabled_machines(pico) == [0, 15]
