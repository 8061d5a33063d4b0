"""The textbook fixed-point low-pass filters, bit for bit, faults included.

They are references for a port from C or to a small chip. Their integers are Python's, so nothing
overflows here; `word_bits` says how wide the port's must be.
"""

from ._checks import integer, whole_number
from ._filters.buffers import check_pair, indexable
from ._filters.coefficient import check_cutoff, checked_rate, decimal
from ._filters.shift import shift_coefficient

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_TWO_PI = 0x6487ED5110B4611A62633145C  # with 96 fraction bits


class _Classic:
    _state = 0

    def update(self, sample: int) -> int:
        """Filters one sample."""
        self._state = self._next(self._state, integer("sample", sample))
        return self._output(self._state)

    def process(self, src: "Any", dst: "Any" = None) -> None:
        """Filters a buffer into `dst`, or in place. Changes nothing if an output would not fit."""
        if dst is None:
            dst = src
        low, high = check_pair(src, dst)
        src = indexable(src)
        dst = indexable(dst)
        state = self._state
        for sample in src:
            state = self._next(state, sample)
            if not low <= self._output(state) <= high:
                raise ValueError(
                    "the output reaches %d, but the buffer holds %d to %d; use a wider typecode"
                    % (self._output(state), low, high)
                )
        for index in range(len(src)):
            dst[index] = self.update(src[index])

    def reset(self, value: int | None = None) -> None:
        """Returns to zero, or to the state that goes with a steady input of `value`."""
        self._state = 0 if value is None else self._steady(integer("value", value))

    def word_bits(self, input_bits: int, signed: bool = False) -> "tuple[int, int]":
        """Bits of the state and of the widest intermediate, with a sign bit where one is needed."""
        size = 1 << whole_number("input_bits", input_bits, 1, 64)
        low = -size // 2 if signed else 0
        state, intermediate = self._extremes(low, low + size - 1)
        return _bits(state), _bits(state + intermediate)

    def _next(self, state: int, x: int) -> int:
        raise NotImplementedError

    def _output(self, state: int) -> int:
        return state

    def _steady(self, x: int) -> int:
        raise NotImplementedError

    def _extremes(self, low: int, high: int) -> "tuple[list[int], list[int]]":
        """Those of the state, and those of the intermediates."""
        raise NotImplementedError


class Naive(_Classic):
    """y = (A*x + (2**q - A)*y) >> q. The dropped fraction biases it by about -1/(2a) counts."""

    def __init__(self, cutoff_hz: float, rate_hz: float, q: int = 15) -> None:
        self.coefficient = _rc_coefficient(cutoff_hz, rate_hz, q)

    def _next(self, state: int, x: int) -> int:
        a, q = self.coefficient
        return (a * x + ((1 << q) - a) * state) >> q

    def _steady(self, x: int) -> int:
        return x

    def _extremes(self, low: int, high: int) -> "tuple[list[int], list[int]]":
        q = self.coefficient[1]
        return [low, high], [low << q, high << q]


class TwoStage(_Classic):
    """t += (A*(x - y)) >> n, then y = t >> (q - n), with n = floor(log2(A))."""

    def __init__(self, cutoff_hz: float, rate_hz: float, q: int = 15) -> None:
        self.coefficient = a, q = _rc_coefficient(cutoff_hz, rate_hz, q)
        self._n = _bits([a]) - 1
        self._fraction_bits = q - self._n

    def _next(self, state: int, x: int) -> int:
        return state + (self.coefficient[0] * (x - self._output(state)) >> self._n)

    def _output(self, state: int) -> int:
        return state >> self._fraction_bits

    def _steady(self, x: int) -> int:
        return x << self._fraction_bits

    def _extremes(self, low: int, high: int) -> "tuple[list[int], list[int]]":
        product = self.coefficient[0] * (high - low)
        return [self._steady(low), self._steady(high + 1) - 1], [-product, product]


class ScaledProduct(_Classic):
    """y = (((y + x) << m) - y) >> m, with a gain of 2**m."""

    def __init__(self, shift: int) -> None:
        self.coefficient = 1, shift_coefficient(shift, None)[2]

    def _next(self, state: int, x: int) -> int:
        m = self.coefficient[1]
        return (((state + x) << m) - state) >> m

    def _steady(self, x: int) -> int:
        return x << self.coefficient[1]

    def _extremes(self, low: int, high: int) -> "tuple[list[int], list[int]]":
        m = self.coefficient[1]
        return [low << m, high << m], [((x << m) + x) << m for x in (low, high)]


class ScaledShift(_Classic):
    """y = y - (y >> m) - (y >> n) + x, where n is optional. The gain is 1 / (2**-m + 2**-n)."""

    def __init__(self, shift: int, extra_shift: int | None = None) -> None:
        mantissa, self._smaller, self._larger = shift_coefficient(shift, extra_shift)
        self.coefficient = mantissa, self._larger

    def _leak(self, state: int) -> int:
        return (state >> self._larger) + (state >> self._smaller if self._smaller else 0)

    def _next(self, state: int, x: int) -> int:
        return state - self._leak(state) + x

    def _steady(self, x: int) -> int:
        """The least state that leaks x or more. The leak changes only once a stride."""
        stride = 1 << (self._smaller or self._larger)
        state = (x << self._larger) // self.coefficient[0] // stride * stride
        while self._leak(state) < x:
            state += stride
        return state

    def _extremes(self, low: int, high: int) -> "tuple[list[int], list[int]]":
        # Where both terms step at once, the leak skips a value and the state hunts about it.
        least = min(self._steady(low), self._next(self._steady(low), low))
        most = max(self._steady(high), self._next(self._steady(high) - 1, high))
        return [least, most], []


def _rc_coefficient(cutoff_hz: float, rate_hz: float, q: int) -> "tuple[int, int]":
    """(A, q), where A = round(2**q * w / (w + rate)) and w = 2 pi cutoff."""
    q = whole_number("q", q, 1, 64)
    check_cutoff(cutoff_hz, checked_rate(rate_hz))
    cutoff, rate = _as_typed(cutoff_hz), _as_typed(rate_hz)
    w = _TWO_PI * cutoff
    total = w + (rate << 96)
    a = ((w << (q + 1)) // total + 1) >> 1
    if not a:
        raise ValueError(
            "q=%d rounds this cutoff's coefficient to 0; q must be at least %d"
            % (q, _bits([total // w]) - 1)
        )
    return a, q


def _bits(values: "list[int]") -> int:
    """The narrowest word that holds them all. MicroPython has no `int.bit_length`."""
    magnitude = max(max(values), ~min(values))
    bits = 0
    while magnitude >> bits:
        bits += 1
    return bits + (min(values) < 0)


def _as_typed(value: float) -> int:
    """Times 10**18, without the digits of a float that depend on the runtime."""
    if value == int(value):
        return int(value) * 10**18
    digits, exponent = decimal(value)
    return digits * 10 ** (exponent + 18)
