"""Whatever goes wrong on the emulated Pico, the pin ends low."""

import random
import re

import numpy as np
import pytest

from edges import edges_of
from live import (
    FREE_CHANNELS,
    IMPORTS,
    OUT_PIN,
    ask,
    assert_running_again,
    busy_dma_channels,
    mains,
    offset_of,
    reading_address,
    run_until_high,
    stall,
    start,
)
from picofilter._settings import Settings
from picofilter_tools.emulator import BoardException
from picofilter_tools.generator._sources import PACKAGE

pytestmark = pytest.mark.both_images

RATE = "rate_hz=5000"  # the engine is the same at any rate, and conversions are slow to emulate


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
    written = ask(board, "live._history.written")
    board.run(0.1)
    run_until_high(board)
    began_s = board.now
    stall(board, stall_ms / 1000)
    first_missed_s = board.conversions[board.mcu.read_uint32(written)][0]
    board.run(0.005)

    time, level = edges_of(edges, began_s, began_s + stall_ms / 1000)
    assert list(level) == [0]
    assert time[0] < began_s + 0.012
    assert ask(board, "live.overruns") == 1
    resumed_s = next(t for t, _ in board.conversions if t > began_s + stall_ms / 1000)
    # From the start of the block in which the stall began.
    block_samples = Settings(rate_hz=5000, mode=mode).block_samples
    assert -1 <= (began_s - first_missed_s) * 5000 <= block_samples + 1
    assert ask(board, "live.missed_samples") == round((resumed_s - first_missed_s) * 5000)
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


@pytest.mark.parametrize("part", ["_machines[0]", "_timer"], ids=["the pin's", "the block timer's"])
def test_losing_a_state_machine_to_other_code_drops_the_pin(board, part):
    edges = start(board, RATE)
    board.exec("idle = rp2.asm_pio()(lambda: nop()); rp2.PIO(1).add_program(idle)")
    run_until_high(board)
    board.exec(f"m = live._engine.{part}.machine; rp2.StateMachine(4 * m.index + m.number, idle)")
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


@pytest.mark.parametrize("rate_hz", [50_000, 500_000])
def test_a_read_of_another_pin_ends_but_with_a_sample_of_the_filters(pico, rate_hz):
    pico.signal = mains(tone=0)
    pico.signals[1] = lambda t: 100
    pico.exec(IMPORTS + "knob = ADC(Pin(27))")
    edges = start(pico, f"rate_hz={rate_hz}")
    run_until_high(pico)
    code = int(pico.exec("print(knob.read_u16() >> 4)", limit_s=0.01))
    assert code == 100 if rate_hz == 500_000 else code > 2048
    pico.run(0.002)
    assert (pico.level(OUT_PIN), ask(pico, "live.overruns")) == (0, 1)
    assert_running_again(pico, edges)


STACK_FLOOR = 0x20040000  # where the heap ends
DIVE = """
def dive(depth, ms):
    if depth:
        return dive(depth - 1, ms)
    time.sleep_ms(ms)

def deepest():
    depth = 0
    try:
        while True:
            dive(depth + 1, 0)
            depth += 1
    except RuntimeError:
        return depth
"""


@pytest.mark.parametrize("mode", ["follow", "predict"])
def test_the_filter_runs_on_at_any_depth_that_the_program_reaches(board, mode):
    board.signal = mains(tone=0)
    board.exec(DIVE)
    edges = start(board, f"{RATE}, mode='{mode}'")
    run_until_high(board)
    printed = board.exec("for depth in range(deepest() - 12, deepest() + 2): dive(depth, 11)")
    assert printed == ""
    assert ask(board, "live.locked, live.overruns") == (True, 0)
    assert np.diff(edges_of(edges)[0]) == pytest.approx(0.01, abs=1e-4)
    assert edges[-1][0] > board.now - 0.011


def test_callbacks_resume_after_one_found_the_stack_full(board):
    board.exec(DIVE + "heard = []")
    start(board, f"{RATE}, on_crossing=heard.append")
    run_until_high(board)
    board.exec("for depth in range(deepest() - 8, deepest()): dive(depth, 11)")
    behind = board.exec("dive(deepest(), 31); print(live.crossings - len(heard))")
    assert int(behind.split()[-1]) > 0
    board.run(0.02)
    run_until_high(board)  # no callback runs while the question is compiled, so ask between edges
    assert ask(board, "len(heard) == live.crossings, live.overruns") == (True, 0)


