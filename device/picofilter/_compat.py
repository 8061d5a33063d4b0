"""What lets one source run as plain Python and be translated into viper."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import MutableSequence
    from typing import TypeAlias, TypeVar

    Samples: TypeAlias = MutableSequence[int]  # of 16 bits
    Words: TypeAlias = MutableSequence[int]  # of 32
    _Method = TypeVar("_Method")


def const(value: int) -> int:
    """The board's compiler folds this wherever it came from."""
    return value


def native(method: "_Method") -> "_Method":
    """Marks a method that the generator turns into viper, with all that it calls."""
    return method


def seldom(method: "_Method") -> "_Method":
    """Marks a method that is not inlined, which leaves its caller room for those that matter."""
    return method


def often(method: "_Method") -> "_Method":
    """Marks a method that is worth a copy in each caller that has room for one."""
    return method
