"""The only way from `process` to native code: checks in viper, which allocate nothing."""

# mypy: ignore-errors
# ruff: noqa: ANN001, ANN202, F821, RUF046
from array import array

import micropython

from . import LOWEST, MODE, NARROW, SOURCE_OFFSET
from .buffers import ARRAY, LENGTH_WORD, MEMORYVIEW, SIGNED_16, TYPECODE_BYTE, UNSIGNED_16, WRITABLE


@micropython.viper
def address_of(buffer) -> uint:
    return uint(ptr32(buffer))


def bind(state_address, block, fits, carefully):
    """Returns `run(src, dst)`, and a `process` that tries it before it calls `carefully`.

    `run` calls a native `block` if that is safe and exact; if not, it changes nothing and returns
    False. It is a closure, and repeats `describe`, because calls would slow a short
    buffer. Calling a closure allocates if its arguments and captured names number
    more than five.
    """
    addresses = array("I", (state_address, ARRAY, MEMORYVIEW))

    @micropython.viper
    def run(src, dst) -> bool:
        known = ptr32(addresses)
        state = ptr32(known[0])
        array_type = known[1]
        memoryview_type = known[2]
        source = int(id(src))
        target = int(id(dst))
        if state[MODE] != NARROW or source | target < 0 or (source | target) & 3:
            return False
        typecode = ptr8(target)[TYPECODE_BYTE]
        if ptr32(target)[0] == array_type:
            typecode |= WRITABLE
        elif ptr32(target)[0] != memoryview_type:
            return False
        low = 0
        if typecode == WRITABLE | SIGNED_16:
            low = -32768
        elif typecode != WRITABLE | UNSIGNED_16:
            return False
        kind = ptr32(source)[0]
        if (
            (kind != array_type and kind != memoryview_type)
            or ptr8(source)[TYPECODE_BYTE] | WRITABLE != typecode
            or ptr32(source)[LENGTH_WORD] > ptr32(target)[LENGTH_WORD]
        ):
            return False
        if not fits(uint(state), low):
            return False
        target = int(ptr16(dst))
        state[SOURCE_OFFSET] = int(ptr16(src)) - target
        state[LOWEST] = low
        block(uint(state), uint(target), 0, ptr32(source)[LENGTH_WORD])
        state[SOURCE_OFFSET] = 0
        state[LOWEST] = 0
        return True

    def process(src, dst=None):
        if not run(src, src if dst is None else dst):
            carefully(src, dst)

    return run, process
