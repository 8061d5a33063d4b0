"""Runs on the board. Each function ends by itself, and leaves no pin high even if it raises."""

# mypy: disable-error-code="attr-defined, name-defined"
import gc
import sys
from time import sleep_ms, ticks_diff, ticks_ms, ticks_us

import rp2
from machine import ADC, PWM, Pin, mem32

import picofilter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picofilter import LiveFilter

# An undriven pin that has been high can stay near 2 V against its pull-down (erratum RP2350-E9).
_LATCHES = "RP2350" in sys.implementation._machine
_PIO_HZ = 1_000_000
_PIO0_CTRL_SET = 0x50202000
_START_TWO_IN_STEP = 0x303  # restarts the clock dividers of machines 0 and 1, and enables them
_US_PER_COUNT = 2
_COUNTS_PER_EDGE = 2  # that go uncounted while an edge is being noted
_LOCK_LIMIT_MS = 1500
_RATE_MARKS = 6
_MARK_TURNS = 5000  # many blocks' worth
_COLLECT_EVERY_MS = 250


@rp2.asm_pio(fifo_join=rp2.PIO.JOIN_RX)
def stopwatch() -> None:
    """From a rise of the input pin, times each change of the jump pin. An interrupt would wait."""
    # ruff: disable[F821]
    wait(0, pin, 0)
    wait(1, pin, 0)
    mov(x, invert(null))
    wrap_target()
    label("low")
    jmp(pin, "rose")
    jmp(x_dec, "low")
    label("rose")
    mov(isr, invert(x))
    push(noblock)[1]
    label("high")
    jmp(x_dec, "counted")
    label("counted")
    jmp(pin, "high")
    mov(isr, invert(x))
    push(noblock)[2]
    # ruff: enable[F821]


def release(number: int) -> None:
    if _LATCHES:
        Pin(number, Pin.OUT, value=0)
    Pin(number, Pin.IN, Pin.PULL_DOWN)  # as at power-up


def held_pins(adc_pin: int, numbers: "list[int]") -> "list[int]":
    """Those that do not follow their weak pull resistors, as something else is wired to them."""
    ADC(Pin(adc_pin))  # turns off the pull-down at the jumper's other end
    held = []
    for number in numbers:
        levels = []
        try:
            release(number)
            for pull in Pin.PULL_DOWN, Pin.PULL_UP:
                probe = Pin(number, Pin.IN, pull)
                sleep_ms(1)
                levels.append(probe.value())
        finally:
            release(number)
        if levels != [0, 1]:
            held.append(number)
    return held


def jumper_codes(adc_pin: int, wave_pin: int) -> "list[int]":
    """What the ADC reads with the other pin low, high, low and high."""
    adc = ADC(Pin(adc_pin))
    codes = []
    try:
        for level in 0, 1, 0, 1:
            Pin(wave_pin, Pin.OUT, value=level)
            sleep_ms(1)
            codes.append(adc.read_u16() >> 4)
    finally:
        release(wave_pin)
    return codes


def trial(
    settings: "tuple[int, int, int, str]",
    wave_pin: int,
    wave_hz: int,
    settle_ms: int,
    watch_ms: int,
    lose_ms: int,
) -> "dict[str, object]":
    """Runs the filter on a square wave, and then on a steady high level."""
    live = picofilter.LiveFilter(*settings)
    out_pin = settings[1]
    wave = PWM(Pin(wave_pin))
    try:
        wave.freq(wave_hz)
        wave.duty_u16(1 << 15)
        with live:
            started = ticks_ms()
            while not live.locked and ticks_diff(ticks_ms(), started) < _LOCK_LIMIT_MS:
                sleep_ms(5)
            sleep_ms(settle_ms)
            origin_us = ticks_us()
            first_marks = rate_marks(live, origin_us)
            wave_us, out_us = edge_times(wave_pin, out_pin, watch_ms)
            result: dict[str, object] = {
                "wave_us": wave_us,
                "out_us": out_us,
                "first_marks": first_marks,
                "last_marks": rate_marks(live, origin_us),
                "locked": bool(live.locked),
                "frequency_millihz": live.frequency_millihz,
                "overruns": live.overruns,
                "missed_samples": live.missed_samples,
                "faults": live._engine.sampler.faults,
            }
            Pin(wave_pin, Pin.OUT, value=1)
            sleep_ms(lose_ms)
            result["level_without_signal"] = Pin(out_pin).value()
            return result
    finally:
        wave.deinit()
        release(wave_pin)


def rate_marks(live: "LiveFilter", origin_us: int) -> "list[tuple[int, int]]":
    """(the last time seen before a block's interrupt, the samples counted by its end).

    A time from after it would include the handler's, which varies by over 100 µs.
    """
    address, words, clock = live._history.written, mem32, ticks_us  # locals make a turn shorter
    marks = []
    for _ in range(_RATE_MARKS):
        seen = clock()
        before = words[address]
        for _ in range(_MARK_TURNS):
            now = clock()
            if words[address] != before:
                break
            seen = now
        marks.append((ticks_diff(seen, origin_us), words[address]))
    return marks


def edge_times(wave_pin: int, out_pin: int, watch_ms: int) -> "list[list[int]]":
    """For each pin, in µs from one rise of the wave. The first is a rise, or the pin began high."""
    times: list[list[int]] = [[], []]
    machines = [
        rp2.StateMachine(number, stopwatch, _PIO_HZ, in_base=Pin(wave_pin), jmp_pin=Pin(watched))
        for number, watched in enumerate((wave_pin, out_pin))
    ]
    try:
        mem32[_PIO0_CTRL_SET] = _START_TWO_IN_STEP
        started = ticks_ms()
        collections = 0
        while (elapsed_ms := ticks_diff(ticks_ms(), started)) < watch_ms:
            if elapsed_ms >= collections * _COLLECT_EVERY_MS:  # as a user's program would
                gc.collect()
                collections += 1
            sleep_ms(2)
            for machine, noted in zip(machines, times):  # noqa: B905
                while machine.rx_fifo():
                    noted.append((machine.get() + _COUNTS_PER_EDGE * len(noted)) * _US_PER_COUNT)
    finally:
        for machine in machines:
            machine.active(0)
    return times
