"""Puts the library, its settings and a start-up program on a board, and takes them off again."""

from ._board import LOAD_LIMIT_S, BoardStorage
from ._drive import Drive, find_drive, mounted_drives
from ._install import Installer
from ._program import STARTED

__all__ = [
    "LOAD_LIMIT_S",
    "STARTED",
    "BoardStorage",
    "Drive",
    "Installer",
    "find_drive",
    "mounted_drives",
]
