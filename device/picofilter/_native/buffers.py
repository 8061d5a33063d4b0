"""Finds a buffer's typecode in viper, which allocates nothing."""

# mypy: ignore-errors
# ruff: noqa: ANN001, F821, RUF046
from array import array

import micropython

from .._compat import const

UNSIGNED_16 = const(72)  # "H"
SIGNED_16 = const(104)  # "h"
_BYTEARRAY = const(1)  # in place of "B"
WRITABLE = const(0x80)
# An array or memoryview object begins with three words: its type, its typecode and its length.
TYPECODE_BYTE = const(4)
LENGTH_WORD = const(2)

ARRAY = id(array)
MEMORYVIEW = id(memoryview)


@micropython.viper
def describe(buffer) -> int:
    """As `buffers_plain.describe`, but 0 for all except an array, or a view of one or of bytes."""
    address = int(id(buffer))
    if address > 0 and address & 3 == 0:  # else not a pointer
        kind = ptr32(address)[0]
        typecode = ptr8(address)[TYPECODE_BYTE]
        if kind == int(ARRAY):
            return typecode | WRITABLE
        if kind == int(MEMORYVIEW) and typecode != WRITABLE | _BYTEARRAY:
            return typecode
    return 0


if describe(array("h")) != WRITABLE | SIGNED_16:
    raise ImportError("objects are not laid out as on a 32-bit board")
