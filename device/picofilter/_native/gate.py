"""Buffer checks in viper, which allocate nothing: the only way from `process` to native code."""

# mypy: ignore-errors
# ruff: noqa: ANN001, ANN202, F821, RUF046
from array import array

import micropython

from .._compat import const
from . import LOWEST, MODE, NARROW, SOURCE_OFFSET

_UNSIGNED_16 = const(72)  # "H"
_SIGNED_16 = const(104)  # "h"
_BYTEARRAY = const(1)  # in place of "B"
_WRITABLE = const(0x80)
# An array or memoryview object begins with three words: its type, its typecode and its length.
_TYPECODE_BYTE = const(4)
_LENGTH_WORD = const(2)

_ARRAY = id(array)
_MEMORYVIEW = id(memoryview)


@micropython.viper
def describe(buffer) -> int:
    """As `buffers_plain.describe`, but 0 for all except an array, or a view of one or of bytes."""
    address = int(id(buffer))
    if address > 0 and address & 3 == 0:  # else not a pointer
        kind = ptr32(address)[0]
        typecode = ptr8(address)[_TYPECODE_BYTE]
        if kind == int(_ARRAY):
            return typecode | _WRITABLE
        if kind == int(_MEMORYVIEW) and typecode != _WRITABLE | _BYTEARRAY:
            return typecode
    return 0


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
    addresses = array("I", (state_address, _ARRAY, _MEMORYVIEW))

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
        typecode = ptr8(target)[_TYPECODE_BYTE]
        if ptr32(target)[0] == array_type:
            typecode |= _WRITABLE
        elif ptr32(target)[0] != memoryview_type:
            return False
        low = 0
        if typecode == _WRITABLE | _SIGNED_16:
            low = -32768
        elif typecode != _WRITABLE | _UNSIGNED_16:
            return False
        kind = ptr32(source)[0]
        if (
            (kind != array_type and kind != memoryview_type)
            or ptr8(source)[_TYPECODE_BYTE] | _WRITABLE != typecode
            or ptr32(source)[_LENGTH_WORD] > ptr32(target)[_LENGTH_WORD]
        ):
            return False
        if not fits(uint(state), low):
            return False
        target = int(ptr16(dst))
        state[SOURCE_OFFSET] = int(ptr16(src)) - target
        state[LOWEST] = low
        block(uint(state), uint(target), 0, ptr32(source)[_LENGTH_WORD])
        state[SOURCE_OFFSET] = 0
        state[LOWEST] = 0
        return True

    def process(src, dst=None):
        if not run(src, src if dst is None else dst):
            carefully(src, dst)

    return run, process


if describe(array("h")) != _WRITABLE | _SIGNED_16:
    raise ImportError("objects are not laid out as on a 32-bit board")
