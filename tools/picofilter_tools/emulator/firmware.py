"""Finds a firmware image for the virtual Pico."""

import os
from pathlib import Path

from ..errors import UserError


class NoFirmware(UserError):
    """No image could be found, downloaded or built."""


def find_firmware() -> Path:
    if named := os.environ.get("PICOFILTER_FIRMWARE"):
        return Path(named)
    raise NoFirmware("no firmware for the emulator; set PICOFILTER_FIRMWARE to a UF2 image")
