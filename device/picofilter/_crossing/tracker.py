"""Tracks the phase and period of a crossing signal: an alpha-beta filter in integers.

It measures the middle of each half cycle, not its ends. An off-centre threshold or an even
harmonic moves the two ends in opposite directions, and so leaves the middle where it is.
"""

from .._compat import const

_SKIPPED = const(2)  # half cycles that still hold the low-pass's transient
_LOCK_AFTER = const(14)  # half cycles in a row that must come where they were expected
# Gains in 1/1024. They start at those of a least-squares line and shrink to these.
_PHASE_GAIN = const(390)
_PERIOD_GAIN = const(70)
_LOCK_SHIFT = const(6)  # locks with errors under 1/64 of a half period
_UNLOCK_SHIFT = const(5)


class Tracker:
    """Takes the intervals between crossings. All times are in ticks."""

    def __init__(self, shortest: int, longest: int) -> None:
        self._shortest = shortest
        self._longest = longest
        self.half_period = (shortest + longest) >> 1
        self.correction = 0  # from the last measured crossing to where it should have been
        self._previous = self._residual = 0
        self.reset()

    def reset(self) -> None:
        self.locked = False
        self._count = -_SKIPPED
        self._calm = 0

    def update(self, interval: int) -> None:
        measured = (interval + self._previous) >> 1
        self._previous = interval
        half_period = self.half_period
        count = self._count + 1
        if count <= 1:
            self._count = count
            self._residual = 0
            if self._shortest <= measured <= self._longest:
                self.half_period = measured
            elif count == 1:
                self._count = 0
            return

        error = measured - half_period - self._residual
        size = error if error > 0 else -error
        if size > half_period >> _UNLOCK_SHIFT:
            self.reset()
            return
        phase_gain = _PHASE_GAIN
        period_gain = _PERIOD_GAIN
        if count < _LOCK_AFTER:
            self._count = count
            points = (count + 1) * (count + 2)
            phase_gain = max(phase_gain, ((2 * count + 1) << 11) // points)
            period_gain = max(period_gain, (6 << 10) // points)
        half_period += (error * period_gain + 512) >> 10
        if not self._shortest <= half_period <= self._longest:
            self.reset()
            return
        self.half_period = half_period
        self._residual = residual = ((error * phase_gain + 512) >> 10) - error
        self.correction = residual + ((half_period - interval) >> 1)
        if not self.locked:
            self._calm = self._calm + 1 if size <= half_period >> _LOCK_SHIFT else 0
            self.locked = self._calm >= _LOCK_AFTER
