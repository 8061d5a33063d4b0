"""What a deploy needs of a filesystem, whether it is reached over the REPL or as a drive."""

import hashlib
from collections.abc import Callable
from typing import Any, Protocol

from ...errors import UserError

FOLDER_BLOCKS = 2  # littlefs keeps each folder in a pair


class Full(UserError):
    def __init__(self, detail: str = "") -> None:
        super().__init__(
            f"the board's filesystem is full{detail}; delete files that you do not need from it, "
            "or an earlier picofilter with `picofilter deploy --uninstall`, "
            "then run the command again"
        )


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


class Storage(Protocol):
    """Paths are relative to the folder that holds the start-up program. Failures are UserErrors."""

    runtime: str  # "micropython" or "circuitpython"
    program: str  # "main.py" or "code.py"
    is_arm_rp2: bool
    mpy_abi: int  # 0 where only source will do

    def names(self, folder: str) -> list[str]:
        """What is in a folder; nothing if it is missing."""

    def digest(self, path: str) -> str | None:
        """A file's SHA-256; None if there is no such file."""

    def head(self, path: str, size: int) -> bytes: ...

    def space(self) -> tuple[int, int]:
        """The size of a block, and how many are free."""

    def make_folder(self, path: str) -> None:
        """Does nothing if it exists."""

    def write(self, path: str, data: bytes, on_sent: Callable[[int], object]) -> None: ...

    def copy(self, source: str, target: str) -> None: ...

    def rename(self, source: str, target: str) -> None:
        """Replaces a file at `target`."""

    def remove(self, path: str) -> None:
        """A file, or a folder with all that is in it. Does nothing if it is missing."""

    def try_out(self, folder: str, settings: dict[str, Any]) -> None:
        """Raises if the library in `folder` is known to refuse these settings on this board."""

    def try_compiling(self, path: str, name: str) -> None:
        """Raises if the board is known to refuse this source file, which the user calls `name`."""
