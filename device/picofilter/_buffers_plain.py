"""Finds a buffer's typecode with what every runtime has."""

from ._compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_WRITABLE = const(0x80)


def describe(buffer: "Any") -> int:
    """The typecode's character code, plus 0x80 if writable; 0 for what is not a row of numbers."""
    try:
        view = memoryview(buffer)
    except TypeError:
        return 0
    typecode = view.format.lstrip("@")
    if view.ndim != 1 or len(typecode) != 1:
        return 0
    return ord(typecode) | (0 if view.readonly else _WRITABLE)
