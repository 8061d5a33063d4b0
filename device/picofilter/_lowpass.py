"""The low-pass filter for any cutoff."""

from math import asin, log, pi, sqrt

from ._checks import whole_number
from ._coefficient import STAGE_LOSSES, coefficient, frequencies
from ._filter import Filter
from ._lowpass_plain import update


class LowPass(Filter):
    """`order` equal one-pole stages that together are 3 dB down at `cutoff_hz`.

    smooth = LowPass(5, 1000)
    level = smooth.update(adc.read_u16())
    """

    update = update

    def __init__(
        self, cutoff_hz: float, rate_hz: float, order: int = 1, *, kernel: str | None = None
    ) -> None:
        order = whole_number("order", order, 1, 4)
        cutoff, rate = frequencies(cutoff_hz, rate_hz)
        mantissa, shift = coefficient(cutoff, rate, order)
        self._setup("_lowpass_", mantissa, shift, order, kernel)
        self.coefficient = mantissa, shift
        a = mantissa / (1 << shift)
        sine = a / 2 * sqrt(STAGE_LOSSES[order - 1] / STAGE_LOSSES[0] / (1 - a))
        if a > 0.03:
            angle, decay = asin(sine), -log(1 - a)
        else:  # their series, as a board's short floats lose most of a small argument
            angle, decay = sine + sine**3 / 6, a * (1 + a / 2 + a * a / 3 + a * a * a / 4)
        self.cutoff_hz = rate_hz / pi * angle
        self.time_constant_s = 1 / (rate_hz * decay)
