"""The output pin: a PIO state machine that times each edge, and goes low when left alone.

A word in its FIFO gives a delay, a level, and how long to hold that level if no word follows.
The machine is set up through its registers, because the firmware halts the machines that it has
handed out at a soft reset, with their pins as they are. This one runs on and drops the pin. In case
a program has named it, which cannot be seen, the ADC's DMA ends by writing `forced_low`.
"""

# mypy: disable-error-code="attr-defined"
from array import array

import micropython
from machine import Pin, mem32

from ._compat import const
from ._rp2_adc import TIMER_RAW_LOW
from ._rp2_pio import FOR_THE_PIN, Machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._viper_types import ptr32

_GPIO0_CTRL = 0x40014004
_FORCED_LOW = const(3 << 12 | 2 << 8 | 5)  # OEOVER, OUTOVER and the SIO function
_FUNCTION_PIO0 = const(6)
# A PIO block's registers, in words, and their fields.
_CTRL = const(0)
_FSTAT = const(1)
_FSTAT_TXFULL_SHIFT = const(16)
_ONE_SET_AND_ONE_OUT_PIN = const(1 << 26 | 1 << 20)
_SET_BASE_SHIFT = const(5)

_PULL = const(0x80A0)
_MOV_ISR_OSR = const(0xA0C7)
_SET_PINS_LOW = const(0xE000)
_SET_PINDIRS_OUT = const(0xE081)
# It waits in a `pull` that it keeps in its ISR, so that it stays put if, after a soft reset,
# another program is loaded over this one.
_PROGRAM = (
    0xA086,  # 0: mov exec, isr
    0x6030,  # 1: out x, 16
    0x0042,  # 2: jmp x-- 2
    0x6001,  # 3: out pins, 1
    0x604F,  # 4: out y, 15
    0xA025,  # 5: mov x, status
    0x0020,  # 6: jmp !x 0
    0x0085,  # 7: jmp y-- 5
    _SET_PINS_LOW,
)

_CYCLES_PER_US = const(2)
_TICKS_PER_US = const(48)
_TICKS_PER_CYCLE = const(24)
_CYCLES_PER_TICK = const(5461)  # with 17 fraction bits
_HOLDS_PER_TICK = const(456)  # with 15 fraction bits, rounded up; a turn of the loop is 3 cycles
_LEVEL_SHIFT = const(16)
_HOLD_SHIFT = const(17)
_WORK_TICKS = const(2 * _TICKS_PER_US)  # from reading the timer to writing a word
# From that or the previous edge to an edge whose delay is zero.
_IDLE_LEAD_TICKS = const(5 * _TICKS_PER_CYCLE)
_HOLDING_LEAD_TICKS = const(9 * _TICKS_PER_CYCLE)
_QUEUED_LEAD_TICKS = const(8 * _TICKS_PER_CYCLE)
_LATE_TICKS = const(100 * _TICKS_PER_US)
_TOO_LATE_TICKS = const(1000 * _TICKS_PER_US)
_HOLD_MARGIN_TICKS = const(2000 * _TICKS_PER_US)
_MAX_TICKS = const(1 << 28)

# `_edges`'s layout.
_HEAD = const(0)
_TAIL = const(1)
_ENTRIES = const(2)
_INDEX_MASK = const(127)

# Slots of `PioPin.state`. Times are in ticks modulo 2**32.
_LEVEL = const(0)  # after the last word
_BLOCK = const(1)
_PINCTRL = const(2)
_FIFO = const(3)
_MACHINE_BIT = const(4)
_PINCTRL_VALUE = const(5)
_GPIO_CTRL = const(6)
_HORIZON = const(7)
_HOLD = const(8)
_MIN_HIGH = const(9)
_SKIPS_LATE = const(10)
_TIMER = const(11)
_BUSY_UNTIL = const(12)  # the last word's edge
_HELD_UNTIL = const(13)
_FUNCTION = const(14)
_MAY_FALL = const(15)

# What `send` returns, besides 0.
LATE = const(1)
TAKEN = const(2)


def forced_low(gpio: int) -> "tuple[int, int]":
    """An address, and the word there that overrides the pin until its next rise is sent."""
    return _GPIO0_CTRL + 8 * gpio, _FORCED_LOW