def test_a_loss_is_reported_after_it_found_the_stack_full(board):
    """No later event comes to carry it, so the sampler has to try again."""
    board.signal = mains(tone=0)
    board.exec(DIVE + "heard = []\ndepth = deepest()")
    start(board, f"{RATE}, on_lost=lambda: heard.append('lost')")
    board.run(0.1)
    board.signal = lambda t: 2048
    board.exec("dive(depth, 150)")
    board.run(0.5)
    assert ask(board, "heard") == ["lost"]


@pytest.mark.parametrize(
    "made",
    [
        "LiveFilter()",
        "LiveFilter(rate_hz=5000, mode='predict', filter=Median(5), extra_pins=(27,))",
        "Dimmer(rate_hz=5000, kind='burst', extra_pins=(27,)); live.power_u16 = 65535",
        "Dimmer(rate_hz=5000, filter=Median(5), extra_pins=(27,), on_lost=int)\n"
        "live.power_u16 = 30000",
    ],
    ids=["follow", "filter", "burst", "leading"],
)
@pytest.mark.both_chips
def test_the_handler_keeps_to_its_own_stack_at_the_deepest_recursion(pico, made):
    def words(start, stop):
        return [pico.mcu.read_uint32(address) for address in range(start, stop, 4)]

    pico.signal = mains(tone=0)
    pico.exec(f"{IMPORTS}{DIVE}from picofilter import Dimmer, Median\nlive = {made}")
    pico.exec("depth = deepest()")
    heap_top = words(STACK_FLOOR - 1024, STACK_FLOOR)
    edges = pico.probe(OUT_PIN)
    pico.begin("live.start(); dive(depth - 1, 500)")
    pico.run_until(lambda: len(edges) > 10, 0.5)
    pico.signal = lambda t: 2048
    pico.finish()
    assert len(edges) > 10
    assert words(STACK_FLOOR - 1024, STACK_FLOOR) == heap_top
    assert ask(pico, "live.overruns") == 0

    stack = ask(pico, "list(live._engine._stack)")  # which began as 0, 1, 2 and so on
    unused = next(index for index, word in enumerate(stack) if word != index)
    assert len(stack) / 5 <= unused < len(stack) - 16


@pytest.mark.parametrize("mode", ["follow", "predict"])
def test_a_fault_in_the_handler_drops_the_pin_is_counted_apart_and_passes(board, mode):
    board.signal = mains(tone=0)
    edges = start(board, f"{RATE}, {mode=}")
    run_until_high(board)
    meter = ask(board, "live._pipeline.address") + offset_of(
        "_measure/pipeline", "Pipeline", "meter"
    )
    divisor = board.mcu.read_uint32(meter) + offset_of("_measure/meter", "Meter", "_ticks")
    faults = reading_address(board, "live._engine.sampler", "faults")
    assert board.mcu.read_uint32(faults) == 0
    value = board.mcu.read_uint32(divisor)
    board.mcu.write_uint32(divisor, 0)
    board.run_until(lambda: board.mcu.read_uint32(faults), 0.11)
    board.run(0.0002)
    dropped_s = board.now
    assert (board.level(OUT_PIN), ask(board, "live.locked")) == (0, False)
    board.run(0.15)
    assert edges[-1][0] < dropped_s
    board.mcu.write_uint32(divisor, value)
    assert_running_again(board, edges)
    count = board.mcu.read_uint32(faults)
    board.run(0.05)
    assert ask(board, "live._engine.sampler.faults, live.overruns") == (count, 0)


