"""Samples in, timed edges out: the whole live path but for the hardware.

`make generated` translates what `step` and the readings reach into `_pipeline_viper`. That code may
use only ints, bools, arrays and the pipeline's parts.
"""

from ._clock import CLOCK_HZ, TICKS_MASK, TICKS_PER_US, millihz, ticks_diff
from ._compat import const
from ._detector import FALLING, FAR, MIN_SPAN, RISING, STARTS_HIGH, TIMED_OUT, TOO_FAST, Detector
from ._edges import EdgeQueue
from ._kernels import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable

    from ._predictor import Predictor
    from ._settings import Settings

# Crossings closer than this would leave the CPU no time for anything else.
MIN_INTERVAL_US = const(400)
LOOPS = load("_samples_thumb") or load("_samples_plain")


class Pipeline:
    """`feed` does it all. An engine saves time by calling `low_pass`, `scan` and `step` itself."""

    def __init__(self, settings: "Settings") -> None:
        self.low_pass = settings.low_pass()
        self._filter, self._filter_state = self.low_pass._in_place()
        self.edges = EdgeQueue(settings.pulse_us * TICKS_PER_US)
        self.overruns = 0
        self.listener: Callable[[int], None] | None = None  # engines pass it `step`'s events
        self._sample_ticks = sample_ticks = settings.sample_ticks
        self._latency = settings.latency_ticks
        self._offset = settings.offset_us * TICKS_PER_US
        self._is_comparator = settings.timeout_ms == 0 and not settings.pulse_us
        self._last_edge = 0
        self.predictor = None

        hysteresis = settings.hysteresis
        min_span = MIN_SPAN
        min_holdoff = 0
        if settings.mode == "predict":
            from ._predictor import Predictor

            self.predictor = predictor = Predictor(settings, self.low_pass)
            # Timing the midpoint itself leaves no hysteresis delay to take out. A holdoff stops
            # the chatter instead, and a given hysteresis sets the smallest signal.
            min_span = 2 * hysteresis if hysteresis else MIN_SPAN
            min_span = (min_span << 8) // predictor.table.loss(settings.longest_ticks)
            min_holdoff = (settings.shortest_ticks >> 2) // sample_ticks
            hysteresis = 0
        # A signal that vanishes can still cross once, while the low-pass settles.
        mantissa, shift = self.low_pass.coefficient
        settling = ((self.low_pass.order + 2) << shift) // mantissa
        self.detector = Detector(
            settings.whole_rate_hz,
            sample_ticks,
            settings.midpoint,
            hysteresis,
            settings.timeout_ms,
            min_span=min_span,
            min_holdoff=min_holdoff,
            min_interval_ticks=MIN_INTERVAL_US * TICKS_PER_US,
            timeout_lead=min(settling + self._latency // sample_ticks + 1, FAR),
            checks_span=settings.mode == "predict",
        )

    def restart(self, sample: int) -> None:
        """Begins a stream with this sample, or resumes one after `suspend`."""
        self.low_pass.reset(sample)

    def suspend(self) -> None:
        """Ends a stream: forgets the signal, and the edges that have not gone out."""
        self.detector.restart()
        self.edges.clear()
        if self.predictor:
            self.predictor.tracker.reset()

    def break_off(self, time: int) -> None:
        """Ends a stream that has a gap in it, and takes the pin low at `time`."""
        self.suspend()
        self.edges.push(time, 0)
        self.count_overrun()

    def feed(self, samples: "array[int]", start: int, stop: int, time: int) -> None:
        """Filters samples[start:stop] in place; the first was taken at `time`."""
        self._filter(self._filter_state, samples, start, stop)
        watch = self.detector.watch
        index = LOOPS.scan(watch, samples, start, stop)
        while index < stop:
            self.step(samples[index], (time + (index - start) * self._sample_ticks) & TICKS_MASK)
            index = LOOPS.scan(watch, samples, index + 1, stop)

    def step(self, sample: int, time: int) -> int:
        """Handles the filtered sample at which `scan` stopped. Returns the detector's event."""
        detector = self.detector
        event = detector.step(sample)
        if not event:
            return 0
        predictor = self.predictor
        if event > STARTS_HIGH:
            self._lose(event, time)
        elif event == STARTS_HIGH:
            if self._is_comparator:
                self.edges.crossing((time + self._latency + self._offset) & TICKS_MASK, True)
        elif predictor:
            self._predict(predictor, event, time)
        else:
            edge = (time - detector.before + self._latency + self._offset) & TICKS_MASK
            if not self.edges.crossing(edge, event == RISING):
                self._lose(TOO_FAST, time)
        return event

    def count_overrun(self) -> None:
        self.overruns = (self.overruns + 1) & FAR

    def overrun_count(self) -> int:
        return self.overruns

    def crossing_count(self) -> int:
        return self.detector.crossings

    def period_ticks(self) -> int:
        return self.detector.period

    def midpoint(self) -> int:
        return self.detector.levels.midpoint

    def locked(self) -> bool:
        return self.predictor.tracker.locked if self.predictor else self.detector.steadiness > 0

    def frequency_millihz(self) -> int:
        if self.predictor and self.predictor.tracker.locked:
            return millihz(CLOCK_HZ, 2 * self.predictor.tracker.half_period)
        return millihz(CLOCK_HZ, self.detector.period)

    def amplitude(self) -> int:
        amplitude = self.detector.levels.span >> 1
        if self.predictor:
            loss = self.predictor.table.loss(self.predictor.tracker.half_period)
            return amplitude * loss >> 8
        return amplitude

    def _predict(self, predictor: "Predictor", event: int, time: int) -> None:
        tracker = predictor.tracker
        was_locked = tracker.locked
        tracker.update(self.detector.interval)
        if tracker.locked:
            ahead = predictor.ahead_ticks() + self._offset - self.detector.before
            self._last_edge = (time + ahead) & TICKS_MASK
            rising = event == (FALLING if predictor.half_cycles_ahead & 1 else RISING)
            self.edges.crossing(self._last_edge, rising)
        elif was_locked:
            self._wind_down(predictor, time)

    def _wind_down(self, predictor: "Predictor", time: int) -> None:
        """Ends the last half cycle on time: dropping the pin at once could leave a runt pulse."""
        fall = (self._last_edge + predictor.tracker.half_period) & TICKS_MASK
        soonest = (time + self._latency) & TICKS_MASK
        self.edges.finish(fall if ticks_diff(fall, soonest) > 0 else soonest)

    def _lose(self, event: int, time: int) -> None:
        predictor = self.predictor
        if event == TOO_FAST:
            self.count_overrun()
        if predictor and predictor.tracker.locked and event != TIMED_OUT:
            self._wind_down(predictor, time)
        else:
            self.edges.cut((time + self._latency) & TICKS_MASK)
        if predictor:
            predictor.tracker.reset()
