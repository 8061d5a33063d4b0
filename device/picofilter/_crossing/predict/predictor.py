"""Predict mode: queues each edge just before it is due, for as long as the tracker is trusted."""

from array import array

from ..._clock import TICKS_MASK, TICKS_PER_US
from ..._compat import const, native
from .. import fused
from ..arithmetic import ratio
from ..events import FALLING, RISING, TIMED_OUT
from .angles import CYCLE, HALF, wrapped
from .counter import Counter
from .points import INDEX_MASK, MAX_RUN, Points
from .tracker import Tracker

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..._compat import Samples, Words
    from ..._settings import Settings
    from ..pipeline import Pipeline

_POINTS_PER_CYCLE = const(36)
_SLICE_POINTS = const(48)  # with two of the longest cycles, these fit the ring
LEAST_AMPLITUDE = const(384)


class Predictor:
    def __init__(self, settings: "Settings", pipeline: "Pipeline") -> None:
        self._pipeline = pipeline
        self._sample_ticks = sample_ticks = settings.sample_ticks
        nominal = settings.nominal_ticks
        run = max(1, min((2 * nominal // _POINTS_PER_CYCLE // sample_ticks + 1) >> 1, MAX_RUN))
        self.points = points = Points(run)
        self._point_ticks = ticks = run * sample_ticks
        self._to_level = (4097 << 16) // points.full_scale  # with 12 fraction bits
        self._is_centred = settings.midpoint is None

        least = ((settings.hysteresis or LEAST_AMPLITUDE) << 12) // self._to_level
        timeout = (settings.timeout_ms or 0) * 1000 * TICKS_PER_US // ticks or 3 * nominal // ticks
        # Through an array, or on a board they and every sum that they enter would stay long ints.
        frequency, timeout = array("i", [CYCLE * ticks // nominal, timeout])
        self._tracker = Tracker(points, frequency, least, settings.is_slow)
        self._counter = Counter(points.ring, ticks, least, timeout)
        self._offset = settings.offset_us * TICKS_PER_US
        # The first point whose edge can still be made; a point is known one point late.
        self._ahead = (settings.latency_ticks - self._offset) // ticks + 2
        self._end = self._rest = 0  # in points
        self._target = self._next_due = 0  # the phase and time of the next edge to queue

    @native
    def feed(self, samples: "Samples", start: int, stop: int, time: int) -> None:
        """Takes samples[start:stop], unfiltered. The first was taken at `time`."""
        if not self._pipeline.is_seeded:
            self.points.restart()
            self._tracker.restart()
            self._counter.restart()
            self._end = self.points.newest
            self._tracker.window.amplitude = 0
        while start < stop:
            count = min(stop - start, _SLICE_POINTS * self.points.run)
            self.points.take(samples, start, start + count)
            start += count
            time = (time + count * self._sample_ticks) & TICKS_MASK
            self._catch_up(time)

    @native
    def do_job(self, job: "Words", time: int) -> None:
        """The whole pipeline's work on a block of codes. Only the DMA engine can ask for it."""
        fused.predict_block(job)
        if (self.points.newest - self._end) & INDEX_MASK >= self._tracker.step_points:
            self._catch_up((time + job[fused.COUNT] * self._sample_ticks) & TICKS_MASK)

    def _catch_up(self, time: int) -> None:
        """`time` is that of the next sample."""
        points = self.points
        while (points.newest - self._end) & INDEX_MASK >= self._tracker.step_points:
            self._end = (self._end + self._tracker.step_points) & INDEX_MASK
            self._tracker.step(self._end)
            self._report()
            age = (((points.newest - self._end) & INDEX_MASK) + 2) * points.run - points.left
            self._drive((time - age * self._sample_ticks) & TICKS_MASK)

    def _report(self) -> None:
        pipeline = self._pipeline
        tracker = self._tracker
        counter = self._counter
        if pipeline.is_locked:
            event = counter.agree(FALLING if tracker.oscillator.phase_at(0) & HALF else RISING)
        else:
            event = counter.look(self._end, tracker.step_points, tracker.window.mean)
        if event:
            if event != TIMED_OUT:
                pipeline.count_crossing()
            pipeline.tell(event)
        period = counter.period
        if tracker.is_tracking:
            points = ratio(CYCLE << 3, tracker.oscillator.frequency_at(2) >> 3, 6)
            period = self._ticks(points)
        pipeline.meter.period = period
        pipeline.span = tracker.window.amplitude * self._to_level >> 11
        if self._is_centred:
            pipeline.centre = tracker.window.mean * self._to_level >> 12

    def _drive(self, time: int) -> None:
        """`time` is that of the latest point."""
        pipeline = self._pipeline
        tracker = self._tracker
        if self._rest > 0:
            self._rest -= tracker.step_points
        elif tracker.is_trusted:
            phase = tracker.oscillator.phase_at(self._ahead)
            if not pipeline.is_locked:
                self._target = (phase + HALF) & HALF
                pipeline.is_locked = True
            frequency = tracker.oscillator.frequency_at(self._ahead)
            to_go = wrapped(self._target - phase - (HALF >> 1)) + (HALF >> 1)
            if to_go < frequency * tracker.step_points:
                points = (self._ahead << 12) + ratio(to_go << 5, frequency, 7)
                due = time + self._ticks(points) + self._offset
                pipeline.edges.crossing(due & TICKS_MASK, not self._target)
                self._next_due = (due + (pipeline.meter.period >> 1)) & TICKS_MASK
                self._target ^= HALF
        elif pipeline.is_locked:
            pipeline.is_locked = False
            pipeline.edges.withdraw((time + self._point_ticks - self._sample_ticks) & TICKS_MASK)
            # A half cycle that has begun ends on time, and before any other begins.
            pipeline.edges.finish(self._next_due)
            self._rest = tracker.window.reach

    def _ticks(self, points: int) -> int:
        """`points` has 12 fraction bits."""
        return (points >> 12) * self._point_ticks + ((points & 4095) * self._point_ticks >> 12)
