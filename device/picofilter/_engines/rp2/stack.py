"""Runs a hard interrupt's handler on a stack of its own, and survives its exceptions.

The firmware calls a handler on the program's stack, however little of that is left, and turns the
interrupt off for good if it raises. Only a call of assembler is spared the check of the stack. So
`Entry.enter` is what the firmware calls. It moves both the stack and the firmware's idea of it.
"""

# mypy: ignore-errors
# ruff: noqa: ANN001, ANN202, F821
import sys
from array import array

import micropython
from machine import mem32
from uctypes import addressof

from ..._compat import const
from .registers import CPUID

_MARGIN_BYTES = const(384)  # for raising the error that says that the rest is used up
_CODE_BYTE = const(12)  # where a viper function keeps the address of its code
_NEARBY_BYTES = const(256)

# The frame, which lies just above the stack.
_STACK_TOP_BYTE = const(0)  # the address of the firmware's `stack_top`, or 0; its limit follows
_FLOOR_BYTE = const(4)
_GUARD_BYTE = const(8)
_GUARD_CODE_BYTE = const(12)
_ARGUMENTS_BYTE = const(16)
_CORE_BYTE = const(28)
_FRAME_BYTES = const(32)

_SELF_BYTE = const(8)  # of a bound method
_BLX_R4 = const(0x47A0)  # the assembler has no mnemonic for it


# r4: the frame   r5: address of `stack_top`   r6: its value   r7: the program's stack pointer
@micropython.asm_thumb
def _enter(r0, r1):
    mov(r4, r0)
    mov(r0, 0xD)
    lsl(r0, r0, 28)
    ldr(r0, [r0, 0])
    ldr(r1, [r4, _CORE_BYTE])
    cmp(r0, r1)
    bne(DONE)  # the other core has turned the same interrupt on
    mov(r7, sp)
    ldr(r5, [r4, _STACK_TOP_BYTE])
    cmp(r5, 0)
    beq(CALL)
    ldr(r6, [r5, 0])
    ldr(r0, [r5, 4])
    ldr(r1, [r4, _FLOOR_BYTE])
    add(r0, r0, r1)
    str(r0, [r5, 0])
    mov(sp, r4)
    label(CALL)
    ldr(r0, [r4, _GUARD_BYTE])
    mov(r1, 3)
    mov(r2, 0)
    mov(r3, r4)
    add(r3, _ARGUMENTS_BYTE)
    ldr(r4, [r4, _GUARD_CODE_BYTE])
    data(2, _BLX_R4)
    mov(sp, r7)
    cmp(r5, 0)
    beq(DONE)
    str(r6, [r5, 0])
    label(DONE)
    mov(r0, 0)


@micropython.asm_thumb
def _stack_pointer():
    mov(r0, sp)


@micropython.viper
def _guard(handler, owner, trip):
    try:
        handler(owner)
    except:  # noqa: E722
        words = ptr32(trip)
        ptr32(words[0])[0] = words[1]


def _find_stack_top() -> int:
    """The address of this core's `stack_top`, or 0 if the firmware keeps it somewhere new."""
    top = _stack_pointer() + micropython.stack_use()
    # The first core's lies a little before the table of modules, and the second's on its stack.
    for end in id(sys.modules), top:
        for address in range(end - 8, end - 2 * _NEARBY_BYTES, -4):
            if abs(mem32[address] - top) < _NEARBY_BYTES and 1024 <= mem32[address + 4] < 65536:
                return address
    return 0


class Entry:
    """`enter(anything)` calls `handler(owner)` on this core, for as long as this object is kept.

    If that raises, `trip`, an address and a word, is written.
    """

    enter = _enter

    def __init__(self, handler, owner, trip: "tuple[int, int]", stack_bytes: int) -> None:
        memory = bytearray(stack_bytes + _FRAME_BYTES)
        trip = array("I", trip)
        self._kept = memory, owner, trip
        bottom = addressof(memory)
        frame = bottom + stack_bytes
        mem32[frame + _STACK_TOP_BYTE] = _find_stack_top()
        mem32[frame + _FLOOR_BYTE] = bottom + _MARGIN_BYTES
        mem32[frame + _GUARD_BYTE] = id(_guard)
        mem32[frame + _GUARD_CODE_BYTE] = mem32[id(_guard) + _CODE_BYTE] | 1
        for index, argument in enumerate((handler, owner, trip)):
            mem32[frame + _ARGUMENTS_BYTE + 4 * index] = id(argument)
        mem32[frame + _CORE_BYTE] = mem32[CPUID]
        self.enter = self.enter
        mem32[id(self.enter) + _SELF_BYTE] = frame << 1 | 1  # as an int, which is quickest to pass
