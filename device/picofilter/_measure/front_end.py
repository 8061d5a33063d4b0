"""The live path's own low-pass, in compiled code, where it also widens the ADC's codes.

At either mode's default order the two passes are one loop, which `_native/thumb/` has.
"""

from .._compat import const, entry, zeros
from .._filters.block import BlockFilter
from .._filters.lowpass import STAGE_SLOTS, narrow_step, seed, set_up
from .._native.intrinsics import address_of, samples_at, words_at
from .codes import widen

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._compat import Samples, Words

_MOST_STAGES = const(4)


class FrontEnd(BlockFilter):
    """`order` stages, each of the coefficient `mantissa / 2**shift`."""

    @entry
    def __init__(self, mantissa: int, shift: int, order: int) -> None:
        self._stages: Words = zeros("i", _MOST_STAGES * STAGE_SLOTS)
        self._order = order
        self.lowest = self.highest = 0  # no output of the last `convert` was beyond these
        for number in range(order):
            set_up(self._stage(number), mantissa, shift)

    def restart(self, sample: int) -> None:
        for number in range(self._order):
            seed(self._stage(number), sample)

    def run(self, samples: "Samples", start: int, stop: int) -> None:
        for number in range(self._order):
            _one_stage(
                samples_at(address_of(samples) + 2 * start), stop - start, self._stage(number)
            )

    def convert(self, codes: "Samples", samples: "Samples", count: int) -> bool:
        """Widens and filters at least one code. Returns whether any is at a rail."""
        if self._order == 1:
            self.lowest = 65535
            self.highest = 0
            return self._first_with_extremes(codes, samples, count)
        self.lowest = -1
        self.highest = 65536
        is_clipped = self._first(codes, samples, count)
        if self._order > 2:
            _second_and_third(samples, count, self._stages)
        if not self._order & 1:
            _one_stage(samples, count, self._stage(self._order - 1))
        return is_clipped

    def _stage(self, number: int) -> "Words":
        return words_at(address_of(self._stages) + 4 * STAGE_SLOTS * number)

    def _first(self, codes: "Samples", samples: "Samples", count: int) -> bool:
        is_clipped = widen(codes, samples, count)
        _one_stage(samples, count, self._stages)
        return is_clipped

    def _first_with_extremes(self, codes: "Samples", samples: "Samples", count: int) -> bool:
        """The loop may count the output before the block too, and leave out one beside that."""
        is_clipped = self._first(codes, samples, count)
        for index in range(count):
            self.lowest = min(self.lowest, samples[index])
            self.highest = max(self.highest, samples[index])
        return is_clipped


def _one_stage(samples: "Samples", count: int, stage: "Words") -> None:
    for index in range(count):
        samples[index] = narrow_step(stage, samples[index])


def _second_and_third(samples: "Samples", count: int, stages: "Words") -> None:
    for number in range(1, 3):
        _one_stage(samples, count, words_at(address_of(stages) + 4 * STAGE_SLOTS * number))
