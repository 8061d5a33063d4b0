"""Turns the late crossings of a heavily filtered signal into the times of true ones to come."""

from .._clock import TICKS_MASK, TICKS_PER_US, ticks_diff
from .._compat import native
from .detector import FALLING, RISING, TIMED_OUT
from .lag import LagTable
from .tracker import Tracker

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._settings import Settings
    from .edges import EdgeQueue


class Predictor:
    def __init__(self, settings: "Settings", edges: "EdgeQueue") -> None:
        self._edges = edges
        self._offset = settings.offset_us * TICKS_PER_US
        self._latency = settings.latency_ticks
        self._last_edge = 0
        shortest = settings.shortest_ticks
        longest = settings.longest_ticks
        self.tracker = Tracker(shortest, longest)
        self.table = LagTable(
            settings.coefficient, settings.order, settings.sample_ticks, shortest, longest
        )
        # Look just far enough ahead for the edge to be queued in time, whatever the frequency.
        spare = self._offset - self._latency
        self.half_cycles_ahead = max(
            (self.table.lag_ticks(half) + (half >> 3) - spare) // half + 1
            for half in (shortest, longest)
        )

    @native
    def reset(self) -> None:
        self.tracker.reset()

    @native
    def cross(self, event: int, interval: int, time: int, before: int) -> None:
        tracker = self.tracker
        was_locked = tracker.locked
        tracker.update(interval)
        if tracker.locked:
            half = tracker.half_period
            ahead = tracker.correction + self.half_cycles_ahead * half - self.table.lag_ticks(half)
            self._last_edge = (time + ahead + self._offset - before) & TICKS_MASK
            rising = event == (FALLING if self.half_cycles_ahead & 1 else RISING)
            self._edges.crossing(self._last_edge, rising)
        elif was_locked:
            self._wind_down(time)

    @native
    def lose(self, event: int, time: int) -> bool:
        """Returns whether it has seen to the pin."""
        winds_down = self.tracker.locked and event != TIMED_OUT
        if winds_down:
            self._wind_down(time)
        self.tracker.reset()
        return winds_down

    def _wind_down(self, time: int) -> None:
        """Ends the last half cycle on time: dropping the pin at once could leave a runt pulse."""
        fall = (self._last_edge + self.tracker.half_period) & TICKS_MASK
        soonest = (time + self._latency) & TICKS_MASK
        self._edges.finish(fall if ticks_diff(fall, soonest) > 0 else soonest)
