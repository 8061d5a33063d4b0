"""Checks a `Sampler`'s parts as they are made, and then builds their compiled objects.

Only constructors need it, so a board drops it once there is a Sampler.
"""

import sys
from array import array

from .._checks import (
    MAX_GATES,
    TEMPERATURE,
    checked_pulse,
    checked_soft_start,
    number,
    whole_number,
)
from .._clock import CLOCK_HZ
from .._compat import const
from .._engines.pins import pin_number
from .._native import has_live_core, live_module, load
from . import Input, pins_in_use
from .options import KINDS, Options, one_of
from .sampler import Gate, Mains
from .setup import Parts, analogue_pin_number, check_callbacks, new_fade, new_history, pin_plan
from .timing import (
    ADC_HZ,
    Timing,
    longest_beat_ticks,
    rate_of_ticks,
    ring_plan,
    sample_ticks_for,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .sampler import Sampler

_USUAL_HZ = const(16_000)
# No multiple of 50 or 60 Hz, so that a chopped current's edge falls anywhere between two samples.
_METER_HZ = const(15_564)
_FAST_HZ = const(50_000)  # for a sensor's pulses, and for a supply of over 100 Hz
_METER_SAMPLES_A_CYCLE = const(90)  # with fewer, interpolation loses over 0.1% of the voltage
_MAX_SPAN = const(1 << 19)  # of an `Averager`
_FIRST_ADC_PIN = const(26)
_INPUT_SETTINGS = (
    "adc_pin cutoff_hz order filter midpoint hysteresis timeout_ms offset_us nominal_hz sensor"
)

# The processor's cycles, as emulated: for each sample of a pin, and in each of a supply's cycles.
_TURN_CYCLES = const(10)
_MAINS_CYCLES = const(45)
_METER_CYCLES = const(105)
_CHANNEL_CYCLES = const(35)
_AVERAGE_CYCLES = const(410)  # for each of a channel's samples, if it has to divide
_COPY_CYCLES = const(65)  # and if not
_PLL_CYCLES = const(55_000)
_GATE_CYCLES = const(5000)
_BEAT_CYCLES = const(700)  # for each part, each time that the handler runs
_MOST_CPU_PERCENT = const(60)


def set_up_mains(mains: Mains, **given: "Any") -> None:
    options = _options(
        given, adc_pin=pin_number(given["adc_pin"]), min_amplitude=given["min_amplitude"]
    )
    _check_scale("volts_per_volt", given["volts_per_volt"])
    check_callbacks(given["on_crossing"], given["on_lost"])
    _check_pin(options.adc_pin, None)
    given["rate_hz"] = None  # until it has a Sampler
    values = {
        name: getattr(options, name, given[name]) for name in given if name != "min_amplitude"
    }
    values["mode"], values["rate_hz"] = "predict", None  # not the options' default
    mains._longest_us = options.longest_us
    mains._keep_settings(given, values)


def set_up_gate(
    gate: Gate, mains: Mains, pin: int, kind: str, lag: float, soft_start_ms: int, pulse_us: int
) -> None:
    values = _on_mains("Gate", mains, lag)
    values["out_pin"] = pin = whole_number("out_pin", pin_number(pin), 0, 255)
    values["kind"] = one_of("kind", kind, KINDS)
    values["soft_start_ms"] = checked_soft_start(soft_start_ms)
    values["pulse_us"] = checked_pulse(pulse_us, kind, mains._longest_us)
    _check_pin(mains.adc_pin, pin)
    # One with an ADC may yet turn out to be an input too, which must not be driven.
    if _io() and pin < _FIRST_ADC_PIN and pin not in pins_in_use():
        _io().Output(pin)
    gate._longest_us, gate._power_fade = mains._longest_us, new_fade(has_live_core())
    gate._keep_settings(values, values)


def set_up_meter(meter: "Any", mains: Mains, pin: int, amps_per_volt: float, lag: float) -> None:
    values = _on_mains("PowerMeter", mains, lag)
    if mains.sensor != "ac":
        raise ValueError("a PowerMeter needs the supply's waveform, not sensor=%r" % mains.sensor)
    values["adc_pin"] = pin = whole_number("adc_pin", pin_number(pin), 0, 255)
    values["amps_per_volt"] = _check_scale("amps_per_volt", amps_per_volt)
    _check_pin(pin, None)
    meter._keep_settings(values, values)


def set_up_channel(channel: "Any", pin: int, rate_hz: float, given_filter: "Any") -> None:
    pin = whole_number("adc_pin", analogue_pin_number(pin), 0, 255)
    if pin != TEMPERATURE:
        _check_pin(pin, None)
    values = {"adc_pin": pin, "rate_hz": number("rate_hz", rate_hz, 1, ADC_HZ)}
    values["filter"] = given_filter
    _filter_cycles(given_filter, rate_hz)  # which refuses one that does not suit
    channel._keep_settings(values, values)


def assemble(sampler: "Sampler") -> None:
    """Gives the sampler its engine, and each part its compiled objects."""
    if reason := _why_no_engine():
        raise ValueError("a Sampler needs the background engine, and %s; try LiveFilter" % reason)
    parts = _with_their_mains(sampler._parts)
    plan = _Plan(parts, sampler._asked_hz)
    sampler._parts = parts
    for part in parts:
        part._sampler = None  # so that, if the heap runs out, no Sampler starts on half of them
    for gate in plan.gates:
        if gate.out_pin not in pins_in_use():
            _io().Output(gate.out_pin)
    for mains in plan.supplies:
        plan.build_supply(mains)
    for channel in plan.channels:
        plan.build_channel(channel)
    first_pin = parts[0].adc_pin
    engine = load("_engines.rp2").Engine(
        plan.sinks, first_pin, plan.ring, plan.beat_ticks, plan.outputs, plan.callbacks
    )
    taken = [pin for pin in plan.pins if pin != TEMPERATURE]
    sampler._take_engine(engine, taken + [gate.out_pin for gate in plan.gates])
    sampler._rate_hz, sampler._first_sink = rate_of_ticks(plan.ticks), plan.sinks[first_pin]
    for part in parts:
        part._sampler = sampler


def attach_meters(
    meters: "list[Any]", tracker: "Any", sink: "Any", timing: Timing, block: int, is_compiled: bool
) -> "Any":
    """Returns the voltage's delay line, which feeds `sink`. A `block` is the most codes at once."""
    ticks = timing.sample_ticks
    longest = timing.nominal_ticks * 4 // 3 // ticks  # samples in a cycle

    def ring_for(lag: int) -> "tuple[array[int], int]":
        size = 64
        while size < block + (max(lag, 0) * longest >> 16) + 4:
            size *= 2
        return array("H", range(size)), size

    lags = [(_lag_q26(meter) + (1 << 25) + 512 >> 10 & 0xFFFF) - 0x8000 for meter in meters]
    codes, size = ring_for(max(lags))
    line = live_module("_measure.delay_line", "power", is_compiled).DelayLine(
        codes, size, ticks, sink
    )
    wattmeter = live_module("_measure.power", "power", is_compiled).Wattmeter
    for meter, lag in zip(meters, lags):
        codes, size = ring_for(-lag)
        meter._attach(wattmeter(tracker, line, codes, size, lag, meter._totals), ticks)
    return line


def check_meter_rate(meter: "Any", rate_hz: float) -> None:
    _check_rate(meter, _METER_SAMPLES_A_CYCLE * meter.mains.nominal_hz, rate_hz)


class _Plan:
    """The rate and the blocks, once it has checked that the board can hold these parts."""

    def __init__(self, parts: "list[Any]", rate_hz: "Any") -> None:
        self.supplies = [part for part in parts if isinstance(part, Mains)]
        self.gates = [part for part in parts if isinstance(part, Gate)]
        self.meters = [part for part in parts if hasattr(part, "_wattmeter")]
        self.channels = [part for part in parts[len(self.supplies) :] if isinstance(part, Input)]
        self.pins = [part.adc_pin for part in parts if part not in self.gates]
        self._check_roles(parts)
        self.rate_hz = self._usual_rate() if rate_hz is None else self._checked_rate(rate_hz)
        turns = len(self.pins)
        if self.rate_hz * turns > ADC_HZ:
            raise ValueError(
                "the ADC has no room for %d pins at a rate_hz of %d; the most is %d"
                % (turns, self.rate_hz, ADC_HZ // turns)
            )
        self.ticks = sample_ticks_for(self.rate_hz, turns)
        engines = load("_engines.rp2")
        cold_cache_us, is_quick = engines.abilities()
        self.ring = ring_plan(self.ticks // turns, True, is_quick)
        self.beat_ticks = longest_beat_ticks(self.ticks, is_quick)
        self._timings = {}
        for mains in self.supplies:
            timing = Timing(self._options(mains), self.rate_hz, False, cold_cache_us, is_quick)
            self._timings[mains.adc_pin] = timing
            self.beat_ticks = min(self.beat_ticks, timing.beat_ticks)
        self._check_load(engines.freq())
        self.sinks: dict[int, Any] = {}
        self.outputs: list[Any] = []
        self.callbacks: list[Any] = []
        self._burst_gate: Any = None

    def build_supply(self, mains: Mains) -> None:
        timing = self._timings[mains.adc_pin]
        parts = Parts(self._options(mains), timing, True, mains.on_crossing, mains.on_lost)
        mains._history, mains._crossing_tracker = parts.history, parts.tracker
        mains._pipeline = sink = parts.pipeline
        mains._setting_values.update(rate_hz=timing.rate_hz, cutoff_hz=timing.cutoff_hz)
        if parts.callbacks:
            self.callbacks.append(parts.callbacks)
        gates = [gate for gate in self.gates if gate.mains is mains]
        mains._edge_outputs = [self._build_gate(gate, parts, timing) for gate in gates]
        meters = [meter for meter in self.meters if meter.mains is mains]
        if meters:
            block = self.ring[1] // len(self.pins) + 1
            sink = attach_meters(meters, parts.tracker, sink, timing, block, True)
        self.sinks[mains.adc_pin] = sink
        for meter in meters:
            self.sinks[meter.adc_pin] = meter._wattmeter

    def build_channel(self, channel: "Any") -> None:
        # An average is of `span / step` codes. It is of one at the rate that the ADC came nearest.
        codes, averages = CLOCK_HZ * 1000, round(channel.rate_hz * 1000) * self.ticks
        if channel.rate_hz == self.rate_hz or averages > codes:
            averages = codes
        step = 1
        while 2 * step * codes // averages < _MAX_SPAN - 1:
            step *= 2
        span = (step * codes + averages // 2) // averages
        # A history holds a clip for a tenth of the rate, which must be a sample or two.
        channel._history = new_history(max(int(channel.rate_hz) + 1, 20), True)[1]
        block_filter = channel.filter and load("_filters.live").live_filter(channel.filter, True)
        self.sinks[channel.adc_pin] = channel._pipeline = load(
            "_native.generated.averager"
        ).Averager(block_filter, channel._history, self.ticks, step, span)

    def _build_gate(self, gate: Gate, parts: Parts, timing: Timing) -> "Any":
        options = self._options(
            gate.mains, kind=gate.kind, pulse_us=gate.pulse_us, soft_start_ms=gate.soft_start_ms
        )
        output = parts.new_gate(options, timing, gate._power_fade, _lag_q26(gate))
        parts.tracker.add(output)
        if gate.kind == "burst":
            if self._burst_gate:
                output.spread_with(self._burst_gate)
            self._burst_gate = output
        gate._edge_outputs = (output,)
        self.outputs.append(pin_plan(gate.out_pin, output, timing, gate.kind))
        return output

    def _options(self, mains: Mains, **more: "Any") -> Options:
        others = [pin for pin in self.pins if pin != mains.adc_pin]
        return _options(mains._setting_values, rate_hz=self.rate_hz, extra_pins=others, **more)

    def _check_roles(self, parts: "list[Any]") -> None:
        roles: dict[int, str] = {}
        for part in parts:
            name = "out_pin" if part in self.gates else "adc_pin"
            pin, role = getattr(part, name), "a %s's %s" % (type(part).__name__, name)
            if pin == TEMPERATURE and name == "adc_pin":
                pin = -1  # as it is not GP4
            if pin in roles:
                raise ValueError(
                    "pin %d has two roles: %s and %s" % (getattr(part, name), roles[pin], role)
                )
            roles[pin] = role
        if len(self.gates) > MAX_GATES:
            raise ValueError(
                "there are state machines for at most %d gates, not %d"
                % (MAX_GATES, len(self.gates))
            )

    def _usual_rate(self) -> int:
        rate_hz = _METER_HZ if self.meters else _USUAL_HZ
        for mains in self.supplies:
            if mains.sensor != "ac" or mains.nominal_hz > 100:
                rate_hz = _FAST_HZ
        return max([rate_hz] + [int(-(-channel.rate_hz // 1)) for channel in self.channels])

    def _checked_rate(self, given: object) -> int:
        rate_hz = int(number("rate_hz", given, 1000, ADC_HZ))
        for channel in self.channels:
            _check_rate(channel, channel.rate_hz, rate_hz)
        for meter in self.meters:
            check_meter_rate(meter, rate_hz)
        return rate_hz

    def _check_load(self, cpu_hz: int) -> None:
        beats = CLOCK_HZ // self.beat_ticks
        cycles = beats * _BEAT_CYCLES * (len(self.pins) + len(self.gates))
        cycles += self.rate_hz * (
            _TURN_CYCLES * len(self.pins)
            + _MAINS_CYCLES * len(self.supplies)
            + _METER_CYCLES * len(self.meters)
            + _CHANNEL_CYCLES * len(self.channels)
        )
        for mains in self.supplies:
            gates = [gate for gate in self.gates if gate.mains is mains]
            cycles += int(mains.nominal_hz) * (_PLL_CYCLES + _GATE_CYCLES * len(gates))
            cycles += _filter_cycles(
                mains.filter, self._timings[mains.adc_pin].whole_rate_hz, beats
            )
        for channel in self.channels:
            cycles += _filter_cycles(channel.filter, channel.rate_hz, beats)
            each = _AVERAGE_CYCLES if channel.rate_hz < self.rate_hz else _COPY_CYCLES
            cycles += int(channel.rate_hz) * each
        percent = cycles // (cpu_hz // 100)
        if percent > _MOST_CPU_PERCENT:
            raise ValueError(
                "at a rate_hz of %d these parts would take about %d%% of the CPU, and the most is"
                " %d%%; lower the rate, or use fewer parts or lighter filters"
                % (self.rate_hz, percent, _MOST_CPU_PERCENT)
            )


def _with_their_mains(given: "Any") -> "list[Any]":
    """Each part once, and the supplies first."""
    supplies, others = [], []  # type: ignore[var-annotated]
    for part in given:
        if not hasattr(part, "_end_stream"):
            raise TypeError(
                "a Sampler takes a Mains, a Gate, a PowerMeter or a Channel, not %s"
                % type(part).__name__
            )
        for each in (part, part._setting_values.get("mains")):
            kept = supplies if isinstance(each, Mains) else others
            if each and each not in kept:
                if each._sampler and each._sampler._has_the_adc():
                    raise OSError("a part is in a Sampler that is running; stop() that first")
                kept.append(each)
    if not given:
        raise ValueError("a Sampler needs at least one part")
    return supplies + others


def _options(values: "dict[str, Any]", **more: "Any") -> Options:
    """A supply's, as a Dimmer's with no pin."""
    settings = {name: values[name] for name in _INPUT_SETTINGS.split()}
    settings.update(out_pin=None, mode="predict", engine="dma", kind="leading")
    settings.update(more)
    return Options(**settings)


def _on_mains(name: str, mains: object, phase_deg: float) -> "dict[str, Any]":
    if not isinstance(mains, Mains):
        raise TypeError("a %s needs a Mains first, not %s" % (name, type(mains).__name__))
    return {"mains": mains, "phase_deg": number("phase_deg", phase_deg, -360, 360)}


def _lag_q26(part: "Any") -> int:
    """Hundredths of a degree are the same number in every runtime's floats."""
    return (round(part.phase_deg * 100) % 36_000 << 26) // 36_000


def _check_rate(part: "Any", least_hz: float, rate_hz: float) -> None:
    if rate_hz < least_hz:
        raise ValueError(
            "the %s on pin %d needs samples at a rate_hz of %s or more, not %d"
            % (type(part).__name__, part.adc_pin, least_hz, rate_hz)
        )


def _check_scale(name: str, value: object) -> float:
    return number(name, value, 1e-6, 1_000_000)


def _filter_cycles(given: "Any", rate_hz: float, beats: int = 0) -> int:
    """In a second, which has so many `beats` of the handler."""
    if given is None:
        return 0
    each_sample, each_block = load("_filters.live").live_cycles(given, rate_hz, 0, False, False)
    return int(rate_hz) * each_sample + min(int(rate_hz), beats) * each_block


def _check_pin(adc_pin: int, out_pin: int | None) -> None:
    if _io():
        _io().check_pins(adc_pin, out_pin)


def _why_no_engine() -> str:
    return _io().why_no_dma_engine() if _io() else "it needs MicroPython on an RP2040 or an RP2350"


def _io() -> "Any":
    """MicroPython's pins, or elsewhere None."""
    return load("_engines.io_machine") if sys.implementation.name == "micropython" else None
