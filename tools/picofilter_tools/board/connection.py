"""A board's raw REPL, through mpremote, with every failure turned into a message and a remedy.

with connect(args.port) as board:  # stops a running filter, then soft-resets
    board.exec("import gc")
    free = board.eval("gc.mem_free()")
# main.py is running again
"""

import argparse
import ast
import io
import os
import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass
from typing import Any

from mpremote.transport import TransportError
from mpremote.transport_serial import SerialTransport

from ..errors import UserError
from .ports import find_port, why_unopenable

BUSY_LIMIT_S = 180.0  # the virtual Pico takes many seconds to compile or import a module
_OLDEST = {"micropython": (1, 22), "circuitpython": (8, 0)}
_RUNTIME_NAMES = {"micropython": "MicroPython", "circuitpython": "CircuitPython"}
_SILENCE_S = 30.0
_PROMPT_WAIT_S = 5
_PROMPT_TRIES = 3
_RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"
_ENDING = re.compile(rb'Type "help\(\)"|\x04')  # of a start-up program, or of one that was sent
_BLIND_RESTART = b"\x03\x02\x04"
# These run among the user's own globals, so they bind no name.
_IDENTIFY = """(lambda it: (it.name, tuple(it.version)[:3],
 getattr(it, '_machine', None) or __import__('os').uname().machine, getattr(it, '_mpy', 0)
))(__import__('sys').implementation)"""
_STOP_FILTER = """(lambda live: live and live.stop())(
 getattr(__import__('sys').modules.get('picofilter._live'), '_running', None))"""


class BoardError(UserError):
    """Code raised on the board. `reason` is the last line of its traceback."""

    def __init__(self, traceback: str) -> None:
        self.traceback = traceback
        self.reason = traceback.strip().splitlines()[-1]
        super().__init__(f"the board raised {self.reason}")


class LostContact(UserError):
    """The cable was pulled, or the board stopped answering."""


@dataclass(frozen=True)
class Identity:
    runtime: str  # "micropython" or "circuitpython"
    version: tuple[int, ...]
    machine: str  # "Raspberry Pi Pico with RP2040"
    mpy_abi: int = 0  # sys.implementation._mpy

    @property
    def board_name(self) -> str:
        return self.machine.partition(" with ")[0]

    @property
    def is_rp2040(self) -> bool:
        return self.machine.upper().endswith("RP2040")

    @property
    def is_arm_rp2(self) -> bool:
        """On MicroPython, whether the live path is machine code. In a RISC-V build it is not."""
        return self.is_rp2040 or self.machine.endswith("RP2350")

    def __str__(self) -> str:
        runtime = _RUNTIME_NAMES.get(self.runtime, self.runtime)
        return f"{self.board_name}, {runtime} {'.'.join(map(str, self.version))}"

    def require_supported(self) -> None:
        if self.runtime not in _OLDEST:
            raise UserError(f"{self} is not supported; install MicroPython or CircuitPython")
        if self.version < _OLDEST[self.runtime]:
            oldest = ".".join(map(str, _OLDEST[self.runtime]))
            raise UserError(
                f"the firmware is too old ({self}); hold BOOTSEL while plugging the board in, and "
                f"copy a UF2 file of version {oldest} or later to its drive"
            )


