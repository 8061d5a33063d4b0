"""What the user asked for: checked, and with the defaults that depend on nothing else."""

from .._checks import (
    MAX_DELAY_US,
    TEMPERATURE,
    checked_amplitude,
    checked_offset,
    checked_pulse,
    checked_soft_start,
    detector_settings,
    number,
    optional_whole_number,
    whole_number,
)
from .._compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SENSORS = ("ac", "rectified", "pulses")
KINDS = ("leading", "trailing", "burst")
MIN_NOMINAL_HZ = const(16)
MAX_NOMINAL_HZ = const(400)
_DEFAULT_NOMINAL_HZ = const(55)  # a fifth either way covers 45 to 65 Hz
_MAX_PIN = const(255)
# A voltage module gives some 640 of hum with the supply off.
_MIN_AMPLITUDE = const(2400)
_MIN_SENSOR_AMPLITUDE = const(800)


def one_of(name: str, value: "Any", allowed: "tuple[str, ...]") -> str:
    if value not in allowed:
        *others, last = map(repr, allowed)
        raise ValueError("%s must be %s or %s, not %r" % (name, ", ".join(others), last, value))
    return value


class Options:
    """They know nothing of the board, and never change. With a `kind` they are a Dimmer's."""

    def __init__(
        self,
        adc_pin: int = 26,
        out_pin: int | None = 16,
        rate_hz: int = 50_000,
        mode: str = "follow",
        *,
        engine: str | None = None,
        cutoff_hz: float | None = None,
        order: int | None = None,
        filter: "Any" = None,
        midpoint: int | None = None,
        hysteresis: int | None = None,
        timeout_ms: int | None = None,
        pulse_us: int | None = None,
        offset_us: int | None = None,
        nominal_hz: float | None = None,
        sensor: str = "ac",
        extra_pins: "Any" = (),
        kind: str | None = None,
        soft_start_ms: int = 0,
        min_amplitude: int | None = None,
    ) -> None:
        self.adc_pin = whole_number("adc_pin", adc_pin, 0, _MAX_PIN)
        self.out_pin = optional_whole_number("out_pin", out_pin, 0, _MAX_PIN)
        if adc_pin == out_pin:
            raise ValueError("adc_pin and out_pin must be different pins, not both %d" % adc_pin)
        self.rate_hz = int(number("rate_hz", rate_hz, 1000, 500_000))
        self.mode = one_of("mode", mode, ("follow", "predict"))
        self.engine = engine if engine is None else one_of("engine", engine, ("dma", "poll"))
        self.extra_pins = self._checked_extras(extra_pins)
        self.kind = kind
        if kind is not None:
            one_of("kind", kind, KINDS)
            if mode != "predict":
                raise ValueError("a Dimmer must foresee the crossings, so its mode is 'predict'")
            if engine == "poll":
                raise ValueError(
                    "a Dimmer needs engine='dma': the polling engine cannot drop the gate by itself"
                    " if the program stops"
                )
            if hysteresis is None:  # which is predict mode's smallest amplitude
                usual = _MIN_AMPLITUDE if sensor == "ac" else _MIN_SENSOR_AMPLITUDE
                hysteresis = checked_amplitude(usual if min_amplitude is None else min_amplitude)
            elif min_amplitude is not None:
                raise ValueError("give min_amplitude or hysteresis, not both: they mean the same")
        self.soft_start_ms = checked_soft_start(soft_start_ms)
        self.midpoint, self.hysteresis, self.timeout_ms = detector_settings(
            midpoint, hysteresis, timeout_ms
        )

        self.longest_us = MAX_DELAY_US  # of a pulse or an offset
        self.nominal_hz, self.sensor = nominal_hz, sensor
        if mode == "predict":
            if nominal_hz is None:
                self.nominal_hz = _DEFAULT_NOMINAL_HZ
            # Tenths of a hertz are the same number in every runtime's floats.
            hz = number("nominal_hz", self.nominal_hz, MIN_NOMINAL_HZ, MAX_NOMINAL_HZ)
            self.nominal_decihertz = round(hz * 10)
            self.longest_us = 6_250_000 // self.nominal_decihertz  # half of the longest period
            if one_of("sensor", sensor, SENSORS) != "ac" and not (pulse_us or kind):
                raise ValueError(
                    "sensor=%r cannot tell a rising crossing from a falling one, so it cannot give"
                    " a square wave; set pulse_us" % sensor
                )
        elif nominal_hz is not None or sensor != "ac":
            name = "sensor=%r" % (sensor,) if nominal_hz is None else "nominal_hz"
            raise ValueError("%s needs mode='predict'" % name)
        self.pulse_us = checked_pulse(pulse_us, kind, self.longest_us)
        self.offset_us = checked_offset(offset_us, mode, self.longest_us)

        self.filter, self.cutoff_hz, self.order = filter, cutoff_hz, order
        if filter is None:
            usual = 3 if mode == "predict" else 1
            self.order = whole_number("order", usual if order is None else order, 1, 4)
        elif cutoff_hz is not None or order is not None:
            raise ValueError("give filter, or cutoff_hz and order, not both")

    def _checked_extras(self, given: "Any") -> "tuple[int, ...]":
        if not isinstance(given, (tuple, list)) or len(given) > 4:
            raise ValueError("extra_pins must be up to 4 pins, such as (27,), not %r" % (given,))
        pins = tuple([whole_number("extra_pins", pin, 0, _MAX_PIN) for pin in given])
        for pin in pins:
            is_output = pin == self.out_pin and pin != TEMPERATURE
            if is_output or pin == self.adc_pin or pins.count(pin) > 1:
                raise ValueError("extra_pins has pin %d, which is in use already" % pin)
        return pins
