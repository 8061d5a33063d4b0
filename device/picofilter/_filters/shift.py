"""The low-pass filter with no multiplication.

It is y += a * (x - y), with a = 2**-shift + 2**-smaller, and keeps the fraction that the shifts
would drop. That has at most 16 bits and a difference 26.
"""

from .._checks import optional_whole_number, whole_number
from .._compat import const
from .filter import WORD_BITS, Filter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._compat import Words

_OUTPUT = const(0)
_REMAINDER = const(1)
_SHIFT = const(2)
_MASK = const(3)
_SMALLER_SHIFT = const(4)
_SMALLER_MASK = const(5)
_GAP = const(6)


def step(stage: "Words", sample: int) -> int:
    difference = sample - stage[_OUTPUT]
    remainder = stage[_REMAINDER] + difference
    if stage[_SMALLER_SHIFT]:  # whole counts and fraction go in apart, to stay small ints
        stage[_OUTPUT] += difference >> stage[_SMALLER_SHIFT]
        remainder += (difference & stage[_SMALLER_MASK]) << stage[_GAP]
    output = (remainder >> stage[_SHIFT]) + stage[_OUTPUT]
    stage[_OUTPUT] = output
    stage[_REMAINDER] = remainder & stage[_MASK]
    return output


def seed(stage: "Words", sample: int) -> int:
    stage[_OUTPUT] = sample
    stage[_REMAINDER] = (stage[_MASK] + 1) >> 1
    return sample


def fits(stage: "Words", low: int, high: int) -> bool:
    return low <= stage[_OUTPUT] <= high  # as it never overshoots


class ShiftLowPass(Filter):
    """One pole, with unity gain and the coefficient 2**-shift + 2**-extra_shift.

    smooth = ShiftLowPass(6)  # a time constant of about 64 samples
    level = smooth.update(adc.read_u16())
    """

    def __init__(
        self, shift: int, extra_shift: int | None = None, *, kernel: str | None = None
    ) -> None:
        mantissa, smaller, larger = shift_coefficient(shift, extra_shift)
        stage = [0, 0, larger, (1 << larger) - 1, smaller, (1 << smaller) - 1, larger - smaller]
        self._setup([("shift", [stage], 0, 170)], kernel, WORD_BITS)
        self.order = 1
        self.coefficient = mantissa, larger


def shift_coefficient(shift: object, extra_shift: object) -> "tuple[int, int, int]":
    """(mantissa, smaller, larger), for mantissa / 2**larger. Of one shift, the smaller is 0."""
    first = whole_number("shift", shift, 1, 16)
    second = optional_whole_number("extra_shift", extra_shift, 1, 16)
    if second is None:
        return 1, 0, first
    return 1 + (1 << abs(first - second)), min(first, second), max(first, second)
