"""The virtual Pico 2, on the npm package rp2350js. It is rougher than the virtual Pico.

`board.mjs` runs the chip in a Node process, and `corrections.mjs` mends the package.
"""

import base64
import json
import struct
import subprocess
import tempfile
import weakref
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any

from ...errors import UserError
from .. import _flash
from .._board import VirtualBoard
from ._package import NoNode, find_node

__all__ = ["NoNode", "VirtualPico2", "find_node", "is_for_rp2350"]

_PINS = 30
_FLASH_BYTES = 4 << 20
_FLASH_ADDRESS = 0x10000000
_UF2_BLOCK = struct.Struct("<12x5I476s4x")  # address, size, number, count, family and data
_RP2040_FAMILY = 0xE48BFF56
_ARM_FAMILY = 0xE48BFF59
_ANY_CHIP_FAMILY = 0xE48BFF57  # of the one block that works around erratum RP2350-E10


class VirtualPico2(VirtualBoard):
    """Takes an image for the Arm cores of a Pico 2 or a Pico 2 W. Otherwise it is as `VirtualPico`.

    Its clock stays at 150 MHz. It has the latch of erratum E9, and no cache, so time nothing on it.
    """

    def __init__(self, image: Path, files: Mapping[str, bytes] = {}, *, drive: bytes = b"") -> None:
        super().__init__(_PINS)
        flash = _flash_of(image)
        if drive:
            _flash.write_drive(memoryview(flash), drive)
        else:
            _flash.write_files(memoryview(flash), files)
        self.mcu = _Chip(self)
        self._serial = self.usb = _Serial()
        self._now = 0.0
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        node, package = find_node()
        process = subprocess.Popen(
            [node, Path(__file__).with_name("board.mjs"), package.as_uri()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._errors,
        )
        self._close = weakref.finalize(self, _end, process, self._errors)
        assert process.stdin and process.stdout
        self._to_node, self._from_node = process.stdin, process.stdout
        self._request("powerUp", base64.b64encode(flash).decode())
        self._await_usb()

    @property
    def now(self) -> float:
        return self._now

    def run(self, seconds: float) -> None:
        self._request("run", max(0.0, seconds), self._serial.take_unsent())

    def run_without_interrupts(self, seconds: float) -> None:
        self._request("runWithoutInterrupts", seconds)

    def hold(self, number: int, level: int) -> None:
        self._request("hold", number, level)

    def _cut_power(self) -> None:
        self._serial.take_unsent()
        self._request("powerUp")

    def _request(self, *request: object) -> Any:
        try:
            return self._converse(request)
        except BaseException:  # as from a signal, or Ctrl-C, which leave it in mid-conversion
            self._close()
            raise

    def _converse(self, request: object) -> Any:
        """Until it answers, the chip tells of each edge and asks for each conversion."""
        if not self._close.alive:
            raise UserError("the Pico 2's emulator has been stopped by an earlier error")
        self._say(json.dumps(request).encode())
        while line := self._from_node.readline():
            if line.startswith(b"adc"):
                _, channel, time_s = line.split()
                self._say(b"%d" % self._code_for(int(channel), float(time_s)))
            elif line.startswith(b"pin"):
                _, number, level, is_driven, time_s = line.split()
                self._note_level(int(number), int(level), is_driven == b"true", float(time_s))
            else:
                self._now, self.usb.connected, printed, answer = json.loads(line)
                self.usb.received += printed.encode("latin-1")
                return answer
        self._errors.seek(0)
        lines = self._errors.read().decode(errors="replace").splitlines()
        reason = next((line for line in lines if "Error: " in line), "it gave no reason")
        raise UserError(f"the Pico 2's emulator has stopped: {reason.strip()}")

    def _say(self, line: bytes) -> None:
        try:
            self._to_node.write(line + b"\n")
            self._to_node.flush()
        except OSError:  # the read that follows finds out why
            pass


class _Serial:
    def __init__(self) -> None:
        self.received = bytearray()
        self.connected = False
        self._unsent = bytearray()

    def send(self, data: bytes) -> None:
        self._unsent += data

    def take_unsent(self) -> str:
        unsent, self._unsent = self._unsent, bytearray()
        return unsent.decode("latin-1")


class _Chip:
    """Its memories are copies. A signal may ask for them, as the chip waits for its answer."""

    def __init__(self, board: VirtualPico2) -> None:
        self._board = weakref.proxy(board)

    @property
    def flash(self) -> memoryview:
        return memoryview(base64.b64decode(self._board._request("memory", "flash")))

    @property
    def sram(self) -> memoryview:
        return memoryview(base64.b64decode(self._board._request("memory", "sram")))

    def read_uint32(self, address: int) -> int:
        return self._board._request("read", address)


def is_for_rp2350(image: Path) -> bool:
    return _UF2_BLOCK.unpack(image.read_bytes()[-_UF2_BLOCK.size :])[4] != _RP2040_FAMILY


def _flash_of(image: Path) -> bytearray:
    flash, data = bytearray(b"\xff") * _FLASH_BYTES, image.read_bytes()
    for address, size, _, _, family, payload in _UF2_BLOCK.iter_unpack(data):
        if family == _ARM_FAMILY:
            flash[address - _FLASH_ADDRESS : address - _FLASH_ADDRESS + size] = payload[:size]
        elif family != _ANY_CHIP_FAMILY:
            raise UserError(f"{image.name} is not firmware for the Arm cores of an RP2350")
    return flash


def _end(process: "subprocess.Popen[bytes]", errors: IO[bytes]) -> None:
    process.kill()
    process.communicate()
    errors.close()
