"""A sum of products that would not fit a word. It is compiled, or runs on a host."""

from .._compat import const
from .._totals import LOW_BITS

LOW_MASK = const(0xFFFF)


class WideSum:
    """`high * 2**16 + low`, of 47 signed bits. `low` is never negative, so `high` has the sign."""

    def __init__(self) -> None:
        self.high = self.low = 0

    def clear(self) -> None:
        self.high = self.low = 0

    def add(self, value: int, factor: int) -> None:
        """Adds their product. `factor` must be under 2**15 in size."""
        low = self.low + (value & LOW_MASK) * factor
        self.high += (value >> LOW_BITS) * factor + (low >> LOW_BITS)
        self.low = low & LOW_MASK
