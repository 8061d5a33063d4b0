"""What a LowPass does to a sine, tabulated in integers so that every runtime agrees.

A stage is a / (1 - b/z) with b = 1 - a. At an angle w per sample its denominator is
(1 - b cos w) + j b sin w, whose argument is the stage's lag.
"""

from array import array

from .._compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._compat import Words

_BITS = const(40)
_PI = 3454217652358  # with _BITS fraction bits
_SEGMENTS = const(24)


def _sine_and_cosine(angle: int) -> "tuple[int, int]":
    sums = [0, 0, 0, 0]
    term = 1 << _BITS
    power = 0
    while term:
        sums[power & 3] += term
        power += 1
        term = (term * angle >> _BITS) // power
    return sums[1] - sums[3], sums[0] - sums[2]


def _argument(real: int, imaginary: int) -> int:
    """atan2 in the first quadrant, by Euler's series."""
    if imaginary > real:
        return (_PI >> 1) - _argument(imaginary, real)
    norm = real * real + imaginary * imaginary
    ratio = (imaginary * imaginary << _BITS) // norm
    term = (real * imaginary << _BITS) // norm
    total = even = 0
    while term >> 16:
        total += term
        even += 2
        term = (term * ratio >> _BITS) * even // (even + 1)
    return total


class LagTable:
    """The lag and the loss of gain for half periods from `shortest` to `longest` ticks."""

    def __init__(
        self,
        coefficient: "tuple[int, int]",
        order: int,
        sample_ticks: int,
        shortest: int,
        longest: int,
    ) -> None:
        a = coefficient[0] << (_BITS - coefficient[1])
        b = (1 << _BITS) - a
        self._first = shortest
        self._step = (longest - shortest) // _SEGMENTS + 1
        lags = []
        losses = []
        for knot in range(_SEGMENTS + 1):
            half_period = shortest + knot * self._step
            sine, cosine = _sine_and_cosine(_PI * sample_ticks // half_period)
            real = (1 << _BITS) - (b * cosine >> _BITS)
            lag = _argument(real, b * sine >> _BITS)
            lags.append(order * lag * half_period // _PI)
            magnitude = (real << _BITS) // _sine_and_cosine(lag)[1]
            losses.append(min((magnitude**order << 8) // a**order, 1 << 14))
        self._lags = array("i", lags)
        self._losses = array("i", losses)

    def lag_ticks(self, half_period: int) -> int:
        return self._look_up(self._lags, half_period)

    def loss(self, half_period: int) -> int:
        """Input amplitude over output amplitude, times 256, at most 64 times."""
        return self._look_up(self._losses, half_period)

    def _look_up(self, table: "Words", half_period: int) -> int:
        step = self._step
        half_period -= self._first
        knot = half_period // step
        fraction = (half_period % step << 12) // step
        return table[knot] + ((table[knot + 1] - table[knot]) * fraction >> 12)
