"""What only compiled code can do. The generator's runtime.h defines each."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .._compat import Bytes, Registers, Samples, Words


def samples_at(address: int) -> "Samples":
    raise NotImplementedError


def bytes_at(address: int) -> "Bytes":
    raise NotImplementedError


def words_at(address: int) -> "Words":
    raise NotImplementedError


def registers_at(address: int) -> "Registers":
    raise NotImplementedError


def object_at(address: int) -> "Any":
    """Assign it to a name that is annotated with its class."""
    raise NotImplementedError


def address_of(thing: object) -> int:
    """Of an array's first element, or of an object's struct."""
    raise NotImplementedError


def call_at(address: int, a: int, b: int, c: int, d: int) -> int:
    """Calls the Thumb code there."""
    raise NotImplementedError


def faults() -> "Registers":
    """Its one word counts the divisions by zero in any image."""
    raise NotImplementedError
