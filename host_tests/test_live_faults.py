"""Whatever goes wrong on the emulated Pico, the pin ends low."""

import random

import numpy as np
import pytest

from edges import edges_of, errors_us
from live import IMPORTS, OUT_PIN, ask, busy_dma_channels, mains, run_until_high, start
from picofilter._settings import Settings
from picofilter_tools.emulator import BoardException

RATE = "rate_hz=5000"  # the engine is the same at any rate, and conversions are slow to emulate


def stall(pico, seconds):
    """Holds off every interrupt, as a flash write does."""
    core = pico.mcu.core
    enabled, core.enabled_interrupts = core.enabled_interrupts, 0
    pico.run(seconds)
    core.enabled_interrupts = enabled
    core.interrupts_updated, core.waiting = True, False


def assert_running_again(board, edges):
    board.run(0.1)
    run_until_high(board)
    board.run(0.07)
    errors = errors_us(edges_of(edges, board.now - 0.06), lambda t: 50 * t)
    assert max(np.ptp(errors[::2]), np.ptp(errors[1::2])) < 40
    assert ask(board, "live.locked")


@pytest.mark.parametrize("mode", ["follow", "predict"])
def test_the_pin_drops_when_the_signal_goes_and_restarts_by_itself(board, mode):
    board.signal = mains(tone=0)
    board.exec("heard = []")
    callbacks = "on_crossing=heard.append, on_lost=lambda: heard.append('lost')"
    edges = start(board, f"{RATE}, mode='{mode}', {callbacks}")
    board.run(0.1)
    run_until_high(board)
    noise = random.Random(1)
    board.signal = lambda t: 3000 + noise.uniform(-3, 3)
    lost_s = board.now
    board.run(0.15)

    assert edges[-1][1] == 0
    assert edges[-1][0] < lost_s + 2.5 / 50
    assert ask(board, "live.locked, live.frequency_millihz") == (False, 0)
    *directions, last = ask(board, "heard")
    assert last == "lost"
    assert len(directions) == ask(board, "live.crossings")
    assert set(np.abs(np.diff(directions))) == {2}
    board.signal = mains(tone=0)
    assert_running_again(board, edges)


@pytest.mark.parametrize(("mode", "stall_ms"), [("follow", 50), ("predict", 400)])
def test_the_pin_drops_while_interrupts_are_off(board, mode, stall_ms):
    board.signal = mains(tone=0)
    edges = start(board, f"{RATE}, mode='{mode}'")
    board.run(0.1)
    run_until_high(board)
    began_s = board.now
    stall(board, stall_ms / 1000)
    board.run(0.005)

    time, level = edges_of(edges, began_s, began_s + stall_ms / 1000)
    assert list(level) == [0]
    assert time[0] < began_s + 0.012
    assert ask(board, "live.overruns") == 1
    resumed_s = next(t for t, _ in board.conversions if t > began_s + stall_ms / 1000)
    # From the start of the block in which the stall began.
    extra = ask(board, "live.missed_samples") - round((resumed_s - began_s) * 5000)
    assert 0 <= extra <= Settings(rate_hz=5000, mode=mode).block_samples + 1
    assert_running_again(board, edges)


def test_a_hold_up_neither_stretches_a_pulse_nor_fires_one_late(board):
    board.signal = mains(tone=0)
    edges = start(board, f"{RATE}, pulse_us=2000")
    board.run(0.1)
    run_until_high(board)
    stall(board, 0.004)
    run_until_high(board)
    board.run(edges[-1][0] + 0.0085 - board.now)
    stall(board, 0.004)  # from before a crossing until well after its pulse was due
    board.run(0.03)

    time, level = edges_of(edges, 0, edges[-1][0] + (-1 if edges[-1][1] else 1) * 1e-6)
    assert time[level == 0] - time[level == 1] == pytest.approx(0.002, abs=1e-5)
    half_cycles = np.diff(time[level == 1]) / 0.01
    assert half_cycles == pytest.approx(np.rint(half_cycles), abs=0.02)
    assert list(np.rint(half_cycles)).count(2) == 1
    assert ask(board, "live.overruns, live.missed_samples") == (1, 0)


