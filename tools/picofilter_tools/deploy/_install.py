"""Installs and uninstalls in steps that each leave a working board, wherever they are cut off.

Everything is written and verified in a scratch folder first, and then renamed into place. No
rename can replace a folder, so the new library waits at the top of the filesystem, where imports
look before lib/, while the old one is moved away.
"""

import posixpath
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import PurePosixPath
from typing import Any

from tqdm import tqdm

from ..connection import LostContact
from ..errors import UserError
from ..library import PACKAGE_FOLDER, library_files
from ._program import (
    LONGEST_BYTES,
    SETTINGS_FILE,
    began_as_ours,
    is_ours,
    program_text,
    settings_text,
)
from ._storage import FOLDER_BLOCKS, Full, Storage, digest

_LIBRARY = PACKAGE_FOLDER.lstrip("/")
_LIB, _WAITING = posixpath.split(_LIBRARY)
_SCRATCH = "picofilter.tmp"
_STAGED = f"{_SCRATCH}/{_WAITING}"
_SWAP_MARK = f"{_SCRATCH}/swapping"  # tells a waiting library from one that the user put there
_DISCARDED = f"{_SCRATCH}/old"
_SPARE_BLOCKS = 12  # for the folders above, and for the filesystem's own bookkeeping
_SMALL_SHARE = 8  # littlefs keeps a file of up to an eighth of a block within its folder


def _folders_of(paths: Iterable[str]) -> list[str]:
    """Each after the one that holds it."""
    return sorted({str(folder) for path in paths for folder in PurePosixPath(path).parents[:-1]})


