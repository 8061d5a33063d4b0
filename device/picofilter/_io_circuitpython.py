"""Pins and time on CircuitPython."""

from time import monotonic_ns

import analogio
import digitalio
import microcontroller

MAX_POLLED_RATE_HZ = 2000
HAS_DMA_ENGINE = False

# Never given back, as a released pin floats.
_outputs: "dict[int, digitalio.DigitalInOut]" = {}


def _find(name: str, number: int) -> "microcontroller.Pin":
    try:
        pins = microcontroller.pin  # type: ignore[attr-defined]  # each chip has its own
        return getattr(pins, "GPIO%d" % number)
    except AttributeError:
        raise ValueError("%s must be one of this chip's GPIO numbers, not %d" % (name, number))


def check_pins(adc_pin: int, out_pin: int | None) -> None:
    _find("adc_pin", adc_pin)
    if out_pin is not None:
        _find("out_pin", out_pin)


class Output:
    """Starts low."""

    def __init__(self, pin: int) -> None:
        if pin not in _outputs:
            _outputs[pin] = digitalio.DigitalInOut(_find("out_pin", pin))
        self._pin = _outputs[pin]
        self._pin.switch_to_output(value=False)

    def write(self, level: int) -> None:
        self._pin.value = level != 0


class Input:
    def __init__(self, pin: int) -> None:
        try:
            self._adc = analogio.AnalogIn(_find("adc_pin", pin))
        except ValueError as error:
            raise ValueError(
                "adc_pin must be a free pin that has an ADC (26 to 29 on an RP2040), not %d: %s"
                % (pin, error)
            )
        self._then = monotonic_ns() // 1000

    def read(self) -> int:
        return self._adc.value

    def elapsed_us(self) -> int:
        """Since the last call. It allocates: no finer clock than 1 ms gives small ints."""
        then = self._then
        self._then = now = monotonic_ns() // 1000
        return now - then

    def close(self) -> None:
        self._adc.deinit()
