"""Finds a buffer's typecode with what every runtime has."""

from array import array

from .._compat import const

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
    if not hasattr(view, "format"):
        return _describe_by_comparing(view)
    typecode = view.format.lstrip("@")
    if view.ndim != 1 or len(typecode) != 1:
        return 0
    return ord(typecode) | (0 if view.readonly else _WRITABLE)


def _describe_by_comparing(view: "Any") -> int:
    """On a board, buffers compare only within one integer type, and order only if unsigned."""
    empty = view[:0]
    for typecode in "hbilq":
        if _compares(lambda typecode=typecode: array(typecode) == empty):
            found = ord(typecode.upper() if _compares(lambda: empty <= empty) else typecode)
            try:
                empty[:] = empty
            except TypeError:
                return found
            return found | _WRITABLE
    return 0


def _compares(comparison: "Any") -> bool:
    try:
        return comparison()
    except NotImplementedError:
        return False
