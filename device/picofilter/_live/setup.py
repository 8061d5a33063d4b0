"""From a constructor's arguments to an engine and its parts, compiled or in plain Python.

Nothing that it builds keeps the options, the timing or the `Parts`, so a board can drop their code.
"""

import sys
from array import array

from .._checks import TEMPERATURE, learnt_if_none
from .._clock import TICKS_MASK, TICKS_PER_US
from .._compat import const
from .._engines.pins import pin_number
from .._native import has_live_core, live_module, load
from . import pins_in_use
from .options import KINDS, SENSORS, Options, one_of
from .timing import MAX_POLLED_RATE_HZ, Timing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_HISTORY_MS = const(64)  # several garbage collections
_MAX_HISTORY = const(16384)


def set_up(
    given: "dict[str, Any]", on_crossing: "Any", on_lost: "Any"
) -> "tuple[Options, Timing, Parts, Any]":
    """Takes the output pin low as soon as it is known to be one, unless it is in use."""
    is_micropython = sys.implementation.name == "micropython"
    io = load("_engines.io_machine" if is_micropython else "_engines.io_circuitpython")
    engine, reason = given["engine"], io.why_no_dma_engine()
    if reason and (engine == "dma" or (engine is None and "kind" in given)):
        asker = "a Dimmer needs engine='dma', as polling cannot drop the gate; " * ("kind" in given)
        raise ValueError("%sengine='dma' cannot run here: %s" % (asker, reason))
    if engine is None:
        # On CircuitPython a program may be reading another ADC pin, unless it is a dimmer.
        engine = "dma" if not reason and (is_micropython or "kind" in given) else "poll"
    if "kind" in given:
        one_of("kind", given["kind"], KINDS)
    pins = {name: pin_number(given[name]) for name in ("adc_pin", "out_pin")}
    if isinstance(given["extra_pins"], (tuple, list)):
        pins["extra_pins"] = [analogue_pin_number(pin) for pin in given["extra_pins"]]
    options = Options(**dict(given, engine=engine, **pins))
    io.check_pins(options.adc_pin, options.out_pin)
    if options.out_pin is not None and options.out_pin not in pins_in_use():
        io.Output(options.out_pin)

    history = None
    if engine == "poll":
        engines = load("_engines.polling")
        timing = Timing(options, MAX_POLLED_RATE_HZ if is_micropython else 1000, not is_micropython)
    elif is_micropython:
        for pin in options.extra_pins:
            if pin != TEMPERATURE:
                io.check_pins(pin, None, "each of extra_pins but 4")
        engines = load("_engines.rp2")
        timing = Timing(options, options.rate_hz, False, *engines.abilities())
    else:
        engines = load("_engines.circuitpython.engine")
        timing = load("_live.merged").merged_timing(options)
        history = engines.History(timing.merged)
    parts = Parts(options, timing, has_live_core(), on_crossing, on_lost, history)
    if engine == "poll":
        return options, timing, parts, engines.Engine(options, timing, parts, io)
    if is_micropython:
        return options, timing, parts, _background_engine(options, timing, parts)
    return options, timing, parts, engines.Engine(options, timing, parts)


def analogue_pin_number(pin: "Any") -> "Any":
    """For a setting in which the number 4 stands for the temperature sensor."""
    number = pin_number(pin)
    if number is not pin and number == TEMPERATURE and sys.platform.upper().startswith("RP2"):
        raise ValueError("%r has no ADC; the temperature sensor is the plain number 4" % pin)
    return number


def _background_engine(options: "Options", timing: "Timing", parts: "Parts") -> "Any":
    level = load("_native.generated.engine").Level
    sinks = {pin: level(timing.whole_rate_hz) for pin in options.extra_pins}
    sinks[options.adc_pin] = parts.pipeline
    return load("_engines.rp2").Engine(
        sinks,
        options.adc_pin,
        timing.ring,
        timing.beat_ticks,
        (pin_plan(options.out_pin, parts.output, timing, options.kind),) if parts.output else (),
        (parts.callbacks,) if parts.callbacks else (),
    )


def pin_plan(pin: int | None, output: "Any", timing: "Timing", kind: str | None) -> "Any":
    """One of the background engine's `outputs`."""
    ahead = timing.block_samples * timing.sample_ticks + timing.reserve_ticks
    return pin, output, ahead, timing.min_high_ticks, timing.latest_rise_ticks, kind == "burst"


def check_callbacks(on_crossing: object, on_lost: object) -> None:
    for name, callback in (("on_crossing", on_crossing), ("on_lost", on_lost)):
        if callback is not None and not callable(callback):
            raise TypeError("%s must be a function, not %s" % (name, type(callback).__name__))


