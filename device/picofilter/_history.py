"""The last few dozen milliseconds of filtered samples, which an engine writes and `read` takes."""

from array import array

from ._clock import TICKS_MASK, ticks_diff
from ._compat import const
from ._samples_plain import COUNT, FIRST, STRIDE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# Slots of `History.state`. Counts of samples wrap as ticks do.
WRITTEN = const(0)
CLIPPING = const(1)  # samples until the last one at a rail is forgotten
CLIP_HOLD = const(2)  # what a sample at a rail sets that to

_LENGTH_MS = const(64)  # several garbage collections
_MAX_SIZE = const(16384)
_CLIP_HOLD_MS = const(100)  # longer than a cycle, so that clipped peaks give a steady reading


class History:
    def __init__(self, rate_hz: int, pick: "Callable[..., object]") -> None:
        size = 64
        while size < min(rate_hz * _LENGTH_MS // 1000, _MAX_SIZE):
            size *= 2
        self.samples = array("H", range(size))  # unlike zeros, needs no second buffer that size
        self.samples[-1] = 0
        self.mask = size - 1
        self.state = array("i", [0, 0, 0])
        self.state[CLIP_HOLD] = rate_hz * _CLIP_HOLD_MS // 1000
        self.missed = 0  # never taken
        self.dropped = 0  # overwritten before they were read
        self._pick = pick
        self._job = array("i", [0, 0, 0])
        self._next = 0

    def latest(self) -> int:
        return self.samples[(self.state[WRITTEN] - 1) & self.mask]

    def count_missed(self, count: int) -> None:
        self.missed = (self.missed + count) & TICKS_MASK

    def read(self, buffer: "array[int]", stride: int) -> int:
        state = self.state
        job = self._job
        size = self.mask + 1
        while True:
            # Decimation can put the next sample up to a stride into the future.
            waiting = ((state[WRITTEN] - self._next + stride) & TICKS_MASK) - stride
            if waiting > size:
                # Leaves room for what arrives during the copy, and keeps the decimation's phase.
                lost = (waiting - (size >> 1) + stride - 1) // stride * stride
                self.dropped = (self.dropped + lost) & TICKS_MASK
                self._next = (self._next + lost) & TICKS_MASK
                waiting -= lost
            count = min(len(buffer), (waiting + stride - 1) // stride)
            job[FIRST] = self._next
            job[COUNT] = count
            job[STRIDE] = stride
            self._pick(buffer, self.samples, self.mask, job)
            if ticks_diff(state[WRITTEN], self._next) <= size:
                self._next = (self._next + count * stride) & TICKS_MASK
                return count