def test_a_pulse_that_would_run_into_the_last_is_left_out(board):
    board.signal = mains(tone=0)
    edges = start(board, f"{RATE}, pulse_us=10_300")
    board.run(0.12)
    assert np.diff(edges_of(edges)[0][:5]) == pytest.approx([0.0103, 0.0097] * 2, abs=1e-4)


def test_another_use_of_the_adc_is_counted_and_makes_no_false_edge(board):
    board.signal = mains(tone=0)
    edges = start(board, RATE)
    run_until_high(board)
    board.exec("ADC(4).read_u16()")
    board.run(0.002)
    assert not board.level(OUT_PIN)
    assert ask(board, "live.overruns") == 1
    assert_running_again(board, edges)


@pytest.mark.parametrize("part", ["_pin", "_adc._metronome"])
def test_losing_a_state_machine_to_other_code_drops_the_pin(board, part):
    edges = start(board, RATE)
    board.exec("idle = rp2.asm_pio()(lambda: nop()); rp2.PIO(1).add_program(idle)")
    run_until_high(board)
    board.exec(f"rp2.StateMachine(live._engine.{part}._machine.id, idle)")
    board.run(0.012)
    count = len(edges)
    board.run(0.05)
    assert (len(edges), board.level(OUT_PIN)) == (count, 0)
    assert not ask(board, "live.locked")
    board.exec("rp2.PIO(1).remove_program(idle)")


@pytest.mark.parametrize("engine", ["dma", "poll"])
def test_ctrl_c_or_an_exception_in_a_with_block_leaves_the_pin_low(board, engine):
    body = f"with LiveFilter({RATE}, engine='{engine}') as live:\n while True:\n  live.poll()\n"
    board.begin(body)
    run_until_high(board)
    board.interrupt()
    with pytest.raises(BoardException, match="KeyboardInterrupt"):
        board.finish()
    assert not board.level(OUT_PIN)

    edges = board.probe(OUT_PIN)
    with pytest.raises(BoardException, match="ZeroDivisionError"):
        board.exec(body + f"  if Pin({OUT_PIN}).value(): 1 // 0", limit_s=0.5)
    assert [level for _, level in edges] == [1, 0]
    assert not busy_dma_channels(board)


def test_a_callback_does_not_swallow_ctrl_c(board):
    board.exec("def slow(_): time.sleep_ms(5)")
    start(board, f"{RATE}, on_crossing=slow")
    board.begin("while True: pass")
    run_until_high(board)
    board.interrupt()
    with pytest.raises(BoardException, match="KeyboardInterrupt"):
        board.finish(0.005)


def test_ctrl_c_reaches_the_program_and_not_the_interrupt(board):
    """A Ctrl-C is pending all through a collection, during which the handler calls back."""
    board.signal = mains(400, tone=0)
    start(board, "rate_hz=10_000, on_lost=print")
    board.exec("import io, os")
    board.run(0.06)
    with pytest.raises(BoardException, match="KeyboardInterrupt") as raised:
        board.exec(
            "os.dupterm(io.BytesIO(b'\\x03')); os.dupterm_notify(0); os.dupterm(None)\n"
            "gc.collect()\nwhile True: pass",
            limit_s=0.2,
        )
    assert "IRQ" not in str(raised.value)
    board.run(0.02)
    assert ask(board, "live.locked, live.overruns") == (True, 0)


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
    ring = ask(pico, "__import__('uctypes').addressof(live._engine._adc._memory)")
    ring_bytes = 4 * ask(pico, "len(live._engine._adc._memory)")
    credit = [pico.mcu.read_uint32(ring + ring_bytes - 4 * word) for word in (1, 2, 3)]
    run_until_high(pico)
    reset_s = pico.now
    pico.usb.send(b"\x04")
    pico.run_until(lambda: not busy_dma_channels(pico), 0.02)

    # The transfers ran out before the new heap reached the list that steers them.
    assert credit == [pico.mcu.read_uint32(ring + ring_bytes - 4 * word) for word in (1, 2, 3)]
    pico.run(0.06)
    assert edges[-1][1] == 0
    assert edges[-1][0] < reset_s + 0.02
    pico.signal = lambda t: 1234
    pico.exec("import time; from machine import ADC; heap = bytearray(150_000); time.sleep_ms(20)")
    assert ask(pico, "heap.count(b'\\0'), ADC(26).read_u16() >> 4") == (150_000, 1234)
