"""The pin's future: timed edges in order, as a square wave or as pulses."""

from array import array

from ._clock import TICKS_MASK, ticks_diff
from ._compat import const

# Slots of `EdgeQueue.slots`. An entry is its time in ticks, doubled, plus its level.
_HEAD = const(0)  # the next entry to go out
_TAIL = const(1)  # where the next entry goes
_ENTRIES = const(2)
_INDEX_MASK = const(127)


class EdgeQueue:
    """Written by the pipeline; read by `pop`, or from `slots` by native code."""

    def __init__(self, pulse_ticks: int) -> None:
        self.slots = array("i", [0] * (_ENTRIES + _INDEX_MASK + 1))
        self._pulse_ticks = pulse_ticks
        self._level = 0  # where the queued edges leave the pin
        self._last = TICKS_MASK

    def crossing(self, time: int, rising: bool) -> bool:
        """Queues what the pin does at a crossing. False if there is no room."""
        slots = self.slots
        queued = (slots[_TAIL] - slots[_HEAD]) & _INDEX_MASK
        if queued > _INDEX_MASK - 3:
            return False
        if not self._pulse_ticks:
            if rising != self._level:
                self.push(time, 1 if rising else 0)
            return True
        # Merged pulses would be a stuck pin. An empty queue's last edge may be a wrap or more ago.
        overlap = ticks_diff(self._last, time)
        if overlap < 0 or (overlap > self._pulse_ticks and not queued):
            self.push(time, 1)
            self.push((time + self._pulse_ticks) & TICKS_MASK, 0)
        return True

    def finish(self, time: int) -> None:
        """Lets the queued edges out, and ends low at `time` if they end high."""
        if self._level:
            self.push(time, 0)

    def cut(self, time: int) -> None:
        """Drops the edges that are due after `time`, and ends low then."""
        slots = self.slots
        while slots[_TAIL] != slots[_HEAD]:
            last = (slots[_TAIL] - 1) & _INDEX_MASK
            entry = slots[_ENTRIES + last]
            if ticks_diff(entry >> 1, time) < 0:
                break
            slots[_TAIL] = last
            self._level = 1 - (entry & 1)
        self.finish(time)

    def clear(self) -> None:
        """Forgets every edge. The caller takes the pin low itself."""
        self.slots[_HEAD] = self.slots[_TAIL]
        self._level = 0

    def until_next(self, now: int) -> int:
        """Ticks until the next entry is due; more than any wait if there is none."""
        slots = self.slots
        head = slots[_HEAD]
        return TICKS_MASK if head == slots[_TAIL] else ticks_diff(slots[_ENTRIES + head] >> 1, now)

    def pop(self, now: int) -> int:
        """The next entry if it is due, else -1."""
        slots = self.slots
        head = slots[_HEAD]
        entry = slots[_ENTRIES + head]
        if head == slots[_TAIL] or ticks_diff(entry >> 1, now) > 0:
            return -1
        slots[_HEAD] = (head + 1) & _INDEX_MASK
        return entry

    def push(self, time: int, level: int) -> None:
        slots = self.slots
        tail = slots[_TAIL]
        slots[_ENTRIES + tail] = time << 1 | level
        slots[_TAIL] = (tail + 1) & _INDEX_MASK
        self._level = level
        self._last = time