class Connection:
    """Made by `connect()`. `transport` is mpremote's, for use inside `talking()`."""

    def __init__(self, port: str, transport: SerialTransport, attach: bool = False) -> None:
        self.port = port
        self.transport = transport
        self._executing = False
        self._may_be_printing = True  # until a soft reset has ended the user's timers and threads
        self.needs_restart = not attach or self._end_any_program()
        self._enter_raw_repl()
        self.identity = Identity(*self.eval(_IDENTIFY))

    @contextmanager
    def talking(self) -> Iterator[None]:
        """Turns the link's failures into `LostContact`."""
        try:
            yield
        except (OSError, TransportError) as error:
            raise LostContact(
                f"lost contact with the board on {self.port} ({error}); check the cable and run "
                "the command again"
            ) from error

    def exec(
        self,
        code: str,
        timeout_s: float | None = _SILENCE_S,
        on_output: Callable[[bytes], None] | None = None,
    ) -> str:
        """Returns what the code printed, or hands it to `on_output` as it comes.

        `timeout_s` is the longest silence. The output must not hold the byte 4, which ends it.
        """
        consumer = on_output and (lambda data: data == b"\x04" or on_output(data))
        self._executing = True
        with self.talking():
            if self._may_be_printing:
                self._send_past_other_output(code)
            else:
                self.transport.exec_raw_no_follow(code)
            printed, traceback = self.transport.follow(timeout_s, consumer)
        self._executing = False
        if traceback:
            raise BoardError(traceback.decode(errors="replace"))
        return printed.decode(errors="replace").replace("\r\n", "\n")

    def eval(self, expression: str, timeout_s: float | None = _SILENCE_S) -> Any:
        """The value of an expression whose `repr` is a Python literal."""
        # Marked, because a timer or a thread of the user's may be printing too.
        printed = self.exec(f"print('\\x1e' + repr({expression}) + '\\x1e')", timeout_s)
        return ast.literal_eval(printed.split("\x1e")[-2])

    def stop_filter(self) -> None:
        """Stops a started LiveFilter, whose pin a soft reset or a flash write could leave high."""
        if self._executing:  # Ctrl-C on the host left code running on the board
            self._enter_raw_repl()
        self.exec(_STOP_FILTER)

    def soft_reset(self) -> None:
        """Gives an empty heap, and does not run main.py."""
        self.stop_filter()
        with self.talking(), redirect_stdout(io.StringIO()):
            self.transport.enter_raw_repl(soft_reset=True, timeout_overall=_SILENCE_S)
        self.stop_filter()  # boot.py may have started one
        self._may_be_printing = False

    def restart(self) -> None:
        """Leaves the raw REPL and runs main.py afresh. After this only `read_line()` works."""
        self.stop_filter()
        with self.talking():
            self.transport.exit_raw_repl()
            self.transport.read_until(1, b">>> ")
            self.transport.serial.write(b"\x04")
            self.transport.read_until(1, b"soft reboot\r\n")

    def read_line(self, timeout_s: float = _SILENCE_S) -> str:
        """The console's next line, with its newline unless the board fell silent first."""
        with self.talking():
            line = self.transport.read_until(1, b"\n", timeout_s, timeout_overall=timeout_s)
        return line.decode(errors="replace").replace("\r", "")

    def _end_any_program(self) -> bool:
        """Whether a Ctrl-C found one running."""
        with self.talking():
            self.transport.serial.write(b"\x03\x01")
            said = self.transport.read_until(
                1, _RAW_PROMPT, _PROMPT_WAIT_S, timeout_overall=_PROMPT_WAIT_S
            )
        # An ending that was printed before we came has its prompt, and the Ctrl-C gets another.
        *endings, since = _ENDING.split(said)
        return not said.endswith(_RAW_PROMPT) or (bool(endings) and since.count(b">>> ") < 2)

    def _send_past_other_output(self, code: str) -> None:
        """mpremote gives up if a timer or a thread prints while it sends."""
        transport, data = self.transport, code.encode() + b"\x04"
        transport.read_until(1, b">", timeout_overall=_SILENCE_S)
        transport.serial.write(data)
        if not transport.read_until(1, b"OK", _SILENCE_S, None, _SILENCE_S).endswith(b"OK"):
            raise TransportError("it did not take the command")

    def _enter_raw_repl(self) -> None:
        # A program may catch the first Ctrl-C, and CircuitPython swallows a key after it.
        for _ in range(_PROMPT_TRIES):
            # mpremote prints whatever it read instead of the prompt.
            with self.talking(), suppress(TransportError), redirect_stdout(io.StringIO()):
                self.transport.enter_raw_repl(soft_reset=False, timeout_overall=_PROMPT_WAIT_S)
                return
        raise LostContact(
            f"no Python prompt on {self.port}; check that the board runs MicroPython or "
            "CircuitPython and that its program lets Ctrl-C through, or plug it in again"
        )


def require_dma(board: Connection) -> None:
    if board.identity.runtime != "micropython" or not board.identity.is_arm_rp2:
        raise UserError(
            "this needs MicroPython on an RP2040, or on the Arm cores of an RP2350, and the board "
            f"is a {board.identity}"
        )


def add_port_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port",
        default=os.environ.get("PICOFILTER_PORT") or None,
        help="the board's serial port, or anything else that mpremote accepts "
        "(default: PICOFILTER_PORT, or else the only board)",
    )


@contextmanager
def connect(port: str | None, *, attach: bool = False) -> Iterator[Connection]:
    """Takes the board over, and restarts its main.py afterwards, on an error or Ctrl-C too.

    With `attach` nothing is stopped or reset, so a background filter runs on. Reaching the REPL
    still takes a Ctrl-C, and only if that has ended a program is main.py restarted.
    """
    name = find_port(port)
    try:
        transport = SerialTransport(name, timeout=_SILENCE_S)
    except (TransportError, ValueError) as error:
        raise why_unopenable(name) from error
    board = None
    try:
        board = Connection(name, transport, attach)
        board.identity.require_supported()
        if not attach:
            board.soft_reset()
        yield board
    except LostContact:
        if attach and board and board.needs_restart:
            with suppress(OSError):  # in case it can still hear
                transport.serial.write(_BLIND_RESTART)
        board = None
        raise
    finally:
        # A failure to tidy up must not hide the command's own result.
        with suppress(UserError, OSError):
            if board and transport.in_raw_repl:
                if board.needs_restart:
                    board.restart()
                else:
                    transport.exit_raw_repl()
        with suppress(OSError):
            transport.close()
        transport.serial.close()  # mpremote's close gives up early on an unplugged port
