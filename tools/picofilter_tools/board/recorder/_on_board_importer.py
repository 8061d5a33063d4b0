"""Runs on the board: imports modules that the host has sent, through a file system in RAM."""

import sys
from io import BytesIO

try:
    from vfs import mount, umount
except ImportError:  # before MicroPython 1.23
    from os import mount, umount  # type: ignore[attr-defined]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_ROOT = "/_picofilter_sent"
_FILE, _FOLDER = 0x8000, 0x4000
_ENOENT = 2

sent: "dict[str, bytes]" = {}  # by path


class SentFiles:
    """All that `import` asks of a file system. A file is read once, and then freed."""

    def mount(self, _is_read_only: bool, _should_format: bool) -> None:
        pass

    def umount(self) -> None:
        pass

    def stat(self, path: str) -> "tuple[int, ...]":
        if path not in sent and not any(name.startswith(path + "/") for name in sent):
            raise OSError(_ENOENT)
        return (_FILE if path in sent else _FOLDER,) + (0,) * 9

    def open(self, path: str, _mode: str) -> BytesIO:
        return BytesIO(sent.pop(path))


def import_sent(name: str) -> object:
    """The board's own picofilter, which may be another version, is neither used nor replaced."""
    own = _take_modules()
    mount(SentFiles(), _ROOT)
    sys.path.insert(0, _ROOT)
    try:
        return __import__(name, None, None, ("_",))
    finally:
        sys.path.remove(_ROOT)
        umount(_ROOT)
        _take_modules()
        sys.modules.update(own)


def _take_modules() -> "dict[str, Any]":
    names = [name for name in sys.modules if name.startswith("picofilter")]
    return {name: sys.modules.pop(name) for name in names}