@pytest.mark.parametrize(
    "constant",
    ["_TYPECODE_BYTE", "LENGTH_WORD", "_ITEM_WORD", "_SELF_WORD", "CODE_WORD", "_CHANNEL_BYTE"],
)
def test_a_firmware_with_another_layout_is_refused_with_the_pin_low(boot, constant):
    source = (PACKAGE / "_native/firmware.py").read_text(encoding="utf-8")
    edited, count = re.subn(rf"^{constant} = const\(", r"\g<0>-1 + ", source, flags=re.MULTILINE)
    assert count == 1
    pico = boot({"/lib/picofilter/firmware.py": edited.encode()})
    if constant == "_CHANNEL_BYTE" and ask(pico, "__import__('sys').implementation.version[:2]") < (
        1,
        27,
    ):
        pytest.skip("this firmware's DMA objects are left alone")
    pico.signal = mains(tone=0)
    pico.exec(f"{IMPORTS}Pin({OUT_PIN}, Pin.OUT, value=1)")
    edges = pico.probe(OUT_PIN)
    with pytest.raises(BoardException, match="OSError: this firmware lays out"):
        pico.exec(f"LiveFilter({RATE}, on_crossing=abs).start()")
    pico.run(0.1)
    assert ([level for _, level in edges], busy_dma_channels(pico)) == ([0], [])
    pico.exec("with LiveFilter(engine='poll') as live:\n while not Pin(16).value(): live.poll()")
    assert [level for _, level in edges] == [0, 1, 0]


def test_other_code_is_never_given_its_dma_channels(pico):
    pico.signal = mains(tone=0)
    pico.exec(IMPORTS + "kept = [rp2.DMA() for _ in range(7)]")
    start(pico, RATE)
    run_until_high(pico)
    pico.exec("machine.SPI(0, 8_000_000).write(bytes(64))" + FREE_CHANNELS)
    pico.run(0.05)
    assert ask(pico, "len(channels), live.locked, live.overruns") == (1, True, 0)


SECOND_CORE = """
import _thread
def on_second_core(work):
    done = []
    _thread.start_new_thread(lambda: done.append(work()), ())
    while not done:
        time.sleep_ms(1)
def churn():
    for _ in range(5):
        junk = [bytearray(100) for _ in range(50)]
        gc.collect()
def hold_the_firmwares_lock():
    mask = machine.disable_irq()
    for _ in range(60):
        time.sleep_us(500)
    machine.enable_irq(mask)
"""


@pytest.fixture
def threaded(pico):
    pico.signal = mains(tone=0)
    pico.exec(IMPORTS + SECOND_CORE + DIVE)
    if ask(pico, "__import__('sys').implementation.version[:3]") == (1, 22, 0):
        pytest.skip("this firmware hangs at any new thread")
    return pico


def test_the_second_core_disturbs_it_only_by_turning_interrupts_off(threaded):
    pico = threaded
    edges = start(pico, RATE)
    pico.run_until(lambda: ask(pico, "live.locked"), 0.2)
    pico.exec("on_second_core(churn)")
    assert ask(pico, "live.locked, live.overruns") == (True, 0)

    run_until_high(pico)
    pico.begin("on_second_core(hold_the_firmwares_lock)")
    pico.run(0.028)
    assert not pico.level(OUT_PIN)
    assert edges[-1][0] < pico.now - 0.016
    pico.finish()
    assert_running_again(pico, edges)
    assert ask(pico, "live.overruns") == 1


def test_started_on_the_second_core_it_runs_there(threaded):
    pico = threaded
    pico.exec(f"live = LiveFilter({RATE})")
    edges = pico.probe(OUT_PIN)
    pico.exec("def work():\n with live: dive(5, 120)")
    # The emulator gives both cores the first one's interrupt controller.
    first, second = pico.mcu.core, pico.mcu.core1
    pio_lines = 0b1111 << 7
    pico.begin("on_second_core(work)")
    while not first.enabled_interrupts & pio_lines and pico.now < 10:
        pico.run(0.0002)
    second.enabled_interrupts = first.enabled_interrupts & pio_lines
    first.enabled_interrupts &= ~pio_lines
    pico.finish()
    assert len(edges) >= 6
    assert ask(pico, "live.overruns") == 0


@pytest.mark.parametrize(("named", "keeps_running"), [([], True), ([4], True), ([4, 5], False)])
def test_a_radio_that_starts_later_takes_the_pins_machine_last(pico, named, keeps_running):
    if "Pico W" not in ask(pico, "__import__('sys').implementation._machine"):
        pytest.skip("this firmware has no radio")
    pico.signal = mains(tone=0)
    pico.exec(IMPORTS + f"import network\nfor number in {named}: rp2.StateMachine(number)")
    edges = start(pico, RATE)
    run_until_high(pico)
    pico.exec("network.WLAN().active(True)")  # claims a machine, and then finds no chip
    edges.clear()
    pico.run(0.05)
    assert (bool(edges), ask(pico, "live.locked")) == (keeps_running, keeps_running)
    assert keeps_running or not pico.level(OUT_PIN)
