"""The checks and timing of `extra_pins`, which only a program that has some loads."""

from ._checks import whole_number
from ._clock import CLOCK_HZ
from ._compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ._settings import Settings

TEMPERATURE = const(4)
_ADC_HZ = const(500_000)
_MOST = const(4)
_MAIN_CYCLES = const(60)
_EXTRA_CYCLES = const(60)


def plan_extras(settings: "Settings", given: "Any", asked_hz: int) -> int:
    """Sets the pins and the ticks between samples. Returns the cycles that they add to a sample."""
    if not isinstance(given, (tuple, list)) or len(given) > _MOST:
        raise ValueError("extra_pins must be up to 4 pins, such as (27,), not %r" % (given,))
    pins = settings.extra_pins = tuple(whole_number("extra_pins", pin, 0, 255) for pin in given)
    for pin in pins:
        is_output = pin == settings.out_pin and pin != TEMPERATURE
        if is_output or pin == settings.adc_pin or pins.count(pin) > 1:
            raise ValueError("extra_pins has pin %d, which is in use already" % pin)
    if settings.engine == "poll":
        return 0
    turns = len(pins) + 1
    if asked_hz * turns > _ADC_HZ:
        raise ValueError(
            "the ADC has no room for %d extra_pins at a rate_hz of %d; the most is %d"
            % (len(pins), asked_hz, _ADC_HZ // turns)
        )
    # The ADC takes the pins by turns, each a whole number of ticks after the last.
    settings.sample_ticks = (CLOCK_HZ + asked_hz * turns // 2) // (asked_hz * turns) * turns
    return _MAIN_CYCLES + _EXTRA_CYCLES * len(pins) if pins else 0


def place_of(pin: object, pins: "tuple[int, ...]") -> int:
    if pin not in pins:
        raise ValueError("pin %r is not one of extra_pins" % (pin,))
    return pins.index(pin)
