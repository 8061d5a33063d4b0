"""Long fixed-point numbers, for designing a filter: floats differ between runtimes."""

from math import frexp, sqrt

from .._compat import const

BITS = const(72)
ONE = 1 << BITS
PI = 14835751850141947581203
# How far a number may be from what was typed, as a power of two. CircuitPython's have 22 bits.
FLOAT_BITS = 52 if 1.0 + 2.0**-40 > 1.0 else 23 if 1.0 + 2.0**-23 > 1.0 else 21


def exactly(value: float, bits: int) -> int:
    """value * 2**bits."""
    if isinstance(value, int):
        return value << bits
    mantissa, exponent = frexp(value)
    return shifted(int(mantissa * (1 << 53)), exponent + bits - 53)


def as_typed(value: float, parts: int) -> int:
    """value * 10**18, to the fewest digits, from five, that are right to one part in `parts`."""
    if isinstance(value, int) and value < 100_000:
        return value * 10**18
    scaled = exactly(value, BITS) * 10**18 >> BITS
    unit = 10 ** (len(str(scaled)) - 5)
    while unit > 1:
        rounded = (scaled + unit * 9 // 20) // unit * unit  # not at a half, where values can tie
        if abs(rounded - scaled) * parts <= scaled:
            return rounded
        unit //= 10
    return scaled


def shifted(value: int, bits: int) -> int:
    return value << bits if bits >= 0 else value >> -bits


def nearest(value: int, divisor: int) -> int:
    return (2 * value + divisor) // (2 * divisor)


def root(value: int) -> int:
    """Rounded down, whatever a float makes of the first guess."""
    shift = max(2 * len("%x" % value) - 24, 0)
    guess = int(sqrt(value >> 2 * shift) * 1.00001 + 2) << shift
    while guess * guess > value:
        guess = (guess + value // guess) >> 1
    return guess


def sine(angle: int) -> int:
    total, term, power = 0, angle, 2
    while term:
        total += term if power & 2 else -term
        term = (term * angle * angle >> 2 * BITS) // (power * (power + 1))
        power += 2
    return total


def warped(frequency: int, rate: int) -> int:
    """tan(pi frequency / rate): where the bilinear transform puts a frequency."""
    angle = PI * frequency // rate
    return (sine(angle) << BITS) // sine(PI // 2 - angle)
