"""Runs your own program on a virtual Pico, from a test or a script.

pico = Pico()
pico.connect(27, 1.65)
pico.start("lamp.py")
pico.run(1)
print(pico.console, pico.edges(16))
"""

import os
from collections.abc import Callable
from pathlib import Path

from .common.user_program import UserProgram as _UserProgram
from .common.user_program import read_program as _read_program
from .emulator import BoardException as _BoardException
from .emulator.firmware import BOARDS as _BOARDS
from .emulator.firmware import find_firmware as _find_firmware
from .errors import UserError
from .simulation.program import inputs as _inputs
from .simulation.program import run as _run
from .simulation.program.run import ProgramError

__all__ = ["Pico", "ProgramError"]

_EXEC_LIMIT_S = 10
_SIGNAL_S = 8  # of a recording or a disturbed supply, which then repeats


class Pico:
    """Real MicroPython on an emulated "pico" or "pico2", with the library installed.

    Time passes only inside its methods, and is counted in seconds from the program's first line.
    """

    def __init__(self, board: str = "pico") -> None:
        if board not in _BOARDS:
            raise ValueError(f"board must be one of {_BOARDS}, not {board!r}")
        self._firmware = _find_firmware(board)
        self._sources: dict[int, _inputs.Source] = {}
        self._started: _run.ProgramRun | None = None

    def connect(
        self, pin: int, source: float | Callable[[float], float] | str | os.PathLike[str]
    ) -> None:
        """Gives an ADC pin volts, volts as a function of time, a named signal or a recording."""
        _inputs.check_adc_pin(pin)
        if callable(source):
            self._sources[pin] = _inputs.function_source(source)
        elif isinstance(source, str | os.PathLike):
            self._sources[pin] = _inputs.signal_source(os.fspath(source), _SIGNAL_S)
        else:
            self._sources[pin] = _inputs.level_source(source)

    def start(self, program: str | os.PathLike[str] | None = None) -> None:
        """Boots a fresh board, with that as its start-up program, and stops at the first line."""
        files = _read_program(Path(program)) if program else _UserProgram(Path("main.py"), b"", {})
        self._started = _run.ProgramRun(self._firmware, self._sources, files)
        self.run(0)

    def run(self, seconds: float) -> None:
        """Lets time pass. Raises ProgramError if the program raises."""
        self._running.run(seconds)

    def exec(self, code: str) -> str:
        """Ends the program with Ctrl-C, runs code at the prompt, and returns what that printed."""
        run = self._running
        if run.ended_s is None and run.interrupt() is None:
            raise ProgramError(f"a Ctrl-C did not end {run.name}, so there is no prompt")
        try:
            return run.board.exec(code, _EXEC_LIMIT_S)
        except TimeoutError:
            run.board.interrupt()
            raise ProgramError(f"the code was still running after {_EXEC_LIMIT_S} s") from None
        except _BoardException as error:
            raise ProgramError(str(error).strip().rpartition("\n")[2], str(error)) from None
        finally:
            run.board.usb.received.clear()

    @property
    def now(self) -> float:
        return self._running.now

    @property
    def console(self) -> str:
        """What the program has printed."""
        return self._running.console

    def edges(self, pin: int) -> list[tuple[float, int]]:
        """The time and the new level at each change of a pin, so far."""
        return self._running.edges(pin)

    def level(self, pin: int) -> int:
        """1 while the board drives the pin high, else 0."""
        return self._running.board.level(pin)

    def listen(self, program: str | os.PathLike[str] | None = None, port: int = 0) -> None:
        """Boots a fresh board, prints its address for mpremote, and runs it until Ctrl-C."""
        files = _read_program(Path(program)) if program else None
        _run.WiredBoard(self._firmware, self._sources, files).listen(port)

    @property
    def _running(self) -> _run.ProgramRun:
        if not self._started:
            raise UserError("call start() first")
        return self._started
