"""Which whole cycles a burst gate passes: a first-order sigma-delta modulator, which gates share.

In each cycle the sum of their credits says how many pass, and those with most credit are chosen. So
while the powers are steady, the number that are on is their sum, rounded down or up.
"""

from .._clock import ticks_diff
from .._compat import const

FULL = const(65535)


class Bursts:
    """One gate's, in a ring with those of the other gates."""

    def __init__(self) -> None:
        self.next: Bursts = self
        self.power = 0  # its gate keeps this up to date
        self.credit = 0  # the power asked for less that given, summed over the cycles
        self.is_chosen = False
        self.chosen_at = 0  # the time of the crossing at which the last choice was made

    def join(self, other: "Bursts") -> None:
        """It must have been alone."""
        self.next = other.next
        other.next = self

    def passes(self, crossing: int, half: int) -> bool:
        """For the cycle that begins then. The first gate to ask about it chooses for them all."""
        if not self.is_modulating():
            return self.power > 0
        since = ticks_diff(crossing, self.chosen_at)
        if not -(half >> 1) < since < half + (half >> 1):
            self._choose(crossing)
        self.credit += self.power - (FULL if self.is_chosen else 0)
        return self.is_chosen

    def is_modulating(self) -> bool:
        return 0 < self.power < FULL

    def _choose(self, crossing: int) -> None:
        due = FULL >> 1
        each = self
        while True:
            each.is_chosen = False
            each.chosen_at = crossing
            if each.is_modulating():
                due += each.credit + each.power
            each = each.next
            if each is self:
                break
        while due >= FULL:
            self._choose_one()
            due -= FULL

    def _choose_one(self) -> None:
        best: Bursts | None = None
        each = self
        while True:
            is_behind = best is None or each.credit + each.power > best.credit + best.power
            if is_behind and each.is_modulating() and not each.is_chosen:
                best = each
            each = each.next
            if each is self:
                break
        if best:
            best.is_chosen = True
