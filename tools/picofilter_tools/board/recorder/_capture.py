"""Puts the board's frames together again.

A frame is the bytes FF FE and then little-endian words of 12 bits: how many codes it has, the
index of the first in three words, lowest first, and the codes. So the mark occurs nowhere else,
not even in UTF-8 text, and the indices show exactly what is missing. A frame of no codes is the
last, and its index is how many samples there should have been.
"""

from array import array

import numpy as np

from ...recording import Gap
from ...signals import FULL_SCALE

_MARK = b"\xff\xfe"
_HEADER_WORDS = 4


class Capture:
    def __init__(self) -> None:
        self.codes = array("H")
        self.gaps: list[Gap] = []
        self.span = 0  # samples kept and samples lost
        self.is_complete = False
        self.unframed = b""  # what has come since the last whole frame

    @property
    def lost(self) -> int:
        return self.span - len(self.codes)

    def feed(self, data: bytes) -> None:
        self.unframed, *frames = (self.unframed + data).split(_MARK)
        for frame in frames:
            size = self._take(frame)
            self.unframed = frame[size:] if size else _MARK + frame

    def _take(self, frame: bytes) -> int:
        """Returns the frame's size, or 0 if it is not whole."""
        length = _HEADER_WORDS + int.from_bytes(frame[:2], "little")
        words = np.frombuffer(frame, "<u2", min(length, len(frame) // 2))
        if len(words) < length or words.max() > FULL_SCALE:
            return 0
        count, low, middle, high = words[:_HEADER_WORDS].tolist()
        index = high << 24 | middle << 12 | low
        if index >= self.span:  # else it was sent twice
            if index > self.span:
                self.gaps.append(Gap(len(self.codes), index - self.span))
            self.codes.frombytes(words[_HEADER_WORDS:].astype(np.uint16).tobytes())
            self.span = index + count
            self.is_complete = not count
        return 2 * length
