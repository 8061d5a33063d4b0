"""Pins and time on CircuitPython, with the names that `io_machine` has."""

import sys
from time import monotonic_ns

from .._clock import TICKS_MASK

try:
    import analogio
    import digitalio
    import microcontroller
except (ImportError, RuntimeError):  # Blinka raises the second
    raise OSError("LiveFilter needs a board; on a computer, use `picofilter simulate`")

_VERSION = sys.implementation.version if sys.implementation.name == "circuitpython" else (0,)
_MAX_SMALL_MS = 1_000_000

# Kept, as a released pin floats.
_outputs: "dict[int, digitalio.DigitalInOut]" = {}


def why_no_dma_engine() -> str:
    """Empty where it has been tested."""
    if sys.platform != "RP2040":
        return "on CircuitPython it has been tested on the RP2040 alone"
    return "it needs CircuitPython 9.2 or later" if _VERSION < (9, 2) else ""


def find_pin(name: str, number: int) -> "microcontroller.Pin":
    try:
        pins = microcontroller.pin  # type: ignore[attr-defined]  # each chip has its own
        return getattr(pins, "GPIO%d" % number)
    except AttributeError:
        raise ValueError("%s must be one of this chip's GPIO numbers, not %d" % (name, number))


def check_pins(adc_pin: int, out_pin: int | None) -> None:
    find_pin("adc_pin", adc_pin)
    if out_pin is not None:
        find_pin("out_pin", out_pin)


def release_output(pin: int) -> None:
    """For a state machine to take it at once."""
    if pin in _outputs:
        _outputs.pop(pin).deinit()


class Output:
    """Starts low."""

    def __init__(self, pin: int) -> None:
        if pin not in _outputs:
            _outputs[pin] = digitalio.DigitalInOut(find_pin("out_pin", pin))
        self._pin = _outputs[pin]
        self._pin.switch_to_output(value=False)

    def write(self, level: int) -> None:
        self._pin.value = level != 0


class Input:
    def __init__(self, pin: int) -> None:
        try:
            self._adc = analogio.AnalogIn(find_pin("adc_pin", pin))
        except ValueError as error:
            raise ValueError(
                "adc_pin must be a free pin that has an ADC (26 to 29 on an RP2040), not %d: %s"
                % (pin, error)
            )
        self.clock = monotonic_ns

    def read(self) -> int:
        return self._adc.value

    def us_between(self, later: int, earlier: int) -> int:
        return later // 1000 - earlier // 1000

    def close(self) -> None:
        self._adc.deinit()


class _CoarseInput(Input):
    """On a board a collection can outlast a half cycle, so its clock must make no garbage."""

    def __init__(self, pin: int) -> None:
        from supervisor import ticks_ms

        super().__init__(pin)
        self.clock = ticks_ms

    def us_between(self, later: int, earlier: int) -> int:
        return min((later - earlier) & TICKS_MASK, _MAX_SMALL_MS) * 1000


open_input = _CoarseInput if _VERSION > (0,) else Input  # which is for Blinka
