"""All that relies on how MicroPython lays out its objects. Each assumption is checked before use.

If a check fails as it is imported, the filters run as plain Python and the background engine
refuses. Its viper has no constant that needs a literal pool, as a frozen build misaligns those.
"""

# mypy: ignore-errors
# ruff: noqa: ANN001, ANN202, F821, RUF046
from array import array

import micropython
from uctypes import ARRAY, INT32, addressof, bytearray_at, struct

from .._compat import const

UNSIGNED_16 = const(72)  # "H"
SIGNED_16 = const(104)  # "h"
UNSIGNED_8 = const(66)  # "B"
SIGNED_32 = const(105)  # "i"
WRITABLE = const(0x80)
_BYTEARRAY = const(1)  # in place of "B"

# An object is a pointer to its words, of which the first is its type, or else a small int, 2n + 1.
SMALL_INT = const(1)  # the bit that marks one
_TYPECODE_BYTE = const(4)  # of an array or a memoryview
LENGTH_WORD = const(2)
_ITEM_WORD = const(2)  # a tuple's first
_SELF_WORD = const(2)  # of a bound method
CODE_WORD = const(3)  # of a viper function: f(function, count, keywords, arguments)
CONTEXT_WORD = const(4)  # of one that `native_function` made
_CHANNEL_BYTE = const(4)  # of an `rp2.DMA`
_PUSH = const(0xB5)  # the upper byte of `push {..., lr}`

_REGION_SHIFT = const(28)
_CODE_REGIONS = (0, 1, 2)  # of a Cortex-M's memory map: code, and RAM

_WORDS = {"words": (ARRAY, INT32 | 4)}
_ARRAY = id(array)
_MEMORYVIEW = id(memoryview)
_BYTES = id(bytearray)


def _words(thing):
    return struct(id(thing), _WORDS).words


def _check(holds, what):
    if not holds:
        raise OSError("this firmware lays out %s in a way that picofilter does not know" % what)


@micropython.viper
def describe(buffer) -> int:
    """The typecode of an array, a bytearray or a view, plus `WRITABLE` if it is; or else 0."""
    address = int(id(buffer))
    if address > 0 and address & 3 == 0:  # as the id of an int is odd
        kind = ptr32(address)[0]
        typecode = ptr8(address)[_TYPECODE_BYTE]
        if kind == int(_ARRAY):
            return typecode | WRITABLE
        if kind == int(_MEMORYVIEW):
            return WRITABLE | UNSIGNED_8 if typecode == WRITABLE | _BYTEARRAY else typecode
        if kind == int(_BYTES):
            return WRITABLE | UNSIGNED_8
    return 0


@micropython.viper
def apply(function, argument):
    """How compiled code calls back into Python: it enters this at its `CODE_WORD`."""
    return function(argument)


def checked(function):
    """That viper function, once its `CODE_WORD` is seen to lead to the start of Thumb code."""
    code = _words(function)[CODE_WORD] & ~1
    is_memory = code >> _REGION_SHIFT in _CODE_REGIONS
    _check(is_memory and bytearray_at(code, 2)[1] == _PUSH, "a function")
    return function


def native_function(code, context):
    """A function whose machine code is at `code`, and takes the firmware's own arguments.

    It is laid out as a native module's are, followed by the words of `context`. They keep
    what they point to, as the collector scans an array's words too.
    """
    head = [_words(checked(apply))[index] for index in range(CODE_WORD)]
    words = array("i", head + [code] + context)
    holder = (words,)
    _words(holder)[_ITEM_WORD] = addressof(words)
    return holder[0]


def bound(routine, address):
    """A function of one argument that calls the assembler `routine(address, argument)`.

    Unlike a closure it runs no bytecode and checks no stack, so a hard interrupt can call it.
    """
    owner = type("Handler", (), {"enter": routine})()
    method = owner.enter
    _check(_words(method)[_SELF_WORD] == id(owner), "a bound method")
    _words(method)[_SELF_WORD] = address << 1 | 1
    return method


def channel_of(dma):
    """One byte: the channel that an `rp2.DMA` will abort and free when it is closed."""
    field = bytearray_at(id(dma) + _CHANNEL_BYTE, 1)
    _check(field[0] == dma.channel, "a DMA channel")
    return field


_check(_words((5,))[_ITEM_WORD] == 11, "a small int")
_check(describe(array("h")) == WRITABLE | SIGNED_16, "an array")
_check(_words(array("h", (0, 0, 0)))[LENGTH_WORD] == 3, "an array")
_check(_words(bytearray(3))[LENGTH_WORD] == 3, "an array")
