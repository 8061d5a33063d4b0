"""Plays a stimulus to the board's code, and holds what came of it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from picofilter._clock import CLOCK_HZ
from picofilter._measure.levels import MIN_SPAN, Levels
from picofilter._measure.pll.predictor import LEAST_AMPLITUDE
from picofilter._settings import Settings

from ..common.progress import progress_bar
from ..common.settings import as_flags, low_pass_of, settings_of
from ..design.cascade import Cascade
from ..design.response import Digital
from ..replay import Pipeline, Replay, replay
from ..signals import quantise
from . import crossings, reference, sensors, waveform
from .loads.circuit import Circuit
from .loads.resistive import Load
from .scale import LEVELS_PER_COUNT
from .seams import Seams
from .stimulus import Stimulus
from .timing import Timing, time_edges

_BRIEF_S = 0.1
_MAINS_HZ = 50
_LEARNING_CYCLES = {"follow": 8, "predict": 25}  # a noisy signal takes ten to lock, then settles
_START_CYCLES = {"follow": 4, "predict": 6.5}
_SENSOR_START_CYCLES = 10
_START_S = 0.1
_SMEAR_CYCLES = 0.25  # resampling spreads a seam back in time
_FILTER_SETTINGS = ("cutoff_hz", "order", "filter")
_SETTLING_TIME_CONSTANTS = 5
_SAME_LEVEL_DB = 0.001
_MAX_LEAD = 10_000_000


@dataclass(frozen=True)
class Plan:
    """What a board is given: its settings, and codes of which the first `lead` are a run-up."""

    given: dict[str, Any]
    codes: NDArray[np.uint16]
    lead: int = 0
    notes: list[str] = field(default_factory=list)
    has_odd_run_up: bool = False

    @cached_property
    def settings(self) -> Settings:
        return settings_of(self.given)

    @cached_property
    def response(self) -> Digital | Cascade:
        if "filter" in self.given:
            return Cascade.of(self.given["filter"], self.settings.rate_hz)
        return Digital.of(low_pass_of(self.settings), self.settings.rate_hz)

    @property
    def nominal_hz(self) -> float:
        """Follow mode expects no frequency, so there it is that of the mains."""
        settings = self.settings
        return CLOCK_HZ / settings.nominal_ticks if settings.mode == "predict" else _MAINS_HZ

    def start_up_s(self, hz: float | None) -> float:
        """How long the board may take to give its first edge, on a signal of that frequency."""
        settings = self.settings
        cycles = _START_CYCLES[settings.mode] if settings.sensor == "ac" else _SENSOR_START_CYCLES
        learning_s = max(_START_S, cycles / hz if hz else 0)
        if settings.mode == "follow":
            learning_s += min(learning_s, _SETTLING_TIME_CONSTANTS * self.response.memory_s())
        return learning_s + max(0, settings.offset_us / 1e6)

    @property
    def emphasis(self) -> Digital | Cascade:
        """How much each frequency counts. Predict mode seeks the supply whatever the filter."""
        if self.settings.mode == "follow":
            return self.response
        given = {name: it for name, it in self.given.items() if name not in _FILTER_SETTINGS}
        if self.settings.sensor != "ac":  # or unequal pulses would outweigh the pulses themselves
            given["cutoff_hz"] = 2 * self.nominal_hz
        return replace(self, given=given).response


@dataclass(frozen=True)
class Run:
    """Times count from the stimulus's first sample. The pin is low until its first edge."""

    stimulus: Stimulus
    plan: Plan
    result: Replay
    truth: crossings.TrueCrossings | None
    circuit: Circuit = field(default_factory=Circuit)
    board: dict[str, Any] | None = None  # what only an emulated run knows
    board_rms: int | None = None
    board_status: str | None = None

    @property
    def settings(self) -> Settings:
        return self.plan.settings

    @property
    def seconds(self) -> float:
        return len(self.stimulus.codes) / self.settings.rate_hz

    @property
    def filtered(self) -> NDArray[np.uint16]:
        return self.result.filtered[self.plan.lead :]

    @property
    def lead_s(self) -> float:
        return self.plan.lead / self.settings.rate_hz

    @cached_property
    def edges(self) -> tuple[NDArray[np.float64], NDArray[np.uint8]]:
        """Times and levels."""
        times_s = self.result.edge_times_s - self.lead_s
        return times_s[times_s >= 0], self.result.edge_levels[times_s >= 0]

    @property
    def marks_s(self) -> NDArray[np.float64]:
        """The edges that stand for crossings: of a pulse, only the rise."""
        times_s, levels = self.edges
        return times_s[levels == 1] if self.settings.pulse_us or self.settings.kind else times_s

    def pin_at(self, times_s: NDArray[np.float64]) -> NDArray[np.uint8]:
        levels = np.concatenate([np.zeros(1, np.uint8), self.result.edge_levels])
        return levels[np.searchsorted(self.result.edge_times_s - self.lead_s, times_s, "right")]

    @property
    def rms(self) -> int:
        """The board's last reading."""
        return self.result.pipeline.rms() if self.board_rms is None else self.board_rms

    @property
    def status(self) -> str:
        """A dimmer's, at the end."""
        return self.board_status or self.result.pipeline.status()

    @cached_property
    def midpoint(self) -> int:
        """The one that the board ended with or, if it had no signal then, the whole trace's."""
        pipeline = self.result.pipeline
        if self._levels:
            return self._levels.midpoint
        if pipeline.locked() or self.settings.midpoint is not None:
            return pipeline.midpoint()
        return round(float(self.stimulus.codes.mean()) * LEVELS_PER_COUNT)

    @property
    def hysteresis(self) -> int:
        """In predict mode, the smallest amplitude that counts as a signal."""
        if self._levels:
            return self._levels.hysteresis
        return self.settings.hysteresis or LEAST_AMPLITUDE

    @cached_property
    def _levels(self) -> Levels | None:
        """Only follow mode has them."""
        if self.settings.mode != "follow":
            return None
        levels = self.result.pipeline.tracker.detector.levels
        return levels if levels.trusted else _levels_of(self.filtered, self.settings)

    @cached_property
    def unfiltered_above(self) -> NDArray[np.bool_]:
        """What a bare comparator at the midpoint makes of the ADC's codes."""
        codes = self.stimulus.codes
        if self.settings.mode == "follow" and abs(self.plan.response.gain_db(0)) > _SAME_LEVEL_DB:
            return codes > codes.mean()  # the filter moves the level, and the midpoint with it
        return codes > self.midpoint / LEVELS_PER_COUNT

    @cached_property
    def seams(self) -> Seams:
        """After each, the board has its start-up time again."""
        hz = self.truth.frequency_hz if self.truth else self.plan.nominal_hz
        breaks_s = np.array(self.stimulus.breaks_s, np.float64)
        starts_s = breaks_s - _SMEAR_CYCLES / hz
        if self.plan.lead:  # the run-up repeats any seam in the first cycle
            starts_s[starts_s < 1 / hz] = 0
        length_s = self.plan.start_up_s(hz) + self.settings.soft_start_ms / 1000
        return Seams(starts_s, breaks_s + length_s)

    @cached_property
    def timing(self) -> Timing | None:
        settings, truth = self.settings, self.truth
        if truth is None or settings.kind:  # a gate's edges do not stand for crossings
            return None
        delay_s = 0.0
        if settings.mode == "follow":
            delay_s = self.plan.response.delay_s(truth.frequency_hz)
            delay_s += settings.latency_ticks / CLOCK_HZ
        return time_edges(
            *self.edges,
            truth,
            self.seams,
            end_s=self.seconds,
            pulses=bool(settings.pulse_us),
            offset_s=settings.offset_us / 1e6,
            delay_s=delay_s,
        )

    @cached_property
    def load(self) -> Load | None:
        """A dimmer's, behind an ideal switch."""
        settings, truth, supply = self.settings, self.truth, self.stimulus.supply
        if truth is None or settings.kind is None:
            return None
        truth = truth.only(truth.is_inside & ~self.seams.hold(truth.times_s))
        middles_s = (truth.times_s[:-1] + truth.times_s[1:]) / 2
        gains = supply.gain(middles_s) if supply else np.ones_like(middles_s)
        edges_s = self.result.edge_times_s - self.lead_s
        shifts_s = waveform.crossing_shifts_s(self._waveform, truth) if self._waveform else 0
        return Load.of(settings.kind, truth, gains, edges_s, -self._lag_s, shifts_s)

    def mains_volts(self, times_s: NDArray[np.float64]) -> NDArray[np.float64]:
        """What a dimmer switches. A recorded sensor does not show it, so there it is half sines."""
        assert self.load
        if self._waveform:
            level = self._waveform(times_s + self._lag_s)
        else:
            level = np.nan_to_num(self.load.voltages(times_s)[0])
        return np.sqrt(2) * self.circuit.mains_volts * level

    @property
    def _lag_s(self) -> float:
        """Of the input, behind the mains."""
        lag_us = self.circuit.lag_us
        return (-self.settings.offset_us if lag_us is None else lag_us) / 1e6

    @cached_property
    def _waveform(self) -> waveform.Waveform | None:
        if self.stimulus.waveform or self.truth is None or self.settings.sensor != "ac":
            return self.stimulus.waveform
        rate_hz = self.settings.rate_hz
        return waveform.of_recording(self.plan.codes, rate_hz, -self.lead_s, self.truth)


