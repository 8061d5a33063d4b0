"""A live ADC pin, filtered, and a pin that switches at its zero crossings."""

import sys

from .._clock import TICKS_PER_US
from .._native import load, unload
from . import SET_UP_MODULES, Runner, Setting, TrackedInput

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from .._compat import Pin


class LiveFilter(Runner, TrackedInput):
    """Samples `adc_pin`, filters it, and drives `out_pin` from its zero crossings.

        with LiveFilter(adc_pin=26, out_pin=16, mode="predict") as live:
            while True:
                live.poll()
                print(live.locked, live.frequency_millihz)

    `out_pin` is low from here until there is a signal, and again after `stop()`. In "follow" `mode`
    it is high while the filtered signal is above its `midpoint` by `hysteresis`, and drops after
    `timeout_ms` without a crossing. In "predict" mode it switches at the true crossings of a supply
    near `nominal_hz`, seen through a `sensor`. `pulse_us` makes a pulse of each edge, and
    `offset_us` shifts it. The filter is a low-pass of `cutoff_hz` and `order`, or else `filter`.
    `extra_pins` are read meanwhile. Each setting can be read afterwards, and only `offset_us` can
    be changed.
    """

    def __init__(
        self,
        adc_pin: "Pin" = 26,
        out_pin: "Pin | None" = 16,
        rate_hz: int = 50_000,
        mode: str = "follow",
        *,
        engine: str | None = None,
        on_crossing: "Callable[[int], object] | None" = None,
        on_lost: "Callable[[], object] | None" = None,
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
        extra_pins: "Sequence[Pin]" = (),
    ) -> None:
        self._set_up_parts(
            on_crossing,
            on_lost,
            adc_pin=adc_pin,
            out_pin=out_pin,
            rate_hz=rate_hz,
            mode=mode,
            engine=engine,
            cutoff_hz=cutoff_hz,
            order=order,
            filter=filter,
            midpoint=midpoint,
            hysteresis=hysteresis,
            timeout_ms=timeout_ms,
            pulse_us=pulse_us,
            offset_us=offset_us,
            nominal_hz=nominal_hz,
            sensor=sensor,
            extra_pins=extra_pins,
        )

    def start(self) -> None:
        """Does nothing if it is already running."""
        if self.engine == "poll" or sys.implementation.name != "micropython":
            self._remind_to_poll = load("_live.reminder").reminder(self._history)
        Runner.start(self)

    def poll(self) -> None:
        """Does the engine's work, unless that runs in the background."""
        if self._has_the_adc():
            self._engine.poll()

    def extra(self, pin: "Pin") -> int:
        """The level of one of `extra_pins`, steadied: 0 to 65535."""
        pins, given = self._extra_pin_numbers, self._given_settings["extra_pins"]
        if pin not in pins:
            pin = pins[given.index(pin)] if pin in given else load("_engines.pins").pin_number(pin)
            if pin not in pins:
                raise ValueError("pin %r is not one of extra_pins" % (pin,))
        return self._engine.level(pin)

    out_pin = Setting("out_pin")
    mode = Setting("mode")
    engine = Setting("engine")
    pulse_us = Setting("pulse_us")
    extra_pins = Setting("extra_pins")

    @property
    def delay_us(self) -> int:
        """From the filtered signal's threshold to the edge; in predict mode, from the crossing."""
        return self._latency_us + self._setting_values["offset_us"]

    def _set_up_parts(self, on_crossing: "Any", on_lost: "Any", **given: "Any") -> None:
        try:
            options, timing, parts, engine = load("_live.setup").set_up(given, on_crossing, on_lost)
        finally:
            unload(SET_UP_MODULES)
        self._take_engine(engine, (options.adc_pin, options.out_pin))
        self._history, self._crossing_tracker = parts.history, parts.tracker
        self._pipeline, self._power_fade = parts.pipeline, parts.fade
        self._edge_outputs = (parts.output,) if parts.output else ()
        self._longest_us, self._extra_pin_numbers = options.longest_us, options.extra_pins
        latency = timing.latency_ticks if options.mode == "follow" else 0
        self._latency_us = (latency + TICKS_PER_US // 2) // TICKS_PER_US

        values = {name: getattr(options, name) for name in given if name != "min_amplitude"}
        given["on_crossing"] = values["on_crossing"] = on_crossing
        given["on_lost"] = values["on_lost"] = on_lost
        values["rate_hz"], values["cutoff_hz"] = timing.rate_hz, timing.cutoff_hz
        self._keep_settings(given, values)

    def _end_streams(self) -> None:
        self._pipeline.suspend(False)
        if self._remind_to_poll:
            self._remind_to_poll()
            self._remind_to_poll = None

    def _is_working(self) -> bool:
        if self._remind_to_poll:
            self._remind_to_poll()
        return Runner._is_working(self)
