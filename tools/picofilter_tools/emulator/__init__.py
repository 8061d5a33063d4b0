"""Virtual boards: real firmware, with a signal on the ADC and probes on the pins."""

from collections.abc import Mapping
from pathlib import Path

from ..errors import UserError
from ..library import library_files
from ._board import BoardException, VirtualBoard
from ._pico import VirtualPico
from .pico2 import VirtualPico2, is_for_rp2350

__all__ = [
    "BoardException",
    "VirtualBoard",
    "VirtualPico",
    "VirtualPico2",
    "board_for",
    "library_for",
]

_ASK_ABI = "from rp2 import DMA; import sys; print(sys.implementation._mpy)"


def board_for(image: Path, files: Mapping[str, bytes] = {}) -> VirtualBoard:
    """Boots the board that the image is for."""
    return (VirtualPico2 if is_for_rp2350(image) else VirtualPico)(image, files)


def library_for(image: Path) -> dict[str, bytes]:
    """Board path -> contents: the library, as deploy would send it to this firmware."""
    try:
        mpy_abi = board_for(image).exec(_ASK_ABI)
    except BoardException as error:
        raise UserError(f"emulating takes MicroPython 1.22 or later, not {image.name}") from error
    return library_files(int(mpy_abi), is_rp2040=True)
