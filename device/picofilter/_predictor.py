"""Turns the late crossings of a heavily filtered signal into the times of true ones to come."""

from ._clock import TICKS_PER_US
from ._lag import LagTable
from ._tracker import Tracker

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._lowpass import LowPass
    from ._settings import Settings


class Predictor:
    def __init__(self, settings: "Settings", low_pass: "LowPass") -> None:
        shortest = settings.shortest_ticks
        longest = settings.longest_ticks
        self.tracker = Tracker(shortest, longest)
        self.table = LagTable(
            low_pass.coefficient, low_pass.order, settings.sample_ticks, shortest, longest
        )
        # Look just far enough ahead for the edge to be queued in time, whatever the frequency.
        spare = settings.offset_us * TICKS_PER_US - settings.latency_ticks
        self.half_cycles_ahead = max(
            (self.table.lag_ticks(half) + (half >> 3) - spare) // half + 1
            for half in (shortest, longest)
        )

    def ahead_ticks(self) -> int:
        """From the last filtered crossing to the true one `half_cycles_ahead` after it."""
        tracker = self.tracker
        half = tracker.half_period
        return tracker.correction + self.half_cycles_ahead * half - self.table.lag_ticks(half)
