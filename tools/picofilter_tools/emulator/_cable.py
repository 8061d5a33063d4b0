"""Lets a host program reach the virtual Pico's serial port, over a loopback socket."""

import os
import select
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing, suppress
from typing import IO, TYPE_CHECKING, Any

from ..errors import UserError

if TYPE_CHECKING:
    from ._board import VirtualBoard

_SLICE_S = 0.0005
_IDLE_WAIT_S = 0.002
_MOST_UNREAD_BYTES = 1 << 20


class _Cable:
    def __init__(self, pico: "VirtualBoard", port: int = 0) -> None:
        self._ahead_s = 0.0
        self.sent = bytearray()
        self._pico = pico
        self._listener = socket.create_server(("127.0.0.1", port))
        self._client: socket.socket | None = None
        self.url = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"
        self.addresses = [self.url]

    def run_slice(self) -> None:
        started = time.monotonic()
        self._pico.run(_SLICE_S)
        # A board that outruns the wall clock waits for it, or for the host's next word.
        self.carry(self._ahead_s if self._ahead_s >= _IDLE_WAIT_S else 0)
        self._ahead_s = max(0.0, self._ahead_s + _SLICE_S - (time.monotonic() - started))

    def carry(self, wait_s: float) -> None:
        """Moves what is ready in each direction, waiting up to `wait_s` for the host."""
        received, client = self._pico.usb.received, self._client
        if client is None:
            received.clear()  # nobody is listening
            if select.select([self._listener], [], [], wait_s)[0]:
                self._client, _ = self._listener.accept()
                self._client.setblocking(False)
                self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return
        try:
            if received:
                del received[: client.send(received)]
            if select.select([client], [], [], wait_s)[0]:
                data = client.recv(4096)
                if not data:
                    self._hang_up()
                self.sent += data
                self._pico.usb.send(data)
        except BlockingIOError:
            pass
        except ConnectionError:
            self._hang_up()

    def _hang_up(self) -> None:
        if self._client:
            self._client.close()
            self._client = None

    def close(self) -> None:
        self._hang_up()
        self._listener.close()


class _CableWithTerminal(_Cable):
    """While nobody is on the socket, a pseudo-terminal has the port, as an editor needs."""

    def __init__(self, pico: "VirtualBoard", port: int) -> None:
        import tty  # which Windows lacks

        super().__init__(pico, port)
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.addresses.append(os.ttyname(self._theirs))

    def carry(self, wait_s: float) -> None:
        if self._client is None:
            with suppress(BlockingIOError):  # it is full, as nobody reads it
                os.write(self._ours, self._pico.usb.received)
            with suppress(BlockingIOError):
                self._pico.usb.send(os.read(self._ours, 4096))
        super().carry(wait_s)

    def close(self) -> None:
        super().close()
        os.close(self._ours)
        os.close(self._theirs)


def listen(pico: "VirtualBoard", port: int, on_ready: Callable[[list[str]], object]) -> None:
    try:
        cable = (_CableWithTerminal if hasattr(os, "openpty") else _Cable)(pico, port)
    except (OSError, OverflowError) as error:
        raise UserError(f"cannot listen on port {port}: {error}") from error
    with closing(cable), suppress(KeyboardInterrupt):
        on_ready(cable.addresses)
        while True:
            cable.run_slice()
            cable.sent.clear()
            pico.conversions.clear()
            del pico.usb.received[:-_MOST_UNREAD_BYTES]


def serve(
    pico: "VirtualBoard",
    argv: Sequence[str | os.PathLike[str]],
    cut_when: Callable[[bytearray], object] | None,
    capture: bool,
    timeout_s: float,
    popen_options: dict[str, Any],
) -> subprocess.CompletedProcess[str]:
    with ExitStack() as stack:
        cable = _Cable(pico)
        stack.callback(cable.close)
        command = [os.fspath(word).replace("{port}", cable.url) for word in argv]
        # Files, because a full pipe would block the command while this thread runs the board.
        outputs: dict[str, Any] = {
            name: stack.enter_context(tempfile.TemporaryFile())
            for name in ("stdout", "stderr")
            if capture
        }
        child = stack.enter_context(subprocess.Popen(command, **(popen_options | outputs)))
        stack.callback(child.kill)
        deadline = time.monotonic() + timeout_s
        while child.poll() is None:
            if time.monotonic() > deadline:
                raise subprocess.TimeoutExpired(command, timeout_s)
            cable.run_slice()
            if cut_when and cut_when(cable.sent):
                cable.close()
                child.wait(timeout_s)
        if not (cut_when and cut_when(cable.sent)):
            cable.carry(0)  # the command's last words
        texts = {name: _text(file) for name, file in outputs.items()}
        return subprocess.CompletedProcess(command, child.returncode, **texts)


def _text(file: IO[bytes]) -> str:
    file.seek(0)
    return file.read().decode(errors="replace").replace("\r\n", "\n")
