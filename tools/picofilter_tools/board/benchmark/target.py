"""The board under measurement, real or virtual."""

import ast
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import picofilter

from ...emulator import BoardException, VirtualPico
from ...emulator.firmware import find_firmware
from ...errors import UserError
from ...library import library_files
from ..connection import BoardError, Connection, connect

_DEPLOY = "run `picofilter deploy --library-only` first"
_CLOCK_HZ = {
    "micropython": "__import__('machine').freq()",
    "circuitpython": "__import__('microcontroller').cpu.frequency",
}


class Target:
    """`board` has the library on it. Only a `VirtualPico` can be given a signal."""

    def __init__(self, board: Connection | VirtualPico) -> None:
        self.board = board
        self.emulated = isinstance(board, VirtualPico)
        self.exec("import os, sys")
        self.runtime, version = self.eval("sys.implementation.name, sys.implementation.version[:3]")
        self.version = ".".join(map(str, version))
        self.machine = self.eval("os.uname().machine")
        clock_hz = self.eval(_CLOCK_HZ[self.runtime])
        self.clock_hz = clock_hz[0] if isinstance(clock_hz, tuple) else clock_hz  # STM32 has many

    def exec(self, code: str) -> str:
        try:
            return self.board.exec(code)
        except BoardException as error:
            raise BoardError(str(error)) from error

    def eval(self, expression: str) -> Any:
        """The value of an expression whose `repr` is a Python literal."""
        return ast.literal_eval(self.exec(f"print(repr(({expression})))").splitlines()[-1])

    def start_afresh(self, code: str = "") -> None:
        """Empties the heap, so that no measurement depends on the one before, then runs `code`."""
        self.board.soft_reset()
        if code:
            self.exec(code)


@contextmanager
def open_target(port: str | None) -> Iterator[Target]:
    """The board on `port`, whose files are left as they are; without one, a virtual Pico."""
    if port is None:
        firmware = find_firmware()
        mpy_abi = VirtualPico(firmware).exec("import sys; print(sys.implementation._mpy)")
        yield Target(VirtualPico(firmware, library_files(int(mpy_abi), is_rp2040=True)))
        return
    with connect(port) as board:
        try:
            installed = board.eval("__import__('picofilter').__version__")
        except BoardError as error:
            raise UserError(f"the board cannot import picofilter; {_DEPLOY}") from error
        if installed != picofilter.__version__:
            raise UserError(
                f"the board has picofilter {installed}, not {picofilter.__version__}; {_DEPLOY}"
            )
        yield Target(board)