def simulate(stimulus: Stimulus, given: dict[str, Any], circuit: Circuit | None = None) -> Run:
    plan, circuit = Plan(given, stimulus.codes), circuit or Circuit()
    if stimulus.truth:
        return Run(stimulus, plan, _replay(plan), stimulus.truth, circuit)

    settings, rate_hz = plan.settings, plan.settings.rate_hz
    seams = [round(at_s * rate_hz) for at_s in stimulus.breaks_s]
    unbroken = max(np.split(stimulus.codes, seams), key=len)
    frequency_hz = crossings.fundamental_hz(unbroken, rate_hz, plan.emphasis)
    frequency_hz = frequency_hz or crossings.passing_hz(
        stimulus.codes, rate_hz, plan.emphasis, plan.nominal_hz
    )
    truth = None
    if frequency_hz:
        if (sensor := settings.sensor) == "ac":
            truth = reference.of_recording(stimulus.codes, rate_hz, frequency_hz)
        else:
            frequency_hz = sensors.supply_hz(
                unbroken, rate_hz, frequency_hz, plan.nominal_hz, sensor
            )
            ripple = reference.of_recording(stimulus.codes, rate_hz, frequency_hz, harmonic=2)
            truth = ripple and sensors.supply_crossings(ripple, sensor)
        plan = _with_run_up(plan, truth.frequency_hz if truth else frequency_hz)
    elif settings.mode == "follow" and len(plan.codes) < _BRIEF_S * rate_hz:
        plan = _with_levels(plan)
    return Run(stimulus, plan, _replay(plan), truth, circuit)