class PioPin:
    """`gpio` must be a low output. It falls if `send` is not called for over `patience_ticks`."""

    def __init__(
        self,
        gpio: int,
        *,
        horizon_ticks: int,
        patience_ticks: int,
        min_high_ticks: int,
        skips_late: bool,
    ) -> None:
        self._gpio = gpio
        self.state = state = array("I", bytearray(4 * (_MAY_FALL + 1)))
        state[_TIMER] = TIMER_RAW_LOW
        state[_GPIO_CTRL] = forced_low(gpio)[0]
        state[_HORIZON] = horizon_ticks
        state[_HOLD] = patience_ticks + _HOLD_MARGIN_TICKS
        state[_MIN_HIGH] = min_high_ticks
        state[_SKIPS_LATE] = skips_late
        state[_BUSY_UNTIL] = state[_MAY_FALL] = mem32[TIMER_RAW_LOW] * _TICKS_PER_US & 0xFFFFFFFF

        self._machine = machine = Machine(FOR_THE_PIN, _PROGRAM)
        pins = _ONE_SET_AND_ONE_OUT_PIN | gpio << _SET_BASE_SHIFT | gpio
        machine.configure(_CYCLES_PER_US, 1, pins)
        state[_BLOCK] = machine.block
        state[_FIFO] = machine.fifo
        state[_MACHINE_BIT] = machine.bit
        state[_PINCTRL] = machine.pinctrl
        state[_PINCTRL_VALUE] = FOR_THE_PIN | pins
        mem32[machine.fifo] = _PULL
        for instruction in (_PULL, _MOV_ISR_OSR, _SET_PINS_LOW, _SET_PINDIRS_OUT):
            machine.execute(instruction)
        machine.run()
        mem32[state[_GPIO_CTRL]] = state[_FUNCTION] = _FUNCTION_PIO0 + machine.index

    def close(self) -> None:
        Pin(self._gpio, Pin.OUT, value=0)
        self._machine.release()


@micropython.viper
def send(state: ptr32, queue: ptr32) -> int:
    """Hands the machine the edges that are due soon, and renews the hold on a high pin."""
    block = ptr32(state[_BLOCK])
    bit = state[_MACHINE_BIT]
    if ptr32(state[_PINCTRL])[0] != state[_PINCTRL_VALUE] or not block[_CTRL] & bit:
        ptr32(state[_GPIO_CTRL])[0] = _FORCED_LOW
        return TAKEN

    timer = ptr32(state[_TIMER])
    result = 0
    renewed = 0
    while not block[_FSTAT] >> _FSTAT_TXFULL_SHIFT & bit:
        now = timer[0] * _TICKS_PER_US + _WORK_TICKS
        was_high = state[_LEVEL]
        if was_high and state[_HELD_UNTIL] - now < _HOLDING_LEAD_TICKS:
            was_high = state[_LEVEL] = 0  # the hold has run out; renewing it would make an edge
        # The earliest that a new word can switch the pin, from now.
        earliest = state[_BUSY_UNTIL] - now
        if earliest > 0:
            earliest += _QUEUED_LEAD_TICKS
        else:
            state[_BUSY_UNTIL] = now
            earliest = _HOLDING_LEAD_TICKS if was_high else _IDLE_LEAD_TICKS

        head = queue[_HEAD]
        entry = queue[_ENTRIES + head]
        due = ((entry >> 1) - now) << 3 >> 3
        if head != queue[_TAIL] and due < state[_HORIZON]:
            head = queue[_HEAD] = (head + 1) & _INDEX_MASK
            level = entry & 1
            if level == was_high:
                continue
        elif was_high and not renewed:
            level = 1
            due = earliest
        else:
            break

        hold = 0
        if level:
            hold = state[_HOLD]
            fall = _MAX_TICKS
            if head != queue[_TAIL]:
                fall = ((queue[_ENTRIES + head] >> 1) - now) << 3 >> 3
            if not was_high:
                if earliest - due > _LATE_TICKS:
                    result = LATE
                    # Fired late, a triac could conduct for all of the next half cycle.
                    if state[_SKIPS_LATE] and earliest - due > _TOO_LATE_TICKS:
                        continue
                    if earliest - fall > _LATE_TICKS and not state[_SKIPS_LATE]:
                        continue
                if ptr32(state[_GPIO_CTRL])[0] == _FORCED_LOW:
                    ptr32(state[_GPIO_CTRL])[0] = state[_FUNCTION]
                state[_MAY_FALL] = now + (due if due > earliest else earliest) + state[_MIN_HIGH]
            renewed = 1
        elif earliest - due > _LATE_TICKS:
            result = LATE
        if due < earliest:
            due = earliest
        may_fall = state[_MAY_FALL] - now
        if may_fall < 0:
            state[_MAY_FALL] = now
        if not level:
            due = due if due > may_fall else may_fall
        else:
            # A fall that is already known ends the hold, in case its own word comes too late.
            fall = (fall if fall > may_fall else may_fall) - due
            hold = hold if hold < fall else fall if fall > 0 else 0
        delay = (due - earliest) * _CYCLES_PER_TICK >> 17
        word = delay | level << _LEVEL_SHIFT | (hold * _HOLDS_PER_TICK >> 15) << _HOLD_SHIFT
        ptr32(state[_FIFO])[0] = word
        state[_LEVEL] = level
        # As the machine will count it, or rounding would add up along a run of queued edges.
        state[_BUSY_UNTIL] = now + earliest + delay * _TICKS_PER_CYCLE
        state[_HELD_UNTIL] = now + due + hold
    return result
