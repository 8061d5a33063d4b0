"""Follow mode's tracker: the crossings of the filtered signal."""

from .._checks import MIN_HYSTERESIS
from .._clock import TICKS_MASK, TICKS_PER_US
from .._compat import const, entry
from .detector import Detector
from .events import RISING, STARTS_HIGH, TOO_FAST
from .frequency_counter import FrequencyCounter
from .tracker import Tracker

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._compat import Samples

# Crossings closer than this would leave the CPU no time for anything else.
MIN_INTERVAL_US = const(400)
# With no pin or callback to serve: a little under half a cycle at 20 kHz, or a tenth of the rate.
_COUNTED_INTERVAL_US = const(22)


class Follower(Tracker):
    """The levels and the timeout are as a `Detector`'s, and `lead` is its `timeout_lead`.

    One that `only_counts` has no listener to keep up with, and so takes higher frequencies.
    """

    @entry
    def __init__(
        self,
        rate_hz: int,
        sample_ticks: int,
        midpoint: int,
        hysteresis: int,
        timeout_ms: int,
        lead: int,
        only_counts: bool,
    ) -> None:
        super().__init__(midpoint)
        self._sample_ticks = sample_ticks
        shortest = MIN_INTERVAL_US * TICKS_PER_US
        self._counter: FrequencyCounter | None = None
        if only_counts:
            self._counter = FrequencyCounter(sample_ticks)
            counted = max(_COUNTED_INTERVAL_US * TICKS_PER_US, 9 * sample_ticks >> 1)
            shortest = min(shortest, counted)
        self.detector = Detector(
            rate_hz, sample_ticks, midpoint, hysteresis, timeout_ms, MIN_HYSTERESIS, shortest, lead
        )

    def frequency_millihz(self) -> int:
        counted = self._counter.millihz(self.period) if self._counter else 0
        return counted or super().frequency_millihz()

    def restart(self) -> None:
        self.detector.restart()

    def skips(self, count: int, lowest: int, highest: int, last: int) -> bool:
        return self.detector.watch.skip(count, lowest, highest, last)

    def take_filtered(self, samples: "Samples", start: int, stop: int, time: int) -> None:
        detector = self.detector
        while True:
            index = detector.watch.scan(samples, start, stop)
            if index == stop:
                break
            time = (time + (index - start) * self._sample_ticks) & TICKS_MASK
            event = detector.step(samples[index])
            if event:
                if event < STARTS_HIGH:
                    self.count_crossing()
                elif event == TOO_FAST:
                    self.count_overrun()
                self.tell(event, time, detector.before)
            self.is_locked = detector.period.frequency.is_locked
            if self._counter and not self.is_locked:
                self._counter.restart()
            elif self._counter and event == RISING:
                self._counter.count((time - detector.before) & TICKS_MASK)
            self.period = detector.period.frequency.period
            self.span = detector.levels.span
            self.midpoint = detector.levels.midpoint
            start = index + 1
            time = (time + self._sample_ticks) & TICKS_MASK
