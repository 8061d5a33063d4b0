"""Runs on the board: an interrupt packs ADC codes into a queue of frames, which a loop sends.

`_capture` describes a frame.
"""

# mypy: disable-error-code="attr-defined"
import gc
import sys
from array import array

import micropython
from machine import idle
from uctypes import addressof

from picofilter._compat import const
from picofilter._rp2_adc import AdcRing, begin, halt, take

TYPE_CHECKING = False
if TYPE_CHECKING:
    from picofilter._viper_types import ptr16, ptr32

_MARK = const(0xFEFF)
_HEADER_WORDS = const(5)
_SPARE_BYTES = const(8192)

# Slots of the sampler's state.
_RAW = const(0)
_RAW_MASK = const(1)
_RAW_NEXT = const(2)
_QUEUE = const(3)
_QUEUE_FRAMES = const(4)
_FRAME_SAMPLES = const(5)
_TOTAL = const(6)
_INDEX = const(7)  # of the next sample, counting those that were lost
_FILLING = const(8)  # how many frames are complete, and so the number of the one being filled
_FILLED = const(9)  # samples in that frame
_SENT = const(10)  # frames


@micropython.viper
def label(frame: ptr16, index: int) -> int:
    frame[0] = _MARK
    frame[1] = 0
    frame[2] = index & 0xFFF
    frame[3] = index >> 12 & 0xFFF
    frame[4] = index >> 24
    return 0


class Sampler:
    def __init__(self, pin: int, sample_ticks: int, block_samples: int, frame_samples: int) -> None:
        self._ring = AdcRing(pin, sample_ticks, block_samples, 0)
        self._frame_bytes = 2 * (_HEADER_WORDS + frame_samples)
        self._state = state = array("i", bytearray(4 * (_SENT + 1)))
        state[_RAW] = self._ring.address
        state[_RAW_MASK] = self._ring.size - 1
        state[_FRAME_SAMPLES] = frame_samples

    def reserve(self, samples: int) -> int:
        """Makes a queue for that many, or as long as RAM allows. Returns how many it holds."""
        state = self._state
        gc.collect()
        room = (gc.mem_free() - _SPARE_BYTES) // self._frame_bytes
        frames = max(1, min(room, -(-samples // state[_FRAME_SAMPLES])))
        while True:
            try:
                self._queue = bytearray(frames * self._frame_bytes)
                break
            except MemoryError:  # the free memory is in pieces
                if frames == 1:
                    raise
                frames -= 1 + frames // 16
        state[_QUEUE] = addressof(self._queue)
        state[_QUEUE_FRAMES] = frames
        return frames * state[_FRAME_SAMPLES]

    def stream(self, total: int) -> None:
        """Sends `total` samples or, at Ctrl-C, those that have been taken."""
        state = self._state
        state[_TOTAL] = total
        try:
            self._ring.start(self._on_block)
            while state[_INDEX] < total:
                self._send()
                idle()
        except KeyboardInterrupt:
            pass
        finally:
            self._ring.close()
        if state[_FILLED]:
            state[_FILLING] += 1
        self._send()
        last = bytearray(2 * _HEADER_WORDS)
        label(last, min(total, state[_INDEX]))
        sys.stdout.buffer.write(last)

    def _send(self) -> None:
        state, queue = self._state, self._queue
        while state[_SENT] < state[_FILLING]:
            start = state[_SENT] % state[_QUEUE_FRAMES] * self._frame_bytes
            size = 2 * (_HEADER_WORDS + (queue[start + 2] | queue[start + 3] << 8))
            # The firmware gives up on a host that does not read; the frame is then sent again.
            if sys.stdout.buffer.write(queue, start, size) == size:  # type: ignore[call-overload]
                state[_SENT] += 1

    @micropython.viper
    def _on_block(self) -> int:
        state = ptr32(self._state)
        adc = self._ring.state
        count = int(take(adc))
        if count < 0:
            halt(adc)
            state[_INDEX] += int(begin(adc))
            if state[_FILLED]:
                state[_FILLED] = 0
                state[_FILLING] += 1
            return 0
        size = state[_FRAME_SAMPLES]
        while count and state[_INDEX] < state[_TOTAL]:
            first = state[_RAW_NEXT]
            filled = state[_FILLED]
            run = int(min(count, size - filled, state[_RAW_MASK] + 1 - first))
            run = int(min(run, state[_TOTAL] - state[_INDEX]))
            if state[_FILLING] - state[_SENT] < state[_QUEUE_FRAMES]:
                place = state[_FILLING] % state[_QUEUE_FRAMES]
                address = state[_QUEUE] + 2 * place * (_HEADER_WORDS + size)
                if not filled:
                    label(address, state[_INDEX])
                copy(address + 2 * (_HEADER_WORDS + filled), state[_RAW] + 2 * first, run)
                ptr16(address)[1] = state[_FILLED] = filled + run
                if filled + run == size:
                    state[_FILLED] = 0
                    state[_FILLING] += 1
            state[_RAW_NEXT] = (first + run) & state[_RAW_MASK]
            state[_INDEX] += run
            count -= run
        if state[_INDEX] >= state[_TOTAL]:
            halt(adc)
        return 0


@micropython.viper
def copy(target: ptr16, source: ptr16, count: int) -> int:
    while count:
        target[count - 1] = source[count - 1]  # 1.26 and 1.27 would damage a bare `count` there
        count -= 1
    return 0
