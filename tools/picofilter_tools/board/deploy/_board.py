"""A MicroPython board's filesystem, over its REPL."""

import base64
import re
from collections.abc import Callable
from typing import Any

from ...common.settings import filter_rate_hz
from ...errors import UserError
from ..connection import BoardError, Connection
from ._storage import FOLDER_BLOCKS, Full

LOAD_LIMIT_S = 300  # compiling the library from source, on a busy host's emulator
_CHUNK_BYTES = 1536
_NO_SPACE = ("OSError: 28", "OSError: [Errno 28]")
_HELPERS = """
import binascii, hashlib, os, sys
roots = [p[:-3] for p in sys.path if p.endswith('/lib') and p[:4] != '/rom']
os.chdir(min(roots or ['/'], key=len))
def kind(path):
 try: return os.stat(path)[0] & 0xC000
 except OSError: return 0
def is_file(path): return kind(path) == 0x8000
def is_folder(path): return kind(path) == 0x4000
def names(path): return os.listdir(path) if is_folder(path) else []
def folders(path): return is_folder(path) and 1 + sum(folders(path + '/' + n) for n in names(path))
def pour(path, sink):
 with open(path, 'rb') as file:
  while data := file.read(1024): sink(data)
def digest(path):
 if is_file(path):
  state = hashlib.sha256()
  pour(path, state.update)
  return binascii.hexlify(state.digest()).decode()
def head(path, size):
 with open(path, 'rb') as file: return binascii.b2a_base64(file.read(size))
def copy(source, target):
 with open(target, 'wb') as file: pour(source, file.write)
def remove(path):
 print()  # a large folder takes long enough to pass for a dead board
 if is_folder(path):
  for name in os.listdir(path): remove(path + '/' + name)
  os.rmdir(path)
 elif is_file(path): os.remove(path)
def settle():
 try: os.remove('picofilter.absent/none')
 except OSError: pass
def load(path):
 for name in list(sys.modules):
  if name.split('.')[0] == 'picofilter': del sys.modules[name]
 usual = sys.path[:]
 sys.path[:] = path
 try: return __import__('picofilter')
 except ImportError: return None
 finally: sys.path[:] = usual
"""


class BoardStorage:
    runtime = "micropython"
    program = "main.py"

    def __init__(self, board: Connection) -> None:
        self._board = board
        self.mpy_abi = board.identity.mpy_abi
        self.is_arm_rp2 = board.identity.is_arm_rp2
        board.exec(_HELPERS)
        # After a power cut within a rename, the littlefs of newer firmware hides the next file in
        # that folder. Any attempt at a change, even one that fails, first completes the rename.
        self._eval("settle()")

    def has_frozen_library(self) -> bool:
        return self._eval("load(['.frozen']) is not None")

    def names(self, folder: str) -> list[str]:
        return self._eval(f"names({folder!r})" if folder else "os.listdir()")

    def digest(self, path: str) -> str | None:
        return self._eval(f"digest({path!r})")

    def head(self, path: str, size: int) -> bytes:
        return base64.b64decode(self._eval(f"head({path!r}, {size})"))

    def space(self) -> tuple[int, int]:
        block_bytes, _, _, free_blocks = self._eval("os.statvfs(os.getcwd())[:4]")
        if self.is_arm_rp2:
            # On littlefs statvfs counts each folder twice, and a Pico W cannot spare the library's.
            free_blocks += FOLDER_BLOCKS * self._eval("folders('lib')")
        return block_bytes, free_blocks

    def make_folder(self, path: str) -> None:
        self._eval(f"is_folder({path!r}) or os.mkdir({path!r})")

    def write(self, path: str, data: bytes, on_sent: Callable[[int], object]) -> None:
        self._eval(f"globals().update(file=open({path!r}, 'wb'))")
        for start in range(0, len(data), _CHUNK_BYTES):
            chunk = data[start : start + _CHUNK_BYTES]
            self._eval(f"file.write(binascii.a2b_base64({base64.b64encode(chunk)!r}))")
            on_sent(len(chunk))
        self._eval("file.close()")

    def copy(self, source: str, target: str) -> None:
        self._eval(f"copy({source!r}, {target!r})")

    def rename(self, source: str, target: str) -> None:
        self._eval(f"os.rename({source!r}, {target!r})")

    def remove(self, path: str) -> None:
        self._eval(f"remove({path!r})")

    def try_out(self, folder: str, settings: dict[str, Any]) -> None:
        plain = dict(settings)
        recipe = plain.pop("filter", None)
        # A recipe's text is written afresh from known names and plain values.
        made = f"filter={recipe.python('library.')}, " if recipe else ""
        trial = f"(lambda library: library.LiveFilter({made}**{plain!r}))(load([{folder!r}]))"
        try:
            rate_hz = float(self._board.exec(f"print({trial}.rate_hz)", LOAD_LIMIT_S))
        except BoardError as error:
            raise UserError(f"the board cannot run these settings: {error.reason}") from error
        if recipe and abs(rate_hz - filter_rate_hz(settings)) >= 1:
            raise UserError(
                f"this board would run the filter at {rate_hz:g} S/s, not "
                f"{filter_rate_hz(settings)}; choose a filter for --rate {rate_hz:g}"
            )

    def try_compiling(self, path: str, name: str) -> None:
        try:
            self._board.exec(f"compile(open({path!r}, 'rb').read(), '', 'exec')", LOAD_LIMIT_S)
        except BoardError as error:
            # At start-up the firmware reads a file in pieces, and so needs less memory.
            if not error.reason.startswith("MemoryError"):
                lines = re.findall(r'File "", (line \d+)', error.traceback)
                raise UserError(
                    f"the board cannot compile {', '.join([name, *lines])}: {error.reason}"
                ) from error

    def _eval(self, expression: str) -> Any:
        try:
            return self._board.eval(expression)
        except BoardError as error:
            if error.reason.startswith(_NO_SPACE):
                raise Full from error
            raise
