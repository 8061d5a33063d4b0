"""The owners of DMA channels and state machines. Each `release` can be repeated, with no heap."""

import sys
from array import array

import rp2
from uctypes import addressof

from ..._compat import const
from ..._native import firmware
from ..._native.generated.engine import Chip, StateMachine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

CHIP: "Any" = Chip()
_VERSION = sys.implementation.version
_CLOSED = const(0xFF)  # in place of an `rp2.DMA`'s channel
_REUSED_SOON_BYTES = const(16384)
# Where to look for a machine, in order: a block's index, and then a bit for each of its machines.
# A Pico W's radio takes the first of PIO1 whenever it starts, as it cannot see that it is ours.
_RADIO_LAST = b"\x1e\x0f\x11"
_PIO0_FIRST = b"\x0f\x1f"
_ANY_INSTRUCTION = const(0x8080)
# The fields of a program as `rp2.asm_pio` returns it.
_INSTRUCTIONS = const(0)
_OFFSETS = const(1)


def _program(*instructions: int) -> "list[Any]":
    # Not through `asm_pio`, in which a Ctrl-C would leave this module with no globals.
    fields = rp2.PIOASMEmit().prog
    fields[_INSTRUCTIONS] = array("H", instructions)
    return fields


# Made once, so that a Ctrl-C cannot strand copies of them in the PIO's memory.
# A word in the pin's FIFO gives a delay, a level, and how long to hold it if no word follows.
# It waits in a `pull` that it keeps in its ISR, so that it stays put if, after a soft reset,
# another program is loaded over this one.
_PIN_PROGRAM = _program(
    0xA086,  # 0: mov exec, isr
    0x6030,  # 1: out x, 16
    0x0042,  # 2: jmp x-- 2
    0x6001,  # 3: out pins, 1
    0x604F,  # 4: out y, 15
    0xA025,  # 5: mov x, status
    0x0020,  # 6: jmp !x 0
    0x0085,  # 7: jmp y-- 5
    0xE000,  # 8: set pins, 0
)
_TIMER_PROGRAM = _program(0xDF10)  # irq rel(0) [31]


class Machine:
    """A state machine and its program: the block timer's, or else a pin's.

    DMA's own interrupt will not do for a timer. MicroPython 1.23 to 1.26 leave it on at a soft
    reset but remove its handler, so the next block would hang the board. Before 1.24 they do that
    to PIO1's.
    """

    def __init__(self, is_timer: bool) -> None:
        self._program = _TIMER_PROGRAM if is_timer else _PIN_PROGRAM
        self._places = _PIO0_FIRST if is_timer and _VERSION < (1, 24) else _RADIO_LAST
        self.machine: Any = StateMachine(is_timer)
        self._is_claimed = False

    def claim(self, taken: "list[int]") -> "Any":
        """Takes a halted machine, and room for the program. `taken` has ours, by block and bit."""
        program, machine = self._program, self.machine
        for takes_abandoned in (False, True):
            for place in self._places:
                index = place >> 4
                vacant_words = _vacant_words(index) if takes_abandoned else 0
                if machine.find(index, place & ~taken[index], vacant_words):
                    try:
                        self._is_claimed = True
                        if program[_OFFSETS + index] < 0:
                            rp2.PIO(index).add_program(program)
                    except OSError:
                        self._is_claimed = False
                        continue
                    machine.claim(program[_OFFSETS + index], len(program[_INSTRUCTIONS]))
                    taken[index] |= 1 << machine.number
                    return machine
        raise OSError(
            "LiveFilter needs a free PIO state machine, another for each out_pin, and 10 words of"
            " memory, and so does a Sampler"
        )

    def release(self) -> None:
        """Pins share a program, so all must have been dropped."""
        if self._is_claimed:
            self.machine.release()
            if self._program[_OFFSETS + self.machine.index] >= 0:
                rp2.PIO(self.machine.index).remove_program(self._program)
            self._is_claimed = False


def _vacant_words(index: int) -> int:
    """The words that hold no program of other code's, found by filling them for a moment."""
    pio, filler, fillers = rp2.PIO(index), _program(_ANY_INSTRUCTION), []
    try:
        while True:
            pio.add_program(filler)
            fillers.append(filler[:])
    except OSError:
        pass
    words = 0
    for program in fillers + [_PIN_PROGRAM, _TIMER_PROGRAM]:
        if program[_OFFSETS + index] >= 0:
            words |= (1 << len(program[_INSTRUCTIONS])) - 1 << program[_OFFSETS + index]
    for filler in fillers:
        pio.remove_program(filler)
    return words


def dma_memory(words: int) -> "array[int]":
    """Clear of the heap's start, which a soft reset reuses before the transfers have run out."""
    floor = min(id(sys.path), id(CHIP)) + _REUSED_SOON_BYTES  # the firmware makes that list first
    too_low = []
    while addressof(memory := array("i", range(words))) < floor:
        too_low.append(memory)
    return memory


class Channels:
    """DMA channels that run on through a soft reset, as it is they that then take the pin low.

    From MicroPython 1.27 the reset closes every `rp2.DMA`, which aborts its channel. So there the
    object is made to look closed already, while the channel stays claimed. The reset then leaves
    the channel claimed too, and the next `claim` knows it by a mark in its control register.
    """

    def __init__(self) -> None:
        self._handles: list[Any] = [None] * CHIP.dma_channels  # by channel

    def claim(self, count: int) -> "array[int]":
        ours = [channel for channel in range(CHIP.dma_channels) if self._adopts(channel)]
        while len(ours) < count:
            try:
                handle = rp2.DMA()
            except OSError:
                raise OSError(
                    "LiveFilter needs three free DMA channels, and another for each out_pin, as a"
                    " Sampler does; only %d of those %d are free" % (len(ours), count)
                )
            channel = handle.channel
            self._keep(handle, channel)
            CHIP.mark(channel)
            ours.append(channel)
        return array("i", ours)

    def release(self) -> None:
        for channel in range(len(self._handles)):
            if self._handles[channel]:
                handle, number = self._handles[channel]
                number[0] = channel
                self._handles[channel] = None
                handle.close()

    def _keep(self, handle: "Any", channel: int) -> None:
        try:
            number = firmware.channel_of(handle)
        except OSError:
            handle.close()
            raise
        self._handles[channel] = handle, number
        if _VERSION >= (1, 27):
            number[0] = _CLOSED

    def _adopts(self, channel: int) -> bool:
        """Whether an earlier program left it claimed. Any closed handle can then free it."""
        if _VERSION < (1, 27) or not CHIP.is_marked(channel):
            return False
        try:
            handle = rp2.DMA()
        except OSError:  # with none to be had it stays claimed, for the next filter
            return True
        handle.close()
        self._keep(handle, channel)
        return True
