"""The low-pass filter for any cutoff."""

from array import array

from ._checks import whole_number
from ._coefficient import coefficient, frequencies
from ._lowpass_plain import block, step


class LowPass:
    def __init__(
        self, cutoff_hz: float, rate_hz: float, order: int = 1, *, kernel: str | None = None
    ) -> None:
        from math import asin, log, pi, sqrt

        self.order = order = whole_number("order", order, 1, 4)
        cutoff, rate = frequencies(cutoff_hz, rate_hz)
        self.coefficient = mantissa, shift = coefficient(cutoff, rate, order)
        a = mantissa / (1 << shift)
        self.cutoff_hz = rate_hz / pi * asin(a / 2 * sqrt((2 ** (1 / order) - 1) / (1 - a)))
        self.time_constant_s = -1 / (rate_hz * log(1 - a))
        self.kernel = "plain"
        self._state = array("i", [mantissa, shift, 6 + 2 * order] + [0] * (3 + 2 * order))

    def reset(self, value: int | None = None) -> None:
        state = self._state
        state[3] = value is not None
        for stage in range(6, state[2], 2):
            state[stage] = value or 0
            state[stage + 1] = 1 << (state[1] - 1)

    def update(self, sample: int) -> int:
        if not self._state[3]:
            self.reset(sample)
        return step(self._state, sample)

    def _in_place(self) -> tuple:
        return block, self._state
