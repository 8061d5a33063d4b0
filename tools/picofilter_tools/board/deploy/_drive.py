"""A CircuitPython board's filesystem: the CIRCUITPY drive, which is read-only to its own REPL."""

import errno
import os
import re
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ...errors import UserError
from ..connection import Identity
from ..ports import drives_holding
from ._storage import Full, digest

_BOOT_LOG = "boot_out.txt"
_BANNER = re.compile(r"CircuitPython (\d+)\.(\d+)\.(\d+)\S* on [^;]*; (.*)")
_UID = re.compile(r"^UID:(\w+)", re.MULTILINE)
_FAT_SECTOR_BYTES = 512


class Drive:
    runtime = "circuitpython"
    program = "code.py"
    mpy_abi = 0  # CircuitPython has an mpy-cross of its own, which is not on PyPI

    def __init__(self, root: Path) -> None:
        self.root = root
        try:
            log = (root / _BOOT_LOG).read_text(encoding="utf-8", errors="replace")
        except OSError:
            log = ""
        if not (banner := _BANNER.search(log)):
            raise UserError(
                f"{root} is not a CIRCUITPY drive: it has no {_BOOT_LOG} from CircuitPython; give "
                "--drive the folder where the board's drive is mounted"
            )
        *version, machine = banner.groups()
        self.identity = Identity("circuitpython", tuple(map(int, version)), machine.strip())
        self.is_arm_rp2 = self.identity.is_arm_rp2
        self.uid = uid[1].lower() if (uid := _UID.search(log)) else None

    def names(self, folder: str) -> list[str]:
        with self._access(folder) as place:
            return os.listdir(place) if place.is_dir() else []

    def digest(self, path: str) -> str | None:
        with self._access(path) as place:
            return digest(place.read_bytes()) if place.is_file() else None

    def head(self, path: str, size: int) -> bytes:
        with self._access(path) as place, place.open("rb") as file:
            return file.read(size)

    def space(self) -> tuple[int, int]:
        with self._access("") as place:
            return _FAT_SECTOR_BYTES, shutil.disk_usage(place).free // _FAT_SECTOR_BYTES

    def make_folder(self, path: str) -> None:
        with self._access(path) as place:
            place.mkdir(exist_ok=True)

    def write(self, path: str, data: bytes, on_sent: Callable[[int], object]) -> None:
        with self._access(path) as place, place.open("wb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        on_sent(len(data))

    def copy(self, source: str, target: str) -> None:
        with self._access(source) as place:
            self.write(target, place.read_bytes(), lambda _size: None)

    def rename(self, source: str, target: str) -> None:
        with self._access(target) as place:
            (self.root / source).replace(place)
            _flush(place.parent)
            _flush((self.root / source).parent)

    def remove(self, path: str) -> None:
        with self._access(path) as place:
            if place.is_dir():
                shutil.rmtree(place)
            else:
                place.unlink(missing_ok=True)
            _flush(place.parent)

    def try_out(self, folder: str, settings: dict[str, Any]) -> None:
        """A drive runs nothing, so only the host's checks stand."""

    def try_compiling(self, path: str, name: str) -> None:
        """Likewise."""

    @contextmanager
    def _access(self, path: str) -> Iterator[Path]:
        try:
            yield self.root / path
        except OSError as error:
            if error.errno == errno.ENOSPC:
                raise Full from error
            raise UserError(
                f"cannot use {self.root / path} ({error.strerror}); check that the drive is "
                "mounted and that boot.py leaves it writable"
            ) from error


def _flush(folder: Path) -> None:
    """Sends a change of names to the board now, so that changes arrive in order."""
    with suppress(OSError):  # Windows cannot open a folder, and does not delay removable drives
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def mounted_drives() -> list[Drive]:
    drives = []
    for root in drives_holding(_BOOT_LOG):
        with suppress(UserError):
            drives.append(Drive(root))
    return drives


def find_drive(candidates: list[Drive], uid: str | None = None) -> Drive:
    """The only candidate, or the only one that can belong to the chip with this `uid`."""
    drives = [drive for drive in candidates if uid is None or drive.uid in (uid, None)]
    if len(drives) > 1:
        listing = ", ".join(str(drive.root) for drive in drives)
        raise UserError(f"several CIRCUITPY drives are mounted; choose one with --drive: {listing}")
    if not drives:
        others = "".join(f" ({drive.root} is another board's)" for drive in candidates)
        raise UserError(
            f"this board's CIRCUITPY drive was not found{others}; mount it, or name it with --drive"
        )
    return drives[0]
