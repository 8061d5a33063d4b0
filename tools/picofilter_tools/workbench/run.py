"""Plays a stimulus to the board's code, and holds what came of it."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from picofilter._clock import CLOCK_HZ
from picofilter._detector import MIN_SPAN
from picofilter._levels import Levels
from picofilter._settings import Settings

from ..replay import Replay, replay
from ..settings import as_flags
from ..signals import quantise
from . import cycles
from .progress import progress_bar
from .response import Digital
from .scale import LEVELS_PER_COUNT
from .stimulus import Stimulus
from .timing import Timing, time_edges

_FEW_CYCLES = 8
_BRIEF_S = 0.1
_LOCK_CYCLES = 40  # of the nominal frequency: enough to lock and to settle


@dataclass(frozen=True)
class Plan:
    """What a board is given: its settings, and codes of which the first `lead` are a run-up."""

    given: dict[str, Any]
    codes: NDArray[np.uint16]
    lead: int = 0
    notes: list[str] = field(default_factory=list)

    @cached_property
    def settings(self) -> Settings:
        return board_settings(self.given)


@dataclass(frozen=True)
class Run:
    """Times count from the stimulus's first sample. The pin is low until its first edge."""

    stimulus: Stimulus
    plan: Plan
    result: Replay
    truth: cycles.TrueCrossings | None
    board: dict[str, Any] | None = None  # what only an emulated run knows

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

    def pin_at(self, times_s: NDArray[np.float64]) -> NDArray[np.uint8]:
        levels = np.concatenate([np.zeros(1, np.uint8), self.result.edge_levels])
        return levels[np.searchsorted(self.result.edge_times_s - self.lead_s, times_s, "right")]

    @cached_property
    def midpoint(self) -> int:
        levels = self.result.pipeline.detector.levels
        if levels.trusted or self.settings.midpoint is not None:
            return levels.midpoint
        return _levels_of(self.filtered, self.settings).midpoint

    @cached_property
    def unfiltered_above(self) -> NDArray[np.bool_]:
        """What a bare comparator at the midpoint makes of the ADC's codes."""
        return self.stimulus.codes > self.midpoint / LEVELS_PER_COUNT

    @cached_property
    def timing(self) -> Timing | None:
        settings, truth = self.settings, self.truth
        if truth is None:
            return None
        delay_s = 0.0
        if settings.mode == "follow":
            response = Digital.of(self.result.pipeline.low_pass, settings.rate_hz)
            delay_s = response.delay_s(truth.frequency_hz) + settings.latency_ticks / CLOCK_HZ
        return time_edges(
            *self.edges,
            truth,
            end_s=self.seconds,
            pulses=bool(settings.pulse_us),
            offset_s=settings.offset_us / 1e6,
            delay_s=delay_s,
        )


def board_settings(given: dict[str, Any]) -> Settings:
    """Pins make no difference to the arithmetic, and the board's profile picks its own."""
    return Settings(**{**given, "adc_pin": 26, "out_pin": None})


def simulate(stimulus: Stimulus, given: dict[str, Any]) -> Run:
    plan = Plan(given, stimulus.codes)
    result = _replay(plan)
    if stimulus.truth:
        return Run(stimulus, plan, result, stimulus.truth)

    rate_hz = plan.settings.rate_hz
    frequency_hz = cycles.fundamental_hz(result.filtered, rate_hz)
    if plan.settings.mode == "predict":
        helped = _with_run_up(plan, frequency_hz)
    else:
        helped = _with_levels(plan, result, frequency_hz)
    if helped is not plan:
        plan, result = helped, _replay(helped)
    truth = cycles.of_recording(stimulus.codes, rate_hz, frequency_hz) if frequency_hz else None
    return Run(stimulus, plan, result, truth)


def _replay(plan: Plan) -> Replay:
    with progress_bar("simulating", len(plan.codes)) as bar:
        return replay(plan.codes, plan.settings, bar.update)


def _levels_of(filtered: NDArray[np.uint16], settings: Settings) -> Levels:
    levels = Levels(settings.midpoint, settings.hysteresis, MIN_SPAN)
    levels.review(int(filtered.min()), int(filtered.max()))
    return levels


def _with_levels(plan: Plan, result: Replay, frequency_hz: float | None) -> Plan:
    """A short trace would be over before the detector had learnt its levels."""
    seconds = len(plan.codes) / plan.settings.rate_hz
    is_short = seconds < _BRIEF_S or (frequency_hz and seconds * frequency_hz < _FEW_CYCLES)
    levels = _levels_of(result.filtered, plan.settings)
    primed = {"midpoint": levels.midpoint, "hysteresis": levels.hysteresis}
    if not is_short or levels.span < MIN_SPAN or primed.keys() <= plan.given.keys():
        return plan
    note = (
        "the trace is short, so the levels that a running board would have learnt were taken "
        f"from the whole of it: {' '.join(as_flags(primed))}"
    )
    return replace(plan, given=plan.given | primed, notes=[note])


def _with_run_up(plan: Plan, frequency_hz: float | None) -> Plan:
    """A short trace would be over before the tracker had locked."""
    settings = plan.settings
    lead = (
        _LOCK_CYCLES * (settings.shortest_ticks + settings.longest_ticks) // settings.sample_ticks
    )
    if len(plan.codes) >= lead or not frequency_hz:
        return plan
    before = cycles.lead_in(plan.codes, settings.rate_hz / frequency_hz, lead)
    note = (
        "the trace is too short to lock to, so the board first heard its first cycle repeated "
        f"for {lead / settings.rate_hz:.2g} s"
    )
    return Plan(plan.given, np.concatenate([quantise(before), plan.codes]), lead, [note])
