"""Installs and uninstalls in steps that each leave a working board, wherever they are cut off.

Everything is written and verified in a scratch folder first, and then renamed into place. No
rename can replace a folder, so the new library waits at the top of the filesystem, where imports
look before lib/, while the old one is moved away. Likewise, while a user's modules are replaced one
by one, a stand-in start-up program runs the whole new set from the scratch folder.
"""

import posixpath
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import PurePosixPath
from typing import Any

from tqdm import tqdm

from ...common.user_program import SEARCHED_FOLDERS, UserProgram
from ...errors import UserError
from ...library import PACKAGE_FOLDER, library_files
from ..connection import LostContact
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
_USERS = f"{_SCRATCH}/program"
_NEXT = f"{_SCRATCH}/next"
_STAND_IN = """# picofilter deploy was cut off. This runs the new program until you deploy again.
import sys
sys.path[0:0] = {folders!r}
exec(open({program!r}, "rb").read())
"""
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

    def install(self, settings: dict[str, Any] | None, own: UserProgram | None = None) -> None:
        """The library, and our program with these settings, or the user's `own`, or neither."""
        storage = self._storage
        self._tidy_up()
        self._refuse_if_hidden(with_program=settings is not None or own is not None)
        library = {
            path.removeprefix(f"{PACKAGE_FOLDER}/"): data
            for path, data in library_files(
                storage.mpy_abi, storage.runtime, storage.is_arm_rp2
            ).items()
        }
        folders = _folders_of(library)
        installed = dict(self._walk(_LIBRARY))
        changed = {
            name: data for name, data in library.items() if installed.get(name) != digest(data)
        }
        # Even an empty folder that is left over would hide a module of its name.
        swap = bool(changed) or installed.keys() != {*library, *folders}
        files = {} if settings is None else self._changed_files(settings)

        users = self._users_files(own) if own else {}
        sent = {f"{_SCRATCH}/{name}": data for name, data in files.items()}
        sent |= {f"{_USERS}/{name}": data for name, data in users.items()}

        if swap or sent:
            # Each of the user's files is copied into its place, and what was there is backed up.
            copies = {f"{name}{n}": data for name, data in users.items() for n in (1, 2)}
            with self._scratch_folder(sent | copies | (library if swap else {})):
                if swap:
                    self._stage_unchanged(library, changed)
                for folder in _folders_of(sent):
                    storage.make_folder(folder)
                self._send({f"{_STAGED}/{name}": data for name, data in changed.items()} | sent)
                for name in users:
                    if name.endswith(".py"):
                        shown = own.path.name if own and name == self._program else name
                        storage.try_compiling(f"{_USERS}/{name}", shown)
                if settings is not None:
                    storage.try_out(_SCRATCH if swap else _LIB, settings)
                if self._program in files:
                    self._back_up(self._program)
                for name, data in users.items():
                    if storage.digest(name) != digest(data):
                        self._back_up(name)
                # A new library runs old settings, so it goes first; the program needs both.
                if swap:
                    self._begin_swap()
                    self._finish_swap()
                for name in files:
                    self._put_in_place(name)
                if users:
                    self._put_stand_in()
                    self._finish_users_files()
        if "code.py" in files | users and self._exists("main.py"):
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
            self._back_up(self._program)
            self._restore_program()
        elif self._exists(self._program):
            self._say(f"left:     your {self._program}, which fails now if it imports picofilter")
        found = [path for path in (SETTINGS_FILE, _LIBRARY) if self._exists(path)]
        for path in (*found, _SCRATCH):
            storage.remove(path)
        self._say(f"removed:  {' and '.join(found) or 'nothing; picofilter is not installed'}")
        if backups := self._backups(self._program):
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

    def _walk(self, folder: str, prefix: str = "") -> Iterator[tuple[str, str | None]]:
        """Each path within a folder, with its digest, or with None for a folder."""
        for name in self._storage.names(f"{folder}/{prefix}".rstrip("/")):
            if not name.startswith("."):  # macOS litters drives with these
                found = self._storage.digest(f"{folder}/{prefix}{name}")
                yield prefix + name, found
                if found is None:
                    yield from self._walk(folder, f"{prefix}{name}/")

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

    def _users_files(self, own: UserProgram) -> dict[str, bytes]:
        """All of them, by their paths on the board, or none if it has them all already."""
        files = own.modules | {self._program: own.text}
        for name in own.modules:
            stem = posixpath.splitext(name)[0]
            rivals = {stem, f"{stem}.py"} - {name}
            if name.startswith(f"{_LIB}/"):  # which a board searches last
                top = posixpath.splitext(name.split("/")[1])[0]
                rivals |= {top, f"{top}.py", f"{top}.mpy"}
            for other in sorted(rivals):
                if self._exists(other):
                    raise UserError(
                        f"the board would load its {other} in place of {name}; rename or remove "
                        f"{other}, then deploy again"
                    )
        is_there = all(self._storage.digest(name) == digest(data) for name, data in files.items())
        return {} if is_there else files

    def _stand_in(self) -> bytes:
        folders = [f"{_USERS}/{folder}".rstrip("/") for folder in SEARCHED_FOLDERS]
        return _STAND_IN.format(folders=folders, program=f"{_USERS}/{self._program}").encode()

    def _put_stand_in(self) -> None:
        self._send({_NEXT: self._stand_in()})
        self._storage.rename(_NEXT, self._program)

    def _finish_users_files(self) -> None:
        """The start-up program is last, as it replaces the stand-in."""
        staged = {name: found for name, found in self._walk(_USERS) if found}
        for folder in _folders_of(staged):
            self._storage.make_folder(folder)
        for name in sorted(staged, key=self._program.__eq__):
            if self._storage.digest(name) != staged[name]:
                self._copy(f"{_USERS}/{name}", _NEXT, staged[name])
                self._storage.rename(_NEXT, name)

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
        if self._storage.digest(self._program) == digest(self._stand_in()):
            self._finish_users_files()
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

    def _backups(self, path: str) -> dict[int, str]:
        """By number, oldest first."""
        folder, name = posixpath.split(path)
        pattern = re.compile(re.escape(name) + r"\.backup(\d+)")
        matches = filter(None, map(pattern.fullmatch, self._storage.names(folder)))
        return dict(sorted((int(it[1]), posixpath.join(folder, it[0])) for it in matches))

    def _back_up(self, path: str) -> None:
        """Copies, because moving would leave the board without the file for a moment."""
        current = self._storage.digest(path)
        if current is None or is_ours(self._head(path)):
            return
        backups = self._backups(path)
        newest = max(backups, default=0)
        name = backups.get(newest)
        if name is None or self._storage.digest(name) != current:
            name = f"{path}.backup{newest + 1}"
            scratch = f"{_SCRATCH}/{posixpath.basename(name)}"
            self._storage.make_folder(_SCRATCH)
            self._copy(path, scratch, current)
            self._storage.rename(scratch, name)
        self._say(f"backup:   your {path} is kept on the board as {name}")

    def _restore_program(self) -> None:
        # An edited copy of our program could not run without the library.
        for name in reversed(self._backups(self._program).values()):
            if not began_as_ours(self._head(name)):
                self._storage.rename(name, self._program)
                self._say(f"restored: your {self._program}, from {name}")
                return
        self._storage.remove(self._program)
        self._say(f"removed:  {self._program}")
