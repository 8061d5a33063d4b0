"""Looks over a .mat file's tags first, as SciPy trusts them and a bad one can crash Python."""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from ._trace import Unreadable, check_unpacked

HEADER_BYTES = 128

_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}
_HDF5_VERSION = 0x0200
_MATRIX, _COMPRESSED = 14, 15
_PLAIN_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_PARTS = {4: 4, 5: 6} | dict.fromkeys(range(6, 16), 4)  # by class: text, sparse and numbers
_COMPLEX = 0x800


def check_tags(path: Path) -> None:
    """Raises Unreadable for a version or a size that cannot be read, and others for damage."""
    with path.open("rb") as file:
        header = file.read(HEADER_BYTES)
        if not header.startswith(b"MATLAB"):  # version 4 has no tags
            return
        order = _BYTE_ORDERS[header[-2:]]
        if struct.unpack(order + "H", header[-4:-2])[0] == _HDF5_VERSION:
            raise Unreadable("it is a MATLAB v7.3 file, which is HDF5; save it again with -v7")
        total = 0
        for kind, size in _elements(file, order, path.stat().st_size):
            if kind == _COMPRESSED:  # its first bytes state its size, and a checksum guards it
                tag = zlib.decompressobj().decompress(file.read(min(size, 4096)), 8)
                size = struct.unpack(order + "II", tag)[1]
            else:
                _check_matrix(file, order, size)
            total += size
            check_unpacked(total)


def _elements(file: BinaryIO, order: str, end: int) -> Iterator[tuple[int, int]]:
    """Each one's type and size, with the file at its data."""
    while (start := file.tell()) < end:
        kind, size = struct.unpack(order + "II", file.read(8))
        if kind >> 16:  # a small element keeps its data in the tag
            kind, size = kind & 0xFFFF, 0
        if start + 8 + size > end:
            raise ValueError("an element is cut short")
        yield kind, size
        file.seek(start + 8 + size + (0 if kind == _COMPRESSED else -size % 8))


def _check_matrix(file: BinaryIO, order: str, size: int) -> None:
    flags, plain = 0, 0
    for kind, length in _elements(file, order, file.tell() + size):
        if kind == _MATRIX:
            _check_matrix(file, order, length)
        elif kind in _PLAIN_TYPES:
            flags = flags if plain else struct.unpack(order + "I", file.read(4))[0]
            plain += 1
        else:
            raise ValueError("an element is of no known type")
    if (parts := _PARTS.get(flags & 0xFF)) and plain < parts + bool(flags & _COMPLEX):
        raise ValueError("an array lacks its data")