def new_history(rate_hz: int, is_compiled: bool) -> "tuple[array[int], Any]":
    """Its samples, and the `History` of them."""
    size = 64
    while size < min(rate_hz * _HISTORY_MS // 1000, _MAX_HISTORY):
        size *= 2
    samples = array("H", range(size))  # unlike zeros, needs no second buffer that size
    history = live_module("_measure.history", "engine", is_compiled).History
    return samples, history(samples, size, rate_hz)


def new_fade(is_compiled: bool) -> "Any":
    return live_module("_outputs.fade", "predict", is_compiled).Fade()


class Parts:
    """One input's, and its `output`. That is None with no pin to drive, as `callbacks` may be."""

    def __init__(
        self,
        options: "Options",
        timing: "Timing",
        is_compiled: bool,
        on_crossing: "Callable[[int], object] | None" = None,
        on_lost: "Callable[[], object] | None" = None,
        history: "Any" = None,
    ) -> None:
        self.is_compiled = is_compiled
        self.output: Any = None
        self.fade: Any = None
        self.history = history
        if not history:  # first, as it is the largest
            self.samples, self.history = new_history(timing.whole_rate_hz, is_compiled)
        if options.mode == "follow":
            self._follow(options, timing, options.out_pin is None and on_crossing is None)
        else:
            self._predict(options, timing)
        if self.output:
            self.tracker.add(self.output)

        self.callbacks: Any = None
        check_callbacks(on_crossing, on_lost)
        if on_crossing is not None or on_lost is not None:
            module = self._module("_measure.event_queue", "engine")
            events = module.EventQueue(on_crossing is not None, on_lost is not None)
            self.tracker.add(events)
            self.callbacks = load("_live.callbacks").Callbacks(events, on_crossing, on_lost)

        front_end = None
        if not timing.coefficient:
            block_filter = load("_filters.live").live_filter(options.filter, is_compiled)
        else:
            lowpass = timing.coefficient + (options.order,)
            if is_compiled:
                module = self._module("_measure.front_end", "engine")
                block_filter = front_end = module.FrontEnd(*lowpass)
            else:
                block_filter = load("_native.generated.front_end_plain").PlainLowPass(*lowpass)
        self.pipeline = self._module("_measure.pipeline", "engine").Pipeline(
            self.tracker, block_filter, front_end, self.history, timing.sample_ticks
        )

    def new_gate(self, options: "Options", timing: "Timing", fade: "Any", lag: int) -> "Any":
        """On this tracker. `lag` is its circuit's, in Q26 cycles."""
        gate = self._module("_outputs.gate", "predict").Gate(
            self.tracker,
            fade,
            KINDS.index(options.kind),
            lag,
            options.offset_us * TICKS_PER_US,
            timing.latency_ticks,
            timing.reserve_ticks,
            timing.min_high_ticks,
        )
        gate.set_shape((options.pulse_us or 0) * TICKS_PER_US, options.soft_start_ms)
        return gate

    def _module(self, source: str, image: str) -> "Any":
        return live_module(source, image, self.is_compiled)

    def _follow(self, options: "Options", timing: "Timing", only_counts: bool) -> None:
        # A signal that vanishes can still cross once, while the filter settles.
        lead = TICKS_MASK
        if options.order:
            mantissa, shift = timing.coefficient
            settling = ((options.order + 2) << shift) // mantissa
            lead = settling + timing.latency_ticks // timing.sample_ticks + 1
        self.tracker = self._module("_measure.follower", "follow").Follower(
            timing.whole_rate_hz,
            timing.sample_ticks,
            learnt_if_none(options.midpoint),
            learnt_if_none(options.hysteresis),
            learnt_if_none(options.timeout_ms),
            lead,
            only_counts,
        )
        if options.out_pin is not None:
            self.output = self._module("_outputs.following", "follow").FollowingOutput(
                (options.pulse_us or 0) * TICKS_PER_US,
                options.offset_us * TICKS_PER_US,
                timing.latency_ticks,
                options.timeout_ms == 0 and not options.pulse_us,
            )

    def _predict(self, options: "Options", timing: "Timing") -> None:
        self.tracker = self._module("_measure.pll.predictor", "predict").Predictor(
            timing.sample_ticks,
            timing.nominal_ticks,
            SENSORS.index(options.sensor),
            learnt_if_none(options.midpoint),
            learnt_if_none(options.hysteresis),
            learnt_if_none(options.timeout_ms),
            timing.is_slow,
            options.kind is not None,
        )
        if options.out_pin is None:
            return
        if options.kind:
            self.fade = new_fade(self.is_compiled)
            self.output = self.new_gate(options, timing, self.fade, 0)
        else:
            self.output = self._module("_outputs.predicted", "predict").PredictedOutput(
                self.tracker,
                (options.pulse_us or 0) * TICKS_PER_US,
                options.offset_us * TICKS_PER_US,
                timing.latency_ticks,
            )
