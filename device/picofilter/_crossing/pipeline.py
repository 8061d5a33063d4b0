"""Samples in, timed edges out: the whole live path but for the hardware."""

from .._clock import CLOCK_HZ, TICKS_MASK, TICKS_PER_US, millihz
from .._compat import const, native
from .._filters.lowpass import stages
from .._native import Kernel
from .detector import MIN_SPAN, RISING, STARTS_HIGH, TIMED_OUT, TOO_FAST, Detector
from .edges import EdgeQueue
from .history import History as History
from .survey import FAR

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .._compat import Samples
    from .._settings import Settings
    from .callbacks import Callbacks
    from .predictor import Predictor

# Crossings closer than this would leave the CPU no time for anything else.
MIN_INTERVAL_US = const(400)


class Pipeline:
    def __init__(self, settings: "Settings", callbacks: "Callbacks | None" = None) -> None:
        mantissa, shift = settings.coefficient
        self.kernel = Kernel("lowpass", stages(mantissa, shift, settings.order))
        self._seed: Callable[..., object] = self.kernel.seed
        self._filter: Callable[..., object] = self.kernel.block
        self._filter_state: Any = self.kernel.handle
        self.is_seeded = False
        self.edges = EdgeQueue(settings.pulse_us * TICKS_PER_US)
        self.overruns = 0
        self._callbacks = callbacks
        self.has_news = False
        self._sample_ticks = settings.sample_ticks
        self._latency = settings.latency_ticks
        self._offset = settings.offset_us * TICKS_PER_US
        self._is_comparator = settings.timeout_ms == 0 and not settings.pulse_us
        self.predictor: Predictor | None = None  # noqa: F823
        if settings.mode == "predict":
            from .predictor import Predictor

            self.predictor = Predictor(settings, self.edges)
        self.detector: Detector = self._make_detector(settings)

    def _make_detector(self, settings: "Settings") -> Detector:
        hysteresis = settings.hysteresis
        min_span = MIN_SPAN
        min_holdoff = 0
        if self.predictor:
            # Timing the midpoint itself leaves no hysteresis delay to take out. A holdoff stops
            # the chatter instead, and a given hysteresis sets the smallest signal.
            min_span = 2 * hysteresis if hysteresis else MIN_SPAN
            min_span = (min_span << 8) // self.predictor.table.loss(settings.longest_ticks)
            min_holdoff = (settings.shortest_ticks >> 2) // settings.sample_ticks
            hysteresis = 0
        # A signal that vanishes can still cross once, while the low-pass settles.
        mantissa, shift = settings.coefficient
        settling = ((settings.order + 2) << shift) // mantissa
        return Detector(
            settings.whole_rate_hz,
            settings.sample_ticks,
            settings.midpoint,
            hysteresis,
            settings.timeout_ms,
            min_span=min_span,
            min_holdoff=min_holdoff,
            min_interval_ticks=MIN_INTERVAL_US * TICKS_PER_US,
            timeout_lead=min(settling + self._latency // settings.sample_ticks + 1, FAR),
            checks_span=settings.mode == "predict",
        )

    @native
    def feed(self, samples: "Samples", start: int, stop: int, time: int) -> None:
        """Filters samples[start:stop] in place, and acts on them. The first was taken at `time`."""
        if not self.is_seeded:
            self._seed(self._filter_state, samples[start])
            self.is_seeded = True
        self._filter(self._filter_state, samples, start, stop)
        self.detect(samples, start, stop, time)

    @native
    def detect(self, samples: "Samples", start: int, stop: int, time: int) -> None:
        """The rest of `feed`, for samples that are filtered already."""
        watch = self.detector.watch
        index = watch.scan(samples, start, stop)
        while index < stop:
            event = self.detector.step(samples[index])
            if event:
                self._act(event, (time + (index - start) * self._sample_ticks) & TICKS_MASK)
            index = watch.scan(samples, index + 1, stop)

    def suspend(self) -> None:
        """Ends a stream: forgets the signal, and the edges that have not gone out."""
        self.is_seeded = False
        self.detector.restart()
        self.edges.clear()
        if self.predictor:
            self.predictor.reset()

    @native
    def break_off(self) -> None:
        """Ends a stream that has a gap in it. The engine takes the pin low."""
        self.suspend()
        self.count_overrun()
        self._tell(TIMED_OUT)

    @native
    def dispatch(self) -> None:
        """Has the callbacks run. It is slow, so an engine sends the edges first."""
        self.has_news = False
        if self._callbacks:
            self._callbacks.dispatch()

    def count_overrun(self) -> None:
        self.overruns = (self.overruns + 1) & FAR

    def overrun_count(self) -> int:
        return self.overruns

    def crossing_count(self) -> int:
        return self.detector.crossings

    def midpoint(self) -> int:
        return self.detector.levels.midpoint

    def locked(self) -> bool:
        if self.predictor:
            return bool(self.predictor.tracker.locked)
        return self.detector.period.steadiness > 0

    def frequency_millihz(self) -> int:
        if self.predictor and self.predictor.tracker.locked:
            return millihz(CLOCK_HZ, 2 * self.predictor.tracker.half_period)
        return millihz(CLOCK_HZ, self.detector.period.ticks)

    def amplitude(self) -> int:
        amplitude = self.detector.levels.span >> 1
        if self.predictor:
            loss = self.predictor.table.loss(self.predictor.tracker.half_period)
            return amplitude * loss >> 8
        return amplitude

    def _act(self, event: int, time: int) -> None:
        detector = self.detector
        edge = time + self._latency + self._offset
        if event > STARTS_HIGH:
            self._lose(event, time)
        elif event == STARTS_HIGH:
            if self._is_comparator:
                self.edges.crossing(edge & TICKS_MASK, True)
        elif self.predictor:
            self.predictor.cross(event, detector.period.interval, time, detector.before)
        elif not self.edges.crossing((edge - detector.before) & TICKS_MASK, event == RISING):
            self._lose(TOO_FAST, time)
        self._tell(event)

    def _tell(self, event: int) -> None:
        if self._callbacks:
            self._callbacks.note(event)
            self.has_news = True

    def _lose(self, event: int, time: int) -> None:
        if event == TOO_FAST:
            self.count_overrun()
        if not (self.predictor and self.predictor.lose(event, time)):
            self.edges.cut((time + self._latency) & TICKS_MASK)
