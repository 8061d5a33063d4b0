"""A slow input that is sampled in the background."""

from .._native import load
from . import Input
from .sampler import Unsampled

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .._compat import Pin
    from .sampler import Sampler


class Channel(Input):
    """Every conversion of `adc_pin`, averaged down to `rate_hz` and then run through `filter`.

        knob = Channel(adc_pin=28, rate_hz=100, filter=DeadBand(200))
        with Sampler(knob):
            print(knob.value)

    `rms` is of the input before any averaging. Pin 4 is the temperature sensor.
    """

    def __init__(self, adc_pin: "Pin" = 28, rate_hz: float = 1000, filter: "Any" = None) -> None:
        self._sampler: Sampler | None = None
        self._history = self._pipeline = Unsampled()
        load("_live.assembly").set_up_channel(self, adc_pin, rate_hz, filter)

    def _end_stream(self) -> None:
        self._pipeline.suspend()
