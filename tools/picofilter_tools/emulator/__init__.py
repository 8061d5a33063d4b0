"""Virtual boards: real firmware, with a signal on the ADC and probes on the pins."""

from collections.abc import Mapping
from pathlib import Path

from ._board import BoardException, VirtualBoard
from ._pico import VirtualPico
from .pico2 import VirtualPico2, is_for_rp2350

__all__ = ["BoardException", "VirtualBoard", "VirtualPico", "VirtualPico2", "board_for"]


def board_for(image: Path, files: Mapping[str, bytes] = {}) -> VirtualBoard:
    """Boots the board that the image is for."""
    return (VirtualPico2 if is_for_rp2350(image) else VirtualPico)(image, files)
