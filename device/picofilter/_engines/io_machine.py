"""Pins and time on MicroPython, through what every port's `machine` module has."""

import gc
import sys
from time import ticks_diff, ticks_us  # type: ignore[attr-defined]

from machine import ADC, Pin

from .._compat import const

_MACHINE = getattr(sys.implementation, "_machine", "")
_ADC_PINS = (26, 27, 28, 29)
_RP2350_RAM_BYTES = const(520 * 1024)
_LAST_PIN = const(29)
_RADIO_PINS = (23, 24, 25, 29) if "Pico W" in _MACHINE or "Pico 2 W" in _MACHINE else ()


def _has_pin(number: int) -> bool:
    try:
        Pin(number)
    except ValueError:
        return False
    return True


# An RP2350B has more, and its ADC on others.
_HAS_USUAL_PINS = sys.platform == "rp2" and not _has_pin(_LAST_PIN + 1)


def why_no_dma_engine() -> str:
    """Empty where it has been tested."""
    if sys.platform != "rp2" or ("RP2040" not in _MACHINE and "RP2350" not in _MACHINE):
        return "it needs an RP2040 or an RP2350"
    if "RISCV" in _MACHINE:
        return "it is Arm code, and this is a RISC-V build; install the Arm one"
    if not _HAS_USUAL_PINS:
        return "it has not been tested with an RP2350B's pins"
    if "RP2350" in _MACHINE and gc.mem_alloc() + gc.mem_free() > _RP2350_RAM_BYTES:
        return "its DMA cannot rely on PSRAM, which this firmware has added to the heap"
    return "it needs MicroPython 1.22 or later" if sys.implementation.version < (1, 22) else ""


def check_pins(adc_pin: int, out_pin: int | None, adc_name: str = "adc_pin") -> None:
    for name, pin in ((adc_name, adc_pin), ("out_pin", out_pin)):
        if pin in _RADIO_PINS:
            raise ValueError("%s cannot be 23, 24, 25 or 29: the radio uses them" % name)
    if _HAS_USUAL_PINS and adc_pin not in _ADC_PINS:
        raise ValueError(
            "%s must be 26, 27, 28 or 29, which have an ADC, not %d" % (adc_name, adc_pin)
        )
    if _HAS_USUAL_PINS and (out_pin or 0) > _LAST_PIN:
        raise ValueError("out_pin must be from 0 to 29, not %s" % out_pin)


class Output:
    """Starts low."""

    def __init__(self, pin: int) -> None:
        try:
            self.write = Pin(pin, Pin.OUT, value=0).value
        except ValueError:
            raise ValueError("out_pin must be a pin that can be an output, not %d" % pin)


class Input:
    def __init__(self, pin: int) -> None:
        try:
            self.read = ADC(Pin(pin)).read_u16
        except ValueError:
            raise ValueError("adc_pin must be a pin that has an ADC, not %d" % pin)
        self.clock = ticks_us
        self.us_between = ticks_diff

    def close(self) -> None:
        pass


open_input = Input
