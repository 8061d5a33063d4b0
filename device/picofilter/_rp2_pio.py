"""Borrows a PIO state machine that no other code is using.

The firmware keeps no account of that, so it is read from the machines' registers.
"""

from array import array

import rp2
from machine import freq, mem32

from ._compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# What a machine is for, kept in the IN and side-set bases of its PINCTRL, which it does not use.
FOR_THE_PIN = const(31 << 15 | 31 << 10)
FOR_THE_METRONOME = const(31 << 15 | 30 << 10)
_PURPOSE_MASK = const(0x3FF << 10)

_PIO_BASES = (0x50200000, 0x50300000)
_SET_ALIAS = const(0x2000)
_CLEAR_ALIAS = const(0x3000)

# A block's registers and a machine's, in bytes, and their fields.
_CTRL = const(0)
_TXF0 = const(0x10)
_IRQ = const(0x30)
_SM0 = const(0xC8)
_SM_BYTES = const(0x18)
_CLKDIV = const(0)
_EXECCTRL = const(4)
_SHIFTCTRL = const(8)
_INSTR = const(0x10)
_PINCTRL = const(0x14)
_CTRL_RESTART_SHIFT = const(4)
_CLKDIV_SHIFT = const(8)
_WRAP_TOP_SHIFT = const(12)
_WRAP_BOTTOM_SHIFT = const(7)
_WRAP_TOP_MASK = const(31 << 12)
_STATUS_TX_EMPTY = const(1)
_SHIFT_RIGHT = const(3 << 18)
_JOIN_TX = 1 << 30
_RESET_CLKDIV = const(1 << 16)
_RESET_PINCTRL = const(5 << 26)
_PULL_NOBLOCK = const(0x8080)
_FIFO_WORDS = const(8)

# The fields of a program as `rp2.asm_pio` returns it.
_INSTRUCTIONS = const(0)
_OFFSETS = const(1)

_our_words = [0, 0]  # of each block's memory, a bit for each
_programs: "dict[int, list[Any]]" = {}  # by purpose, so that a Ctrl-C cannot strand a copy


def _program(instructions: "tuple[int, ...]") -> "list[Any]":
    # Not through `asm_pio`, in which a Ctrl-C would leave this module with no globals.
    program = rp2.PIOASMEmit().prog
    program[_INSTRUCTIONS] = array("H", instructions)
    return program


def _vacant_words(index: int) -> int:
    """The words that hold no program of other code's, found by filling them for a moment."""
    pio, filler, fillers = rp2.PIO(index), _program((_PULL_NOBLOCK,)), []
    try:
        while True:
            pio.add_program(filler)
            fillers.append(filler[:])
    except OSError:
        pass
    words = _our_words[index]
    for filler in fillers:
        words |= 1 << filler[_OFFSETS + index]
        pio.remove_program(filler)
    return words


class Machine:
    """A halted machine, with `instructions` in its block's memory."""

    def __init__(
        self, purpose: int, instructions: "tuple[int, ...]", blocks: "tuple[int, int]" = (1, 0)
    ) -> None:
        self._purpose = purpose
        self._program = _programs[purpose] = _programs.get(purpose) or _program(instructions)
        for takes_abandoned in (False, True):
            for index in blocks:
                self._pio = rp2.PIO(index)
                vacant = _vacant_words(index) if takes_abandoned else 0
                try:
                    if self._program[_OFFSETS + index] < 0:
                        self._pio.add_program(self._program)
                except OSError:
                    continue
                self._first = self._program[_OFFSETS + index]
                self._last = self._first + len(instructions) - 1
                # From the last, as other code and a Pico W's radio count up from the first.
                for number in (3, 2, 1, 0):
                    self._point_at(index, number)
                    if self._is_free(vacant):
                        self._words = (2 << self._last) - (1 << self._first)
                        _our_words[index] |= self._words
                        self._reset()
                        return
                self._pio.remove_program(self._program)
        raise OSError(
            "LiveFilter needs a free PIO state machine, another for out_pin, and 10 words of memory"
        )

    def configure(self, cycles: int, per_us: int, pins: int = 0) -> None:
        """Clocks it at so many cycles in so many microseconds, with a FIFO of eight words."""
        registers = self._registers
        divider = (freq() * per_us * 256 + cycles * 500_000) // (cycles * 1_000_000)
        mem32[registers + _CLKDIV] = divider << _CLKDIV_SHIFT
        mem32[registers + _EXECCTRL] = (
            self._last << _WRAP_TOP_SHIFT | self._first << _WRAP_BOTTOM_SHIFT | _STATUS_TX_EMPTY
        )
        mem32[registers + _SHIFTCTRL] = _JOIN_TX | _SHIFT_RIGHT
        mem32[self.pinctrl] = self._purpose | pins

    def execute(self, instruction: int) -> None:
        mem32[self._registers + _INSTR] = instruction

    def run(self) -> None:
        self.execute(self._first)  # an address alone is a jump to it
        mem32[self.block + _SET_ALIAS + _CTRL] = self.bit

    def _is_ours(self) -> bool:
        return mem32[self.pinctrl] & _PURPOSE_MASK == self._purpose

    def release(self) -> None:
        if self._is_ours():
            self._reset()
        if self._program[_OFFSETS + self.index] >= 0:  # it may be released twice
            _our_words[self.index] &= ~self._words
            self._pio.remove_program(self._program)

    def _point_at(self, index: int, number: int) -> None:
        self.index = index
        self.id = 4 * index + number
        self.bit = 1 << number
        self.block = _PIO_BASES[index]
        self.fifo = self.block + _TXF0 + 4 * number
        self._registers = self.block + _SM0 + _SM_BYTES * number
        self.pinctrl = self._registers + _PINCTRL

    def _is_free(self, vacant_words: int) -> bool:
        pins = mem32[self.pinctrl]
        if pins & _PURPOSE_MASK in (FOR_THE_PIN, FOR_THE_METRONOME):
            # The firmware knows a metronome's machine and would halt it, so the pin never has it.
            return self._is_ours()
        if mem32[self.block + _CTRL] & self.bit:
            return False
        wrap = mem32[self._registers + _EXECCTRL] & _WRAP_TOP_MASK
        if pins == _RESET_PINCTRL and wrap == _WRAP_TOP_MASK:
            return True
        return vacant_words >> (wrap >> _WRAP_TOP_SHIFT) & 1 == 1  # its program has gone

    def _reset(self) -> None:
        registers = self._registers
        mem32[self.block + _CLEAR_ALIAS + _CTRL] = self.bit
        mem32[registers + _SHIFTCTRL] = _SHIFT_RIGHT
        mem32[registers + _CLKDIV] = _RESET_CLKDIV
        mem32[registers + _EXECCTRL] = _WRAP_TOP_MASK
        mem32[self.pinctrl] = self._purpose
        mem32[self.block + _SET_ALIAS + _CTRL] = self.bit << _CTRL_RESTART_SHIFT
        for _ in range(_FIFO_WORDS):
            self.execute(_PULL_NOBLOCK)
        if self._purpose == FOR_THE_METRONOME:
            mem32[self.block + _IRQ] = self.bit
