"""Packs ADC codes into frames, in the block timer's interrupt. It is compiled into `generated/`.

`_capture` describes a frame.
"""

from picofilter._compat import Samples, Words, const, entry
from picofilter._measure.sink import Sink
from picofilter._native.intrinsics import samples_at

_HEADER_WORDS = const(5)
_MARK = const(0xFEFF)


class Framer(Sink):
    """Takes `total` samples into a queue of `length` frames, whose addresses are in `frames`."""

    index: int

    @entry
    def __init__(self, frames: "Words", length: int, frame_samples: int, total: int) -> None:
        super().__init__()
        self._frames = frames
        self._length = length
        self._frame_samples = frame_samples
        self._total = total
        self.index = 0  # of the next sample, counting those that were lost
        self._complete = 0  # frames, and so the number of the one being filled
        self._filled = 0  # samples in that one
        self._sent = 0  # frames

    def take(self, codes: "Samples", start: int, stop: int, time: int) -> None:
        stop = min(stop, start + self._total - self.index)
        while start < stop:
            count = min(stop - start, self._frame_samples - self._filled)
            if self._complete - self._sent < self._length:
                self._add(codes, start, count)
            self.index += count
            start += count

    def break_off(self, is_overrun: bool) -> None:
        self.end_frame()

    def resume(self, missed: int) -> None:
        self.index = min(self.index + missed, self._total)

    @entry
    def oldest(self) -> int:
        """The place in the queue of the next frame to send, or -1."""
        return self._sent % self._length if self._sent < self._complete else -1

    @entry
    def free_oldest(self) -> None:
        self._sent += 1

    @entry
    def end_frame(self) -> None:
        if self._filled:
            self._filled = 0
            self._complete += 1

    @entry
    def label(self, frame: "Samples") -> None:
        """Makes it an empty frame that begins at the next sample."""
        frame[0] = _MARK
        frame[1] = 0
        frame[2] = self.index & 0xFFF
        frame[3] = self.index >> 12 & 0xFFF
        frame[4] = self.index >> 24

    def _add(self, codes: "Samples", start: int, count: int) -> None:
        frame = samples_at(self._frames[self._complete % self._length])
        if not self._filled:
            self.label(frame)
        place = _HEADER_WORDS + self._filled
        for offset in range(count):
            frame[place + offset] = codes[start + offset]
        self._filled += count
        frame[1] = self._filled
        if self._filled == self._frame_samples:
            self.end_frame()
