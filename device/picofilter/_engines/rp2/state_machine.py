"""A PIO state machine that no other code is using, set up through its registers.

The firmware keeps no account of which are in use, so that is read from the registers too.
"""

from ..._compat import const, entry
from ..._measure.arithmetic import ratio
from ..._native.intrinsics import address_of, registers_at
from . import registers as r

# What a machine is for, kept in the IN and side-set bases of its PINCTRL, which it does not use.
_FOR_A_PIN = const(31 << 15 | 31 << 10)
_FOR_THE_TIMER = const(31 << 15 | 30 << 10)
_PURPOSE_MASK = const(0x3FF << 10)
_FIFO_WORDS = const(8)


class StateMachine:
    """It is the block timer's, or else a pin's."""

    index: int
    number: int

    @entry
    def __init__(self, is_timer: bool) -> None:
        self._purpose = _FOR_THE_TIMER if is_timer else _FOR_A_PIN
        self.index = self.number = self.bit = 0  # of its block, and within that
        self.block = self._registers = registers_at(0)
        self._first = self._last = self._pinctrl = self._cycles = self._per_us = 0

    @entry
    def find(self, index: int, candidates: int, vacant_words: int) -> bool:
        """Whether that block has one among the `candidates`, which are a bit each.

        A machine whose program ends in a vacant word is free too.
        """
        self.index = index
        self.block = registers_at(r.PIO + r.PIO_BYTES * index)
        # From the last, as other code and a Pico W's radio count up from the first.
        for number in range(3, -1, -1):
            self.number = number
            self.bit = 1 << number
            offset = 4 * (r.PIO_SM0 + r.PIO_SM_WORDS * number)
            self._registers = registers_at(address_of(self.block) + offset)
            if candidates & self.bit and self._is_free(vacant_words):
                return True
        return False

    @entry
    def claim(self, first: int, length: int) -> None:
        """Takes the one that was found, halted, for the program that is loaded there."""
        self._first = first
        self._last = first + length - 1
        self._reset()

    @entry
    def release(self) -> None:
        if self._registers[r.SM_PINCTRL] & _PURPOSE_MASK == self._purpose:
            self._reset()

    def configure(self, cycles: int, per_us: int, pins: int, khz: int) -> None:
        """Clocks it at so many cycles in so many microseconds, with a FIFO of eight words."""
        self._cycles = cycles
        self._per_us = per_us
        wrap = self._last << r.WRAP_TOP_SHIFT | self._first << r.WRAP_BOTTOM_SHIFT
        self._set_up(wrap | r.STATUS_TX_EMPTY, r.JOIN_TX, pins)
        self.set_clock(khz)

    def set_clock(self, khz: int) -> None:
        """Keeps its pace at that system clock."""
        divider = (ratio(khz * self._per_us, self._cycles * 1000, 9) + 1) >> 1
        self._registers[r.SM_CLKDIV] = divider << r.CLKDIV_SHIFT

    def execute(self, instruction: int) -> None:
        self._registers[r.SM_INSTR] = instruction

    def run(self) -> None:
        self.execute(self._first)  # an address alone is a jump to it
        self.block[r.SET_ALIAS + r.PIO_CTRL] = self.bit

    def is_running(self) -> bool:
        """As we set it up, which it is not if other code has taken it."""
        is_ours = self._registers[r.SM_PINCTRL] == self._pinctrl
        return is_ours and self.block[r.PIO_CTRL] & self.bit != 0

    def _is_free(self, vacant_words: int) -> bool:
        pins = self._registers[r.SM_PINCTRL]
        purpose = pins & _PURPOSE_MASK
        if purpose == _FOR_A_PIN or purpose == _FOR_THE_TIMER:  # noqa: SIM109
            # The firmware knows a timer's machine and would halt it, so a pin never has it.
            return purpose == self._purpose
        if self.block[r.PIO_CTRL] & self.bit:
            return False
        wrap = self._registers[r.SM_EXECCTRL] & r.WRAP_TOP_MASK
        if pins == r.PINCTRL_AT_RESET and wrap == r.WRAP_TOP_MASK:
            return True
        return vacant_words >> (wrap >> r.WRAP_TOP_SHIFT) & 1 == 1

    def _set_up(self, execctrl: int, join: int, pins: int) -> None:
        self._registers[r.SM_EXECCTRL] = execctrl
        self._registers[r.SM_SHIFTCTRL] = join | r.SHIFT_RIGHT
        self._pinctrl = self._registers[r.SM_PINCTRL] = self._purpose | pins

    def _reset(self) -> None:
        self.block[r.CLEAR_ALIAS + r.PIO_CTRL] = self.bit
        self._registers[r.SM_CLKDIV] = r.CLKDIV_AT_RESET
        self._set_up(r.WRAP_TOP_MASK, 0, 0)
        self.block[r.SET_ALIAS + r.PIO_CTRL] = self.bit << r.PIO_RESTART_SHIFT
        for _ in range(_FIFO_WORDS):
            self.execute(r.PULL_NOBLOCK)
        if self._purpose == _FOR_THE_TIMER:
            self.block[r.PIO_IRQ] = self.bit