def _blocks_for(files: dict[str, bytes], block_bytes: int) -> int:
    large = [len(data) for data in files.values() if len(data) > block_bytes // _SMALL_SHARE]
    small_bytes = sum(map(len, files.values())) - sum(large)
    # A folder takes another pair of blocks whenever it has filled half of one.
    pairs = len(_folders_of(files)) + -(-2 * small_bytes // block_bytes)
    return FOLDER_BLOCKS * pairs + sum(-(-size // block_bytes) for size in large)


class Installer:
    def __init__(self, storage: Storage, say: Callable[[str], object] = print) -> None:
        self._storage = storage
        self._say = say
        self._program = storage.program

    def install(self, settings: dict[str, Any] | None) -> None:
        """Without settings, only the library."""
        storage = self._storage
        self._tidy_up()
        self._refuse_if_hidden(with_program=settings is not None)
        library = {
            path.removeprefix(f"{PACKAGE_FOLDER}/"): data
            for path, data in library_files(
                storage.mpy_abi, storage.runtime, storage.is_arm_rp2
            ).items()
        }
        folders = _folders_of(library)
        installed = dict(self._installed())
        changed = {
            name: data for name, data in library.items() if installed.get(name) != digest(data)
        }
        # Even an empty folder that is left over would hide a module of its name.
        swap = bool(changed) or installed.keys() != {*library, *folders}
        files = {} if settings is None else self._changed_files(settings)

        if swap or files:
            with self._scratch_folder(files | library if swap else files):
                if swap:
                    self._stage_unchanged(library, changed)
                self._send(
                    {f"{_STAGED}/{name}": data for name, data in changed.items()}
                    | {f"{_SCRATCH}/{name}": data for name, data in files.items()}
                )
                if settings is not None:
                    storage.try_out(_SCRATCH if swap else _LIB, settings)
                if self._program in files:
                    self._back_up_program()
                # A new library runs old settings, so it goes first; the program needs both.
                if swap:
                    self._begin_swap()
                    self._finish_swap()
                for name in files:
                    self._put_in_place(name)
        if "code.py" in files and self._exists("main.py"):
            self._say("note:     CircuitPython now runs code.py, and leaves your main.py unused")
        compiled = sum(name.endswith(".mpy") for name in library)
        self._say(
            f"library:  {len(changed)} sent and verified, {len(library) - len(changed)} unchanged "
            f"({compiled} compiled, {len(library) - compiled} as source)"
        )

    def uninstall(self) -> None:
        """Works on a full filesystem, unless an edited program has to be backed up."""
        storage = self._storage
        self._tidy_up()
        if began_as_ours(self._head(self._program)):
            self._back_up_program()
            self._restore_program()
        found = [path for path in (SETTINGS_FILE, _LIBRARY) if self._exists(path)]
        for path in (*found, _SCRATCH):
            storage.remove(path)
        self._say(f"removed:  {' and '.join(found) or 'nothing; picofilter is not installed'}")
        if backups := self._backups():
            self._say(f"left:     {', '.join(backups.values())}")

    def _refuse_if_hidden(self, with_program: bool) -> None:
        hidden = {_WAITING + suffix: _LIBRARY for suffix in ("", ".py", ".mpy")}
        if with_program and self._program == "code.py":
            hidden["code.txt"] = self._program
        for name in hidden.keys() & self._storage.names(""):
            raise UserError(
                f"the board would load its {name} in place of {hidden[name]}; rename or remove "
                f"{name}, then deploy again"
            )

    def _installed(self, prefix: str = "") -> Iterator[tuple[str, str | None]]:
        """Each path within the board's library, with its digest, or with None for a folder."""
        for name in self._storage.names(f"{_LIBRARY}/{prefix}".rstrip("/")):
            if not name.startswith("."):  # macOS litters drives with these
                found = self._storage.digest(f"{_LIBRARY}/{prefix}{name}")
                yield prefix + name, found
                if found is None:
                    yield from self._installed(f"{prefix}{name}/")

    def _stage_unchanged(self, library: dict[str, bytes], changed: dict[str, bytes]) -> None:
        self._storage.make_folder(_STAGED)
        for folder in _folders_of(library):
            self._storage.make_folder(f"{_STAGED}/{folder}")
        for name in sorted(library.keys() - changed.keys()):
            self._copy(f"{_LIBRARY}/{name}", f"{_STAGED}/{name}", digest(library[name]))

    def _changed_files(self, settings: dict[str, Any]) -> dict[str, bytes]:
        files = {SETTINGS_FILE: settings_text(settings), self._program: program_text(self._program)}
        return {
            name: data for name, data in files.items() if self._storage.digest(name) != digest(data)
        }

    @contextmanager
    def _scratch_folder(self, files: dict[str, bytes]) -> Iterator[None]:
        block_bytes, free = self._storage.space()
        needed = _SPARE_BLOCKS + _blocks_for(files, block_bytes)
        if needed > free:
            needed_kb, free_kb = (blocks * block_bytes // 1024 for blocks in (needed, free))
            raise Full(f" ({needed_kb} KB needed, {free_kb} KB free)")
        try:
            self._storage.make_folder(_SCRATCH)
            yield
        except UserError as error:
            if not isinstance(error, LostContact):
                with suppress(UserError):
                    self._tidy_up()
            raise
        self._storage.remove(_SCRATCH)

    def _tidy_up(self) -> None:
        """Clears away a deploy that did not finish."""
        if self._storage.digest(_SWAP_MARK) and self._exists(_WAITING):
            self._storage.remove(_DISCARDED)
            self._finish_swap()
        self._storage.remove(_SCRATCH)

    def _send(self, files: dict[str, bytes]) -> None:
        total = sum(map(len, files.values()))
        with tqdm(total=total, unit="B", unit_scale=True, leave=False, disable=None) as progress:
            for path, data in files.items():
                progress.set_description(posixpath.basename(path))
                self._storage.write(path, data, progress.update)
                self._verify(path, digest(data))

    def _copy(self, source: str, target: str, expected: str) -> None:
        self._storage.copy(source, target)
        self._verify(target, expected)

    def _verify(self, path: str, expected: str) -> None:
        if self._storage.digest(path) != expected:
            raise UserError(
                f"{posixpath.basename(path)} did not read back as it was written, so nothing was "
                "replaced; check the cable and the board's supply, then try again"
            )

    def _begin_swap(self) -> None:
        self._storage.make_folder(_LIB)
        self._storage.write(_SWAP_MARK, b"", lambda _size: None)
        self._storage.rename(_STAGED, _WAITING)

    def _finish_swap(self) -> None:
        if self._exists(_LIBRARY):
            self._storage.rename(_LIBRARY, _DISCARDED)
        self._storage.rename(_WAITING, _LIBRARY)

    def _put_in_place(self, name: str) -> None:
        old = self._head(name) if name == SETTINGS_FILE else b""
        self._storage.rename(f"{_SCRATCH}/{name}", name)
        if old:
            self._say(
                f"replaced: {name}, which held {' '.join(old.decode('ascii', 'replace').split())}"
            )

    def _exists(self, path: str) -> bool:
        folder, name = posixpath.split(path)
        return name in self._storage.names(folder)

    def _head(self, name: str) -> bytes:
        return self._storage.head(name, LONGEST_BYTES) if self._storage.digest(name) else b""

    def _backups(self) -> dict[int, str]:
        """By number, oldest first."""
        pattern = re.compile(re.escape(self._program) + r"\.backup(\d+)")
        matches = filter(None, map(pattern.fullmatch, self._storage.names("")))
        return dict(sorted((int(match[1]), match[0]) for match in matches))

    def _back_up_program(self) -> None:
        """Copies, because moving would leave the board without a program for a moment."""
        current = self._storage.digest(self._program)
        if current is None or is_ours(self._head(self._program)):
            return
        backups = self._backups()
        newest = max(backups, default=0)
        name = backups.get(newest)
        if name is None or self._storage.digest(name) != current:
            name = f"{self._program}.backup{newest + 1}"
            self._storage.make_folder(_SCRATCH)
            self._copy(self._program, f"{_SCRATCH}/{name}", current)
            self._storage.rename(f"{_SCRATCH}/{name}", name)
        self._say(f"backup:   your {self._program} is kept on the board as {name}")

    def _restore_program(self) -> None:
        # An edited copy of our program could not run without the library.
        for name in reversed(self._backups().values()):
            if not began_as_ours(self._head(name)):
                self._storage.rename(name, self._program)
                self._say(f"restored: your {self._program}, from {name}")
                return
        self._storage.remove(self._program)
        self._say(f"removed:  {self._program}")
