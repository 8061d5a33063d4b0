"""A `section` for samples of over 16 bits, whose products would not fit a word.

Each coefficient has two parts of 14 bits, and each value is split at 14 bits too. A sum of products
is then `upper * 2**14 + lower`. The input, error and slope together must fit 29 bits.
"""

from .._compat import const
from .section import (
    D_FINE,
    F_FINE,
    G_FINE,
    INPUT_SHIFT,
    IS_LEAN,
    LEVEL,
    OUTPUT_SHIFT,
    P_FINE,
    Q_FINE,
    SLOPE,
    D,
    F,
    G,
    P,
    Q,
    integrate,
    settle,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._compat import Words

HALF_BITS = const(14)
WIDE_LIMIT = const(1 << 25)  # of an output
_MASK = const((1 << HALF_BITS) - 1)
_PUSH_SHIFT = IS_LEAN  # up to 14, before the slope's own; it has the slot, as none is lean


def step(stage: "Words", sample: int) -> int:
    error = (sample >> stage[INPUT_SHIFT]) - stage[LEVEL]
    slope = stage[SLOPE]
    output = _output(stage, sample, error, slope)
    upper = stage[F] * (error >> HALF_BITS) + stage[D] * (slope >> HALF_BITS)
    lower = stage[F_FINE] * (error >> HALF_BITS) + stage[D_FINE] * (slope >> HALF_BITS)
    error &= _MASK
    slope &= _MASK
    lower += stage[F] * error + stage[D] * slope
    lower += (stage[F_FINE] * error + stage[D_FINE] * slope) >> HALF_BITS
    shift = stage[_PUSH_SHIFT]
    push = _joined(upper, lower, shift)
    integrate(stage, sample, push)
    return output


def seed(stage: "Words", sample: int) -> int:
    settle(stage, sample)
    return _output(stage, sample, 0, 0)


def _output(stage: "Words", sample: int, error: int, slope: int) -> int:
    x = sample >> HALF_BITS
    e = error >> HALF_BITS
    s = slope >> HALF_BITS
    upper = stage[G] * x + stage[P] * e + stage[Q] * s
    lower = stage[G_FINE] * x + stage[P_FINE] * e + stage[Q_FINE] * s
    x = sample & _MASK
    e = error & _MASK
    s = slope & _MASK
    lower += stage[G] * x + stage[P] * e + stage[Q] * s
    lower += (stage[G_FINE] * x + stage[P_FINE] * e + stage[Q_FINE] * s) >> HALF_BITS
    shift = stage[OUTPUT_SHIFT]
    if (upper >> (HALF_BITS + shift)) + 1 >> 1:  # so far beyond the limit that it could overflow
        upper = upper >> 31 ^ 1 << (HALF_BITS + shift)
    total = _joined(upper, lower, shift)
    lowest = -WIDE_LIMIT  # and the highest is made from it, as viper cannot load that constant
    return lowest if total < lowest else ~lowest if total >= WIDE_LIMIT else total


def _joined(upper: int, lower: int, shift: int) -> int:
    """The sum over `2**shift`, rounded."""
    return (upper << (HALF_BITS - shift)) + (((lower >> (shift - 1)) + 1) >> 1)
