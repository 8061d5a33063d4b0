"""The low-pass filter with no multiplication."""

from ._checks import optional_whole_number, whole_number
from ._filter import Filter
from ._shift_plain import update


class ShiftLowPass(Filter):
    """One pole, with unity gain and the coefficient 2**-shift + 2**-extra_shift.

    smooth = ShiftLowPass(6)  # a time constant of about 64 samples
    level = smooth.update(adc.read_u16())
    """

    update = update

    def __init__(
        self, shift: int, extra_shift: int | None = None, *, kernel: str | None = None
    ) -> None:
        mantissa, smaller, larger = shift_coefficient(shift, extra_shift)
        self._setup("_shift_", smaller, larger, 1, kernel)
        self.coefficient = mantissa, larger


def shift_coefficient(shift: object, extra_shift: object) -> "tuple[int, int, int]":
    """(mantissa, smaller, larger), for mantissa / 2**larger. Of one shift, the smaller is 0."""
    first = whole_number("shift", shift, 1, 16)
    second = optional_whole_number("extra_shift", extra_shift, 1, 16)
    if second is None:
        return 1, 0, first
    return 1 + (1 << abs(first - second)), min(first, second), max(first, second)
