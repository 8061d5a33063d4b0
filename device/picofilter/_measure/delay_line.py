"""One pin's latest codes, with their times."""

from .._clock import TICKS_MASK, ticks_diff
from .._compat import entry
from .sink import Sink

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._compat import Samples


class DelayLine(Sink):
    """`codes` is a ring whose `size` is a power of two. Another `sink` may have the stream too."""

    @entry
    def __init__(self, codes: "Samples", size: int, sample_ticks: int, sink: "Sink | None") -> None:
        super().__init__()
        self.codes = codes
        self.mask = size - 1
        self.sample_ticks = sample_ticks
        self._sink = sink
        self.written = self.time = 0  # the index and the time of the next code; both wrap as ticks

    def waiting(self, index: int) -> int:
        """How many codes it has from that one on."""
        return ticks_diff(self.written, index)

    def take(self, codes: "Samples", start: int, stop: int, time: int) -> None:
        ring = self.codes
        mask = self.mask
        shift = self.written - start
        for index in range(start, stop):
            ring[(index + shift) & mask] = codes[index]
        self.written = (stop + shift) & TICKS_MASK
        self.time = (time + (stop - start) * self.sample_ticks) & TICKS_MASK
        if self._sink:
            self._sink.take(codes, start, stop, time)

    def break_off(self, is_overrun: bool) -> None:
        if self._sink:
            self._sink.break_off(is_overrun)

    def resume(self, missed: int) -> None:
        if self._sink:
            self._sink.resume(missed)
