"""Finds a board's serial port or drive, and says why a port will not open."""

import errno
import glob
import os
import re
import string
from pathlib import Path

import serial
from serial.tools import list_ports

from ..errors import UserError

# Raspberry Pi, Adafruit, Seeed, SparkFun, MicroPython. Any other serial device could be a machine
# that must not be sent Ctrl-C, so it is opened only when named.
_BOARD_VENDORS = (0x2E8A, 0x239A, 0x2886, 0x1B4F, 0xF055)
_DEBUG_PROBES = ((0x2E8A, 0x0004), (0x2E8A, 0x000C))
_SHORTCUTS = {"a": "/dev/ttyACM", "u": "/dev/ttyUSB", "c": "COM"}  # mpremote's a0, u0 and c3
_MOUNT_PATTERNS = (
    [f"{letter}:\\" for letter in string.ascii_uppercase[3:]]
    if os.name == "nt"
    else ["/Volumes/*", "/media/*", "/media/*/*", "/run/media/*/*", "/mnt/*"]
)
_USB_DEVICES = "/sys/bus/usb/devices/*/uevent"
_BOOTSEL_PRODUCT = "PRODUCT=2e8a/3/"


class NoBoard(UserError):
    """No serial port looks like a board's."""


def find_port(wanted: str | None) -> str:
    """Turns anything that mpremote accepts as a port, or None, into a name that pyserial opens."""
    if wanted is None or wanted == "auto":
        return _only_board()
    if wanted.startswith("id:"):
        for port in list_ports.comports():
            if port.serial_number == wanted.removeprefix("id:"):
                return port.device
        raise UserError(f"no board has the serial number in {wanted}; `mpremote devs` lists them")
    if shortcut := re.fullmatch(r"([auc])(\d+)", wanted):
        return _SHORTCUTS[shortcut[1]] + shortcut[2]
    return wanted.removeprefix("port:")


def drives_holding(name: str) -> list[Path]:
    """The mounted drives that have this file at their top."""
    folders = sorted(folder for pattern in _MOUNT_PATTERNS for folder in glob.glob(pattern))
    return [Path(folder) for folder in folders if os.path.isfile(os.path.join(folder, name))]


def why_unopenable(port: str) -> UserError:
    """mpremote drops the cause of a failed open, so this tries again to learn it."""
    try:
        serial.serial_for_url(port, baudrate=115200, exclusive=True).close()
    except (OSError, ValueError) as error:
        code = getattr(error, "errno", None)
        # Windows reports a port that is in use as a denied one, and only in the message.
        if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError(13" in str(error):
            return UserError(f"{port} is busy; close Thonny, mpremote or whatever else has it open")
        if code in (errno.EACCES, errno.EPERM):
            return UserError(
                f"no permission to open {port}; join its group (usually `sudo usermod -aG dialout "
                "$USER`), then log in again"
            )
        if code == errno.ENOENT:
            return _bootsel() or UserError(
                f"there is no port {port}; plug the board in, or leave out --port to search for it"
            )
        return UserError(f"cannot open {port} ({error}); check --port")
    return UserError(f"{port} was not ready; try again")


def _only_board() -> str:
    ports = [port for port in list_ports.comports() if port.vid is not None]
    boards = [p for p in ports if p.vid in _BOARD_VENDORS and (p.vid, p.pid) not in _DEBUG_PROBES]
    if len(boards) == 1:
        return boards[0].device
    listing = ", ".join(sorted(f"{port.device} ({port.description})" for port in boards or ports))
    if boards:
        raise UserError(f"several boards are plugged in; choose one with --port: {listing}")
    others = f", or name it with --port if it is among {listing}" if ports else ""
    raise _bootsel() or NoBoard(f"no board found; plug it in with a USB data cable{others}")


def _bootsel() -> UserError | None:
    if not drives_holding("INFO_UF2.TXT") and not any(
        _BOOTSEL_PRODUCT in Path(device).read_text() for device in glob.glob(_USB_DEVICES)
    ):
        return None
    return UserError(
        "the board is in BOOTSEL mode; copy a MicroPython UF2 file to its RPI-RP2 drive or, if it "
        "has firmware already, plug it in again without holding the button"
    )
