"""LowPass's coefficient, which is the same on every runtime although their floats differ."""

from math import frexp, log, pi, sqrt

from .._checks import number
from .._compat import const

_BITS = const(40)
_PI = 3454217652358  # with _BITS fraction bits
_MANTISSA_BITS = const(12)
# 10**9 * (2**(1/order) - 1): by this share a stage's power loss exceeds 1 at the cutoff.
STAGE_LOSSES = (1_000_000_000, 414213562, 259921050, 189207115)
_ROOT_LOSSES = [sqrt(loss / 1e9) for loss in STAGE_LOSSES]
_DIGITS = const(5)  # what CircuitPython's 30-bit floats can be trusted with
_DOUBT = 0.004 if 1.0 + 2.0**-23 > 1.0 else 0.02  # in a mantissa that floats have found
_FLOAT_SCALE = 2.0**64


def check_cutoff(cutoff_hz: float, rate_hz: float) -> None:
    # The limits themselves pass, however they were rounded.
    if type(cutoff_hz) is bool or not (
        isinstance(cutoff_hz, (int, float))
        and rate_hz / 100_000.1 <= cutoff_hz <= rate_hz / 3.999996
    ):
        raise ValueError(
            "cutoff_hz must be from rate_hz/100000 to rate_hz/4 (%s to %s), not %r"
            % (rate_hz / 100_000, rate_hz / 4, cutoff_hz)
        )


def checked_rate(rate_hz: float) -> float:
    return number("rate_hz", rate_hz, 1e-6, 1e9)


def decimal(value: float) -> "tuple[int, int]":
    """Its first five digits, and their power of ten. The rest would depend on the runtime."""
    exponent = int(log(value) * 0.4342945 + 20) - 19 - _DIGITS
    scaled = value << 64 if isinstance(value, int) else int(value * _FLOAT_SCALE)
    scaled = scaled * (20 * 10**-exponent) if exponent < 0 else scaled * 20 // 10**exponent
    return ((scaled >> 64) + 9) // 20, exponent  # not rounded at a half, where typed values can tie


def coefficient(cutoff_hz: float, rate: "tuple[int, int]", order: int) -> "tuple[int, int]":
    """(mantissa, shift) of the stage of which `order` in a row halve the power at the cutoff.

    A stage's power gain is a² / (a² + 4 (1 - a) sin²(w/2)), so a² = u (1 - a) with
    u = 4 sin²(w/2) / (2**(1/order) - 1). Floats solve that, and integers settle a close call.
    `rate` is a `decimal`.
    """
    cutoff, exponent = decimal(cutoff_hz)
    cycles = rate[0] * 10 ** (rate[1] + 1 - exponent)  # as `10 * cutoff` is to the rate
    x = pi * (10 * cutoff) / cycles
    square = x * x  # a board's own sine loses most of a small argument
    x -= x * square * (1 - square * (1 - square * (1 - square / 72) / 42) / 20) / 6
    x /= _ROOT_LOSSES[order - 1]
    fraction, shift = frexp(2 * x / (sqrt(x * x + 1) + x))
    fraction *= 1 << _MANTISSA_BITS
    shift = _MANTISSA_BITS - shift
    mantissa = int(fraction)
    fraction -= mantissa + 0.5
    if abs(fraction) < _DOUBT:
        angle = _PI * 10 * cutoff // cycles
        return mantissa + _reaches(angle, order, 2 * mantissa + 1, shift + 1), shift
    return mantissa + (fraction > 0), shift


def _reaches(angle: int, order: int, a: int, shift: int) -> bool:
    """Whether the coefficient is `a / 2**shift` or more."""
    sine, term, power = 0, angle, 2
    while term and power < 14:
        sine += term
        term = -(term * angle * angle >> 2 * _BITS) // (power * (power + 1))
        power += 2
    u = 4_000_000_000 * sine * sine // STAGE_LOSSES[order - 1]
    return a * a << 2 * _BITS <= u * ((1 << shift) - a) << shift
