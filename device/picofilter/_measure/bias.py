"""The bias of a pin, from the mean of each cycle.

A cycle that holds half of a burst, or the end of the supply, has a mean of its own. That is signal,
so the bias follows the means slowly, unless three in a row agree.
"""

from .._compat import const

_SLOWEST_CYCLES = const(32)
_AGREEMENT = const(8 << 4)


class Bias:
    """Levels are codes in Q4."""

    def __init__(self) -> None:
        self._level = self._last_mean = self._cycles = self._agreements = 0

    def follow(self, mean: int) -> int:
        """Returns the bias."""
        agrees = abs(mean - self._last_mean) <= _AGREEMENT
        self._agreements = min(self._agreements + 1, 2) if agrees else 0
        self._last_mean = mean
        self._cycles = min(self._cycles + 1, _SLOWEST_CYCLES)
        if self._agreements == 2 or self._cycles == 1:
            self._level = mean
        step = (mean - self._level + (self._cycles >> 1)) // self._cycles
        self._level += step
        return self._level - (step >> 1)  # as it was in the middle of that cycle
