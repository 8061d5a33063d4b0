"""What every virtual board has: an ADC input, probes on its pins, a filesystem and a REPL."""

import os
import subprocess
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, Protocol

from . import _cable, _flash

_TOP_CODE = 4095
_POLL_S = 0.00025
_BOOT_LIMIT_S = 20.0
_REPLY_LIMIT_S = 30.0
_RAW_PROMPT = b"raw REPL; CTRL-B to exit\r\n>"


class BoardException(Exception):
    """Code raised on the board. The message is what it printed, then its traceback."""


class Serial(Protocol):
    """The host's end of the USB port."""

    received: bytearray
    connected: bool

    def send(self, data: bytes) -> None: ...


class VirtualBoard(ABC):
    """Time passes only inside this class's methods, and every time is in emulated seconds.

    `mcu` is the emulator's chip. Both have its `flash`, its `sram` and `read_uint32`.
    """

    mcu: Any
    usb: Serial

    def __init__(self, pins: int) -> None:
        self.signal: Callable[[float], float] = lambda _time_s: 2048
        self.signals: dict[int, Callable[[float], float]] = {}  # by ADC channel, before `signal`
        self.conversions: list[tuple[float, int]] = []
        self.driven: set[int] = set()  # gains each pin as the chip begins to drive it
        self._in_raw_repl = False
        self._levels = [0] * pins
        self._probes: list[list[list[tuple[float, int]]]] = [[] for _ in range(pins)]

    @property
    @abstractmethod
    def now(self) -> float: ...

    @abstractmethod
    def run(self, seconds: float) -> None: ...

    @abstractmethod
    def run_without_interrupts(self, seconds: float) -> None:
        """As during a write to flash."""

    @abstractmethod
    def hold(self, number: int, level: int) -> None:
        """Wires a load to a pin, which then reads `level` unless the chip drives it."""

    @abstractmethod
    def _cut_power(self) -> None:
        """And restores it."""

    def run_until(self, predicate: Callable[[], object], limit_s: float) -> None:
        """Asks `predicate` every 0.25 ms, and raises TimeoutError after `limit_s`."""
        deadline = self.now + limit_s
        while not predicate():
            if self.now >= deadline:
                console = bytes(self.usb.received[-400:])
                raise TimeoutError(
                    f"gave up after {limit_s} emulated seconds; console: {console!r}"
                )
            self.run(_POLL_S)

    def level(self, pin: int) -> int:
        """1 while the chip drives the pin high, else 0."""
        return self._levels[pin]

    def probe(self, pin: int) -> list[tuple[float, int]]:
        """A list that gains `(time_s, level)` at each later change of the pin's level."""
        self._probes[pin].append([])
        return self._probes[pin][-1]

    def files(self) -> dict[str, bytes]:
        """What is in the filesystem now, by absolute path."""
        return _flash.read_files(self.mcu.flash)

    def used_bytes(self) -> int:
        """In the filesystem's blocks. The firmware's `statvfs` counts those of a folder twice."""
        return _flash.used_bytes(self.mcu.flash)

    def exec(self, code: str, limit_s: float = _REPLY_LIMIT_S) -> str:
        """Runs code in the raw REPL, with no soft reset, and returns what it printed."""
        self.begin(code)
        return self.finish(limit_s)

    def begin(self, code: str) -> None:
        """Starts code once the REPL is free: a `main.py` that loops needs `interrupt()` first."""
        self._enter_raw_repl()
        self._ask(code.encode() + b"\x04", b"OK")

    def finish(self, limit_s: float = _REPLY_LIMIT_S) -> str:
        received = self.usb.received
        self.run_until(lambda: received.endswith(b"\x04>") and received.count(4) > 1, limit_s)
        reply = received.partition(b"OK")[2].decode(errors="replace").replace("\r\n", "\n")
        printed, traceback, _ = reply.rsplit("\x04", 2)
        if traceback:
            raise BoardException(printed + traceback)
        return printed

    def interrupt(self) -> None:
        """Presses Ctrl-C. After `begin()`, `finish()` then raises the KeyboardInterrupt."""
        self.usb.send(b"\x03")
        self.run(0.001)

    def soft_reset(self, run_main: bool = False) -> None:
        """Resets as mpremote does on connecting or, with `run_main`, as Ctrl-D at the prompt."""
        self._enter_raw_repl()
        if run_main:
            self._in_raw_repl = False
            self._ask(b"\x02\x04", b"soft reboot")
        else:
            self._ask(b"\x04", _RAW_PROMPT)

    def power_cycle(self) -> None:
        """Returns when USB is up again, which may be before `main.py` has finished."""
        self._in_raw_repl = False
        self._cut_power()
        self._await_usb()

    def serve(
        self,
        argv: Sequence[str | os.PathLike[str]],
        *,
        cut_when: Callable[[bytearray], object] | None = None,
        capture: bool = True,
        timeout_s: float = 1800.0,
        **popen_options: Any,
    ) -> subprocess.CompletedProcess[str]:
        """Runs a host command, in which `{port}` stands for this board's serial port.

        `cut_when` is shown all that the command has sent so far. Once it returns true the cable is
        cut and the board stands still, so a `power_cycle()` next makes it a power cut too.
        `timeout_s` is wall-clock time.
        """
        self._in_raw_repl = False
        return _cable.serve(self, argv, cut_when, capture, timeout_s, popen_options)

    def listen(self, port: int, on_ready: Callable[[list[str]], object]) -> None:
        """Serves the serial port on the loopback until Ctrl-C. `on_ready` gets its addresses."""
        self._in_raw_repl = False
        _cable.listen(self, port, on_ready)

    def _ask(self, request: bytes, reply: bytes) -> None:
        self.usb.received.clear()
        self.usb.send(request)
        self.run_until(lambda: reply in self.usb.received, _REPLY_LIMIT_S)

    def _enter_raw_repl(self) -> None:
        if not self._in_raw_repl:
            self._await_usb()
            self._ask(b"\r\x01", _RAW_PROMPT)
            self._in_raw_repl = True

    def _await_usb(self) -> None:
        if not self.usb.connected:
            self.run_until(self._usb_is_up, _BOOT_LIMIT_S)
            self.run(0.002)  # until it has seen DTR, the firmware drops what it prints

    def _usb_is_up(self) -> bool:
        return self.usb.connected

    def _code_for(self, channel: int, time_s: float) -> int:
        signal = self.signals.get(channel, self.signal) if self.signals else self.signal
        code = round(signal(time_s))
        if not 0 <= code <= _TOP_CODE:
            code = 0 if code < 0 else _TOP_CODE
        self.conversions.append((time_s, code))
        return code

    def _note_level(self, number: int, level: int, is_driven: bool, time_s: float) -> None:
        if is_driven:
            self.driven.add(number)
        if level != self._levels[number]:
            self._levels[number] = level
            for edges in self._probes[number]:
                edges.append((time_s, level))
