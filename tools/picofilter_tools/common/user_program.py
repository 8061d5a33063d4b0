"""A user's program, and the modules of theirs that it imports."""

import ast
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.util import resolve_name
from pathlib import Path

from ..errors import UserError

# Where a board looks for a module, beside its start-up program.
SEARCHED_FOLDERS = ("", "lib")
_SUFFIXES = (".py", ".mpy")
_MAX_BYTES = 1 << 20  # far more than a board can compile


@dataclass(frozen=True)
class UserProgram:
    path: Path
    text: bytes
    modules: dict[str, bytes]  # by their paths from the program's folder

    @property
    def paths(self) -> list[Path]:
        return [self.path, *(self.path.parent / name for name in self.modules)]

    def check_syntax(self) -> None:
        for path, text in zip(self.paths, [self.text, *self.modules.values()], strict=True):
            try:
                if path.suffix != ".mpy":
                    _parse(text)
            except SyntaxError as error:
                raise UserError(f"{path}, line {error.lineno}: SyntaxError: {error.msg}") from error


def is_program(name: str) -> bool:
    return Path(name).suffix.lower() == ".py"


def read_program(path: Path) -> UserProgram:
    """The modules are those that `import` statements name. A board's own are not on the host."""
    if not is_program(str(path)):
        raise UserError(f"{path} is not a Python program: its name must end in .py")
    program = UserProgram(path, _read(path), {})
    wanted = list(_imports(program.text, ""))
    while wanted:
        for name, package in _files_of(wanted.pop(), path.parent):
            if name in ("main.py", "code.py"):
                raise UserError(
                    f"{path} imports {name}, which is a board's name for its start-up program; "
                    "rename that module"
                )
            if name not in program.modules:
                program.modules[name] = _read(path.parent / name)
                wanted += _imports(program.modules[name], package)
    return program


def _read(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES + 1)
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror}") from error
    if len(data) > _MAX_BYTES:
        raise UserError(f"{path} is over {_MAX_BYTES >> 20} MB, which is too large for a board")
    # Windows editors write this mark, and a board takes it for part of a name.
    return data.removeprefix(b"\xef\xbb\xbf")


def _parse(text: bytes) -> ast.Module:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            return ast.parse(text.decode(errors="replace"))
        except (ValueError, RecursionError, MemoryError) as error:
            raise SyntaxError(str(error), (None, 1, None, None)) from error


def _imports(text: bytes, package: str) -> Iterator[str]:
    """Full names. In `from a import b`, b may be a module too."""
    try:
        tree = _parse(text)
    except SyntaxError:  # which the board reports, or `check_syntax`
        return
    depth = package.count(".") + 1 if package else 0
    for node in ast.walk(tree):
        match node:
            case ast.Import(names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module, names, level) if level <= depth:
                base = resolve_name("." * level + (module or ""), package)
                yield from (f"{base}.{alias.name}" for alias in names)


def _files_of(module: str, folder: Path) -> Iterator[tuple[str, str]]:
    """Each file that importing it runs, and the package that the file's relative imports mean."""
    parts = module.split(".")
    if parts[0] == "picofilter":
        return
    for searched in SEARCHED_FOLDERS:
        found = []
        for depth in range(1, len(parts) + 1):
            stem = Path(searched, *parts[:depth])
            names = [(stem / f"__init__{end}", depth) for end in _SUFFIXES]
            names += [(Path(f"{stem}{end}"), depth - 1) for end in _SUFFIXES]
            found += [each for each in names if (folder / each[0]).is_file()][:1]
        if found:
            yield from ((name.as_posix(), ".".join(parts[:depth])) for name, depth in found)
            return
