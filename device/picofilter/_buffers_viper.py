"""Buffer checks in viper, which allocate nothing, and the only way from `process` to native code."""

# mypy: ignore-errors
# ruff: noqa: ANN001, F821
from array import array

import micropython

from ._compat import const

_END = const(2)
_MODE = const(3)
_SOURCE_OFFSET = const(4)
_IS_SIGNED = const(5)
_STAGES = const(6)
_NATIVE = const(2)

_UNSIGNED_16 = const(72)  # "H"
_SIGNED_16 = const(104)  # "h"
_WRITABLE = const(0x80)
# An array or memoryview object begins with its type, then a byte with its typecode.
_TYPECODE_BYTE = const(4)

_ARRAY = id(array)
_MEMORYVIEW = id(memoryview)


@micropython.viper
def describe(buffer) -> int:
    """As `_buffers_plain.describe`, but 0 for all except an array or a memoryview."""
    address = int(id(buffer))
    if address > 0 and address & 3 == 0:  # else not a pointer
        kind = ptr32(address)[0]
        typecode = ptr8(address)[_TYPECODE_BYTE]
        if kind == int(_ARRAY):
            return typecode | _WRITABLE
        if kind == int(_MEMORYVIEW):
            return typecode
    return 0


@micropython.viper
def run(block, slots, src, dst) -> bool:
    """Runs a native `block` if that is safe and exact. If not, it changes nothing."""
    state = ptr32(slots)
    target = int(describe(dst))
    low = 0
    if target == _WRITABLE | _SIGNED_16:
        low = -32768
    elif target != _WRITABLE | _UNSIGNED_16:
        return False
    if state[_MODE] != _NATIVE:
        return False
    stage = _STAGES
    while stage < state[_END]:
        if (state[stage] - low) >> 16:
            return False
        stage += 2
    offset = 0
    if src is not dst:
        if int(describe(src)) | _WRITABLE != target or len(dst) < len(src):
            return False
        offset = int(ptr16(src)) - int(ptr16(dst))
    state[_SOURCE_OFFSET] = offset
    state[_IS_SIGNED] = low
    block(slots, dst, 0, len(src))
    state[_IS_SIGNED] = 0
    return True


if describe(array("h")) != _WRITABLE | _SIGNED_16:
    raise ImportError("objects are not laid out as on a 32-bit board")
