"""A slow input: every code is averaged down to a lower rate, and then filtered.

Each output is the mean over its own stretch of time. A code that lies across the end of one is
split between the two, so the rates need not divide. It uses all 32 bits, so it is only compiled.
"""

from .._compat import entry
from .arithmetic import ratio, scaled
from .codes import SCALE, is_at_a_rail
from .meter import Meter
from .sink import Sink

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._compat import Samples
    from .._filters.block import BlockFilter
    from .history import History


class Averager(Sink):
    """A code has the weight `step`, and an output takes `span`, from `step` to under 2**19."""

    @entry
    def __init__(
        self,
        block_filter: "BlockFilter | None",
        history: "History",
        sample_ticks: int,
        step: int,
        span: int,
    ) -> None:
        super().__init__()
        self._filter = block_filter
        self._history = history
        self._meter = Meter(sample_ticks)
        self._step = step
        self._span = span
        self._total = self._left = 0  # of the next output: its sum, and the weight that it lacks
        self._fresh = 0  # outputs in the history that are yet to be filtered
        self._is_seeded = False

    @entry
    def rms(self) -> int:
        return self._meter.rms()

    @entry
    def suspend(self) -> None:
        """Ends a stream, so that the filter starts afresh."""
        self.break_off(False)
        self._is_seeded = False

    def take(self, codes: "Samples", start: int, stop: int, time: int) -> None:
        if not self._left:
            self._meter.seed(codes[start])
            self._total = 0
            self._left = self._span
        self._meter.take(codes, start, stop, 0, 0)
        step = self._step
        total = self._total
        left = self._left
        is_clipped = False
        for index in range(start, stop):
            code = codes[index]
            if is_at_a_rail(code):
                is_clipped = True
            total += code * min(step, left)
            left -= step
            if left <= 0:
                self._put(code << 8 if step == self._span else ratio(total, self._span, 8))
                total = code * -left
                left += self._span
        self._total = total
        self._left = left
        self._publish()
        if is_clipped:
            self._history.note_clipping()

    def break_off(self, is_overrun: bool) -> None:
        self._left = 0
        self._meter.restart()

    def resume(self, missed: int) -> None:
        self._history.count_missed(scaled(missed, self._step, self._span) + 1)

    def _put(self, mean: int) -> None:
        """Takes a code in Q8."""
        history = self._history
        place = history.place() + self._fresh
        history.samples[place] = (mean >> 1) * SCALE >> 15
        self._fresh += 1
        if place == history.mask:
            self._publish()

    def _publish(self) -> None:
        history = self._history
        if self._filter and self._fresh:
            first = history.place()
            if not self._is_seeded:
                self._filter.restart(history.samples[first])
                self._is_seeded = True
            self._filter.run(history.samples, first, first + self._fresh)
        history.advance(self._fresh)
        self._fresh = 0