def _replay(plan: Plan) -> Replay:
    with progress_bar("simulating", len(plan.codes)) as bar:
        return replay(plan.codes, plan.settings, bar.update, power_u16=plan.given.get("power_u16"))


def _levels_of(filtered: NDArray[np.uint16], settings: Settings) -> Levels:
    levels: Levels = Pipeline(settings).tracker.detector.levels
    levels.review(int(filtered.min()), int(filtered.max()))
    return levels


def _with_levels(plan: Plan) -> Plan:
    """A brief trace would be over before the detector had learnt its levels."""
    levels = _levels_of(_replay(plan).filtered, plan.settings)
    primed = {"midpoint": levels.midpoint, "hysteresis": levels.hysteresis}
    if levels.span < MIN_SPAN or primed.keys() <= plan.given.keys():
        return plan
    note = (
        "the trace is short, so the levels that a running board would have learnt were taken "
        f"from the whole of it: {' '.join(as_flags(primed))}"
    )
    return replace(plan, given=plan.given | primed, notes=[note])


def _with_run_up(plan: Plan, frequency_hz: float) -> Plan:
    """A few cycles would be over before the board had learnt the levels, or had locked."""
    settings, response = plan.settings, plan.response
    lead_s = max(_LEARNING_CYCLES[settings.mode] / frequency_hz, _BRIEF_S)
    lead_s += _SETTLING_TIME_CONSTANTS * response.memory_s()
    lead = round(lead_s * settings.rate_hz)
    if not len(plan.codes) < lead <= _MAX_LEAD:
        return plan
    before = crossings.lead_in(plan.codes, settings.rate_hz / frequency_hz, lead)
    note = (
        f"the trace is short, so the board first heard its first cycle ({frequency_hz:.5g} Hz) "
        f"repeated for {lead_s:.2g} s, as if it had been running"
    )
    is_odd = crossings.begins_oddly(plan.codes, settings.rate_hz / frequency_hz)
    return Plan(plan.given, np.concatenate([quantise(before), plan.codes]), lead, [note], is_odd)
