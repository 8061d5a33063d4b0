"""The polling engine's ADC pin and clock on MicroPython."""

from time import ticks_diff, ticks_us  # type: ignore[attr-defined]

from machine import ADC, Pin


class Input:
    def __init__(self, pin: int) -> None:
        try:
            self.read = ADC(Pin(pin)).read_u16
        except ValueError:
            raise ValueError("adc_pin must be a pin that has an ADC, not %d" % pin)
        self.clock = ticks_us
        self.us_between = ticks_diff

    def tidy(self) -> None:
        pass

    def close(self) -> None:
        pass
