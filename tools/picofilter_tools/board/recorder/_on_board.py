"""Runs on the board: the library's engine feeds a `Framer`, and a loop sends its frames."""

import gc
import sys
from array import array

from machine import idle
from uctypes import addressof

from picofilter._engines.rp2 import Engine

from .generated.framer import Framer

_HEADER_BYTES = 10  # as `Framer.label` writes


class Sender:
    """`ring` and `block_ticks` are the engine's."""

    def __init__(
        self, pin: int, ring: "tuple[int, ...]", block_ticks: int, frame_samples: int
    ) -> None:
        self._pin = pin
        self._ring = ring
        self._block_ticks = block_ticks
        self._frame_samples = frame_samples
        self._frames: list[bytearray] = []  # each by itself, as the free memory is in pieces

    def reserve(self, samples: int, spare_bytes: int) -> int:
        """Makes a queue for that many, or as long as RAM allows. Returns how many it holds."""
        gc.collect()
        spare = [None] * (spare_bytes // 4)  # a list, as `clear` frees that at once
        frames = self._frames
        try:
            while len(frames) * self._frame_samples < samples:
                frames.append(bytearray(_HEADER_BYTES + 2 * self._frame_samples))
        except MemoryError:
            if not frames:
                raise
        spare.clear()
        return len(frames) * self._frame_samples

    def stream(self, total: int) -> None:
        """Sends `total` samples or, at Ctrl-C, those that have been taken."""
        gc.collect()
        addresses = array("i", [addressof(frame) for frame in self._frames])
        framer = Framer(addresses, len(addresses), self._frame_samples, total)
        engine = Engine({self._pin: framer}, self._pin, self._ring, self._block_ticks)
        try:
            engine.start()
            while framer.index < total:
                self._send(framer)
                idle()
        except KeyboardInterrupt:
            pass
        finally:
            engine.close()
        framer.end_frame()
        self._send(framer)
        last = bytearray(_HEADER_BYTES)
        framer.label(last)
        sys.stdout.buffer.write(last)

    def _send(self, framer: "Framer") -> None:
        while (place := framer.oldest()) >= 0:
            frame = self._frames[place]
            size = _HEADER_BYTES + 2 * (frame[2] | frame[3] << 8)
            # The firmware gives up on a host that does not read; the frame is then sent again.
            if sys.stdout.buffer.write(frame, size) == size:  # type: ignore[call-overload]
                framer.free_oldest()
