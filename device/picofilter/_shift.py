"""The low-pass filter with no multiplication."""

from ._checks import shifts
from ._filter import Filter, fastest_update


class ShiftLowPass(Filter):
    """One pole, with unity gain and the coefficient 2**-shift + 2**-extra_shift.

    smooth = ShiftLowPass(6)  # a time constant of about 64 samples
    level = smooth.update(adc.read_u16())
    """

    update = fastest_update("shift")

    def __init__(
        self, shift: int, extra_shift: int | None = None, *, kernel: str | None = None
    ) -> None:
        smaller, larger = shifts(shift, extra_shift)
        self._setup("shift", smaller, larger, 1, kernel)
        self.order = 1
        self.coefficient = 1 + (1 << (larger - smaller) if smaller else 0), larger
