"""What lets one source run as plain Python and be compiled to machine code."""

from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import MutableSequence
    from typing import Any, TypeAlias, TypeVar

    Samples: TypeAlias = MutableSequence[int]  # of 16 bits
    Bytes: TypeAlias = MutableSequence[int]
    Words: TypeAlias = MutableSequence[int]  # of 32
    Registers: TypeAlias = MutableSequence[int]  # words that hardware or an interrupt can change
    Pin: TypeAlias = int | Any  # a GPIO number, a `machine.Pin`, or one such as `board.A0`
    _Method = TypeVar("_Method")


def const(value: int) -> int:
    """The board's compiler folds this wherever it came from."""
    return value


def zeros(typecode: str, count: int) -> "Any":
    return array(typecode, [0] * count)


def entry(method: "_Method") -> "_Method":
    """Marks a method of a compiled class that Python calls."""
    return method


def virtual(method: "_Method") -> "_Method":
    """Marks a method that subclasses override, which compiled code calls through a pointer."""
    return method
