"""The polling engine's other ADC pins, which are read when they are asked for."""

import sys

from .._compat import const
from .._settings_extras import TEMPERATURE, place_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .._settings import Settings

_READINGS = const(4)


class Extras:
    def __init__(self, settings: "Settings", io: "Any") -> None:
        self._pins = settings.extra_pins
        if TEMPERATURE in self._pins and sys.platform in ("rp2", "RP2040"):
            raise ValueError(
                "the temperature sensor in extra_pins needs MicroPython's engine='dma'"
            )
        self._io = io
        self._inputs: list[Any] = []
        self._levels = [0] * len(self._pins)

    def open(self) -> None:
        for pin in self._pins:
            try:
                self._inputs.append(self._io.open_input(pin))
            except ValueError as error:
                self.close()
                raise ValueError(str(error).replace("adc_pin", "each of extra_pins"))

    def close(self) -> None:
        while self._inputs:
            self._inputs.pop().close()

    def level(self, pin: int) -> int:
        place = place_of(pin, self._pins)
        if self._inputs:
            total = 0
            for _ in range(_READINGS):
                total += self._inputs[place].read()
            self._levels[place] = total // _READINGS
        return self._levels[place]
