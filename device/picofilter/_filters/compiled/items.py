"""The items of a buffer of any typecode that a filter takes."""

from ..._native.firmware import SIGNED_16, SIGNED_32, UNSIGNED_8, UNSIGNED_16
from ..._native.intrinsics import bytes_at, samples_at, words_at


def item_size(typecode: int) -> int:
    """In bytes, or 0 for another typecode."""
    if typecode == SIGNED_16 or typecode == UNSIGNED_16:  # noqa: SIM109
        return 2
    return 4 if typecode == SIGNED_32 else typecode == UNSIGNED_8


def item_at(address: int, index: int, typecode: int) -> int:
    if typecode == SIGNED_32:
        return words_at(address)[index]
    if typecode == UNSIGNED_8:
        return bytes_at(address)[index]
    sample = samples_at(address)[index]
    return signed(sample) if typecode == SIGNED_16 else sample


def put_item(address: int, index: int, typecode: int, value: int) -> None:
    """Saturates it."""
    if typecode == SIGNED_32:
        words_at(address)[index] = value
    elif typecode == UNSIGNED_8:
        bytes_at(address)[index] = min(max(value, 0), 255)
    else:
        low = -32768 if typecode == SIGNED_16 else 0
        samples_at(address)[index] = min(max(value, low), low + 65535)


def are_within(address: int, count: int, typecode: int, bits: int) -> bool:
    for index in range(count):  # noqa: SIM110
        if is_beyond(item_at(address, index, typecode), bits):
            return False
    return True


def is_beyond(sample: int, bits: int) -> bool:
    return (sample >> bits) + 1 >> 1 != 0


def signed(sample: int) -> int:
    return (sample ^ 32768) - 32768
