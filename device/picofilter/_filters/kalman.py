"""The Kalman filter for a level that wanders, or for one whose slope does.

Order 1 is exact from the first sample. If a is 1 less the final gain, that of sample n is

    (1 + t) / (1 + a + a² + ... + t),  with t = a**(2n + 1)

so `step` lets t decay, adds up the divisor, and carries the division's remainder.
"""

from array import array

from .._checks import number, whole_number
from .._compat import const
from .filter import MOST_BITS, Filter, checked_bits
from .fixed import BITS, ONE, as_typed, nearest, root

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._compat import Words

_T_BITS = const(19)
_OUTPUT = const(0)
_REMAINDER = const(1)
_DIVISOR = const(2)  # with 10 fraction bits
_DIVISOR_FINE = const(3)  # and 9 more
_T = const(4)
_T_REMAINDER = const(5)
_FIRST_T = const(6)
_GROWTH = const(7)  # a + a², with 9 fraction bits
_GROWTH_FINE = const(8)  # and 10 more
_DECAY = const(9)  # 1 - a²
_DECAY_FINE = const(10)
_DECAY_SHIFT = const(11)
_RECIPROCAL = const(12)  # two slots, for the machine code's division


def step(stage: "Words", sample: int) -> int:
    t = stage[_T]
    error = sample - stage[_OUTPUT]
    if (error >> 17) + 1 >> 1:
        _take_upper_part(stage, error)
        error &= 255
    left = stage[_REMAINDER] + error * 1024
    if t:
        left += error * (t >> 9) + (error * (t & 511) >> 9)
        while left < 0 or left >= stage[_DIVISOR]:
            counts = left // stage[_DIVISOR]
            left = _move(stage, left, counts)
        total = t * stage[_GROWTH] + (t * stage[_GROWTH_FINE] >> 10)
        total = ((total + 256) >> 9) + stage[_DIVISOR_FINE]
        stage[_DIVISOR] += total >> 9
        stage[_DIVISOR_FINE] = total & 511
        total = t * stage[_DECAY] + (t * stage[_DECAY_FINE] >> 10) + stage[_T_REMAINDER]
        stage[_T] = t - (total >> stage[_DECAY_SHIFT])
        stage[_T_REMAINDER] = total & ((1 << stage[_DECAY_SHIFT]) - 1)
    else:
        while left < 0 or left >= stage[_DIVISOR]:
            counts = _quotient(stage, left)
            left = _move(stage, left, counts)
    stage[_REMAINDER] = left
    return stage[_OUTPUT]


def _take_upper_part(stage: "Words", error: int) -> None:
    """Of an error that is too wide: all but its last 8 bits. It divides, and doubles 8 times."""
    rest = (error >> 8) * (1024 + (stage[_T] >> 9)) + ((error >> 8) * (stage[_T] & 511) >> 9)
    whole = rest // stage[_DIVISOR]
    rest -= whole * stage[_DIVISOR]
    doublings = 8
    while doublings:
        doublings -= 1
        whole += whole
        rest += rest
        if rest >= stage[_DIVISOR]:
            rest -= stage[_DIVISOR]
            whole += 1
    stage[_OUTPUT] += whole
    rest -= (whole >> 9) * stage[_DIVISOR_FINE] + ((whole & 511) * stage[_DIVISOR_FINE] >> 9)
    stage[_REMAINDER] += rest


def _move(stage: "Words", left: int, counts: int) -> int:
    """Moves the output by so many counts, and returns what is then left."""
    stage[_OUTPUT] += counts
    return left - counts * stage[_DIVISOR] - (counts * stage[_DIVISOR_FINE] >> 9)


def _quotient(stage: "Words", left: int) -> int:
    """For a divisor that has stopped changing, so that machine code can keep its reciprocal."""
    return left // stage[_DIVISOR]


def seed(stage: "Words", sample: int) -> int:
    t = stage[_FIRST_T]
    stage[_OUTPUT] = sample
    stage[_REMAINDER] = 512
    stage[_DIVISOR] = 1024 + (t >> 9)
    stage[_DIVISOR_FINE] = t & 511
    stage[_T] = t
    stage[_T_REMAINDER] = 1 << (stage[_DECAY_SHIFT] - 1)
    return sample


class Kalman(Filter):
    """The best estimate of a level, from readings that are off by `noise` counts (rms).

        level = Kalman(noise=200, drift=2).update(adc.read_u16())

    At order 1 the level changes by `drift` counts (rms) a sample: y += gain (x - y), and the gain
    falls from 1 as readings add up. At order 2 its slope does, and the gains are the final ones.
    Order 1 takes samples of up to 24 bits. Order 2 overshoots, and saturates at its `bits`.
    """

    def __init__(
        self,
        noise: float,
        drift: float,
        order: int = 1,
        *,
        bits: int = 16,
        kernel: str | None = None,
    ) -> None:
        self.order = order = whole_number("order", order, 1, 2)
        self.noise = number("noise", noise, 1e-6, 1e6)
        least = 100_001 if order == 1 else 100_001_000
        self.drift = number("drift", drift, noise / least, noise * 1000.01)
        ratio = (as_typed(drift, 100_000) << BITS) // as_typed(noise, 100_000)
        bits = checked_bits(bits)
        if order == 1:
            recipe, bits = ("kalman", [_stage(ratio)], 0, 800), MOST_BITS
        else:
            from .section_design import build

            recipe = build([_alpha_beta(ratio)], bits, False)[0]
        self._setup([recipe], kernel, bits)


def _positive_root(ratio: int) -> int:
    """Of x² = ratio² (1 - x)."""
    return ratio * (root(ratio * ratio + 4 * ONE * ONE) - ratio) >> BITS + 1


def _stage(ratio: int) -> "list[int]":
    a = ONE - _positive_root(ratio)
    square = a * a >> BITS
    shift = 9
    while (ONE - square) << shift < ONE << 9:
        shift += 1
    growth = divmod(nearest(a + square, ONE >> _T_BITS), 1024)
    decay = divmod(nearest(ONE - square, ONE >> shift + 10), 1024)
    slots = [0] * _FIRST_T + [nearest(a, ONE >> _T_BITS)] + list(growth + decay) + [shift, 0, 0]
    return list(array("i", slots))  # on a board a long int stays long, and allocates


def _alpha_beta(ratio: int) -> "tuple[int, ...]":
    """The section whose gains solve beta² = ratio² (1 - alpha) and alpha² = beta (2 - alpha)."""
    # With u = alpha² / (1 - alpha), those are u² = ratio² (4 + u).
    u = ratio * (ratio + root(ratio * ratio + 16 * ONE * ONE)) >> BITS + 1
    alpha = _positive_root(root(u << BITS))
    beta = alpha * alpha // (2 * ONE - alpha)
    return beta, 2 * alpha, 2 * alpha - beta, beta, 2 * alpha, 4 * ONE - 2 * alpha - beta
