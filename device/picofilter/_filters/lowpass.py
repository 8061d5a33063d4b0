"""The low-pass filter for any cutoff.

Each stage is y += a * (x - y), with a = mantissa / 2**shift, and keeps the fraction that the shift
would drop. The mantissa has 12 bits, so with a difference of 17 the remainder stays a small int. A
wider difference goes in two parts.
"""

from array import array
from math import asin, log, pi, sqrt

from .._checks import integer, whole_number
from .._compat import const
from .coefficient import STAGE_LOSSES, check_cutoff, checked_rate, coefficient, decimal
from .filter import WORD_BITS, Filter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .._compat import Words

_OUTPUT = const(0)
_REMAINDER = const(1)
_SHIFT = const(2)
_MASK = const(3)
_MANTISSA = const(4)
STAGE_SLOTS = const(5)

_ONE = const(1 << 24)  # for `update_after`


def stages(mantissa: int, shift: int, order: int) -> "list[list[int]]":
    """For a recipe, whose stages are copied before they run."""
    stage = [0] * STAGE_SLOTS
    set_up(stage, mantissa, shift)
    return [stage] * order


def set_up(stage: "Words", mantissa: int, shift: int) -> None:
    stage[_SHIFT] = shift
    stage[_MASK] = (1 << shift) - 1
    stage[_MANTISSA] = mantissa


def step(stage: "Words", sample: int) -> int:
    difference = sample - stage[_OUTPUT]
    if (difference >> 17) + 1 >> 1:
        upper = stage[_MANTISSA] * (difference >> 12)  # a shift is never under 12
        stage[_OUTPUT] += upper >> (stage[_SHIFT] - 12)
        stage[_REMAINDER] += (upper & (stage[_MASK] >> 12)) << 12
        sample = stage[_OUTPUT] + (difference & 4095)
    return narrow_step(stage, sample)


def narrow_step(stage: "Words", sample: int) -> int:
    remainder = stage[_MANTISSA] * (sample - stage[_OUTPUT]) + stage[_REMAINDER]
    output = (remainder >> stage[_SHIFT]) + stage[_OUTPUT]
    stage[_OUTPUT] = output
    stage[_REMAINDER] = remainder & stage[_MASK]
    return output


def seed(stage: "Words", sample: int) -> int:
    stage[_OUTPUT] = sample
    stage[_REMAINDER] = (stage[_MASK] + 1) >> 1
    return sample


def fits(stage: "Words", low: int, high: int) -> bool:
    return low <= stage[_OUTPUT] <= high  # as it never overshoots


def _shifted(value: int, bits: int) -> int:
    return value << bits if bits >= 0 else value >> -bits


def _times(share: int, value: int) -> int:
    """The whole part of their product, in small ints. `share` is in Q24, and at most 1."""
    low = share & 4095
    middle = (share >> 12) * (value & 4095) + low * (value >> 12) + (low * (value & 4095) >> 12)
    return (share >> 12) * (value >> 12) + (middle >> 12)


def _move(stage: "Words", share: int, distance: int) -> None:
    """By that share of the distance. What is under a count goes to the remainder."""
    low = share & 4095
    fraction = ((share >> 12) * (distance & 4095) + low * (distance >> 12) & 4095) << 12
    fraction = (fraction + low * (distance & 4095)) & (_ONE - 1)
    remainder = stage[_REMAINDER] + _shifted(fraction, stage[_SHIFT] - 24)
    stage[_OUTPUT] += _times(share, distance) + (remainder >> stage[_SHIFT])
    stage[_REMAINDER] = remainder & stage[_MASK]


def _charge(x: int) -> int:
    """1 - exp(-x), in Q24. It is found for a small part of x, which is then doubled."""
    halvings = 0
    while x >> halvings > _ONE >> 6:
        halvings += 1
    share = (x >> halvings) - (_times(x >> halvings, x >> halvings) >> 1)
    while halvings:
        share += _times(_ONE - share, share)
        halvings -= 1
    return share


class _TimeConstant:
    """Not a property, as a subclass may already assign to the name."""

    def __get__(self, owner: "LowPass | None", _class: object = None) -> "Any":
        if owner is None:
            return self
        a = owner.coefficient[0] / (1 << owner.coefficient[1])
        # By its series if it is small, as a board's short floats then lose most of it.
        decay = -log(1 - a) if a > 0.03 else a * (1 + a / 2 + a * a / 3 + a * a * a / 4)
        return 1 / (owner._made_for_hz * decay)


class LowPass(Filter):
    """`order` equal one-pole stages that together are 3 dB down at `cutoff_hz`, which can be set.

    smooth = LowPass(5, 1000)
    level = smooth.update(adc.read_u16())
    """

    _made_for_hz: float = 0
    time_constant_s = _TimeConstant()  # of one stage

    def __init__(
        self, cutoff_hz: float, rate_hz: float, order: int = 1, *, kernel: str | None = None
    ) -> None:
        self.order = order = whole_number("order", order, 1, 4)
        check_cutoff(cutoff_hz, checked_rate(rate_hz))
        self._rate_digits = digits, exponent = decimal(rate_hz)
        self.coefficient = mantissa, shift = coefficient(cutoff_hz, self._rate_digits, order)
        recipe = "lowpass", stages(mantissa, shift, order), 0, 190 * order
        self._setup([recipe], kernel, WORD_BITS)
        self._made_for_hz = self.rate_hz = rate_hz
        # Samples in a microsecond, and then time constants in one: 13 bits, and a shift.
        scaled = (digits * 10 ** (exponent + 10) << 64) // 10**16
        self._pace_shift = 79 - len(bin(scaled))
        self._pace = array("i", [scaled >> 64 - self._pace_shift, 0])

    @property
    def cutoff_hz(self) -> float:
        """The real -3 dB point, with the coefficient as it was rounded."""
        if not self._made_for_hz:
            return self._early_cutoff_hz
        a = self.coefficient[0] / (1 << self.coefficient[1])
        sine = a / 2 * sqrt(STAGE_LOSSES[len(self._links[0].stages) - 1] / 1e9 / (1 - a))
        return self._made_for_hz / pi * (asin(sine) if a > 0.03 else sine + sine**3 / 6)

    @cutoff_hz.setter
    def cutoff_hz(self, cutoff_hz: float) -> None:
        if not self._made_for_hz:  # a subclass is storing its argument
            self._early_cutoff_hz = cutoff_hz
            return
        rate_hz = self._made_for_hz
        try:
            check_cutoff(cutoff_hz, rate_hz)
        except ValueError:  # at either limit, what it reads can lie just beyond
            if not (type(cutoff_hz) is float and rate_hz / 100_100 < cutoff_hz < rate_hz / 3.99):
                raise
            cutoff_hz = min(max(cutoff_hz, rate_hz / 100_000), rate_hz / 4)
        link = self._links[0]
        order = len(link.stages)
        self.coefficient = mantissa, shift = coefficient(cutoff_hz, self._rate_digits, order)
        if link.save:
            link.save()
        for stage in link.stages:
            stage[_REMAINDER] = _shifted(stage[_REMAINDER], shift - stage[_SHIFT])
            set_up(stage, mantissa, shift)
        if link.load:
            link.load()
        link.recipe = "lowpass", stages(mantissa, shift, order), 0, link.recipe[3]
        self._pace[1] = 0

    def update_after(self, sample: int, elapsed_us: int) -> int:
        """As the analogue RC stages would be, after that long with `sample` at their input."""
        link = self._links[0]
        sample, elapsed_us = link.checked("sample", sample), integer("elapsed_us", elapsed_us)
        if elapsed_us < 0:
            raise ValueError("elapsed_us must not be negative, not %d" % elapsed_us)
        if link.save:
            link.save()
        x = self._time_constants(elapsed_us)
        if x >= 31 * _ONE or not link.is_seeded():
            return link.through(seed, sample)
        charge = _charge(x)
        index = len(link.stages)
        while index:  # from the last, as each needs the earlier ones as they were
            index -= 1
            stage = link.stages[index]
            _move(stage, charge, sample - stage[_OUTPUT])
            share, back = _ONE - charge, 1
            while back <= index:
                share = _times(share, x) // back  # exp(-x) x**back / back!
                _move(stage, share, link.stages[index - back][_OUTPUT] - sample)
                back += 1
        link.choose_mode()
        return link.stages[-1][_OUTPUT]

    def _time_constants(self, elapsed_us: int) -> int:
        """How many there are in that time, in Q24, up to 31."""
        mantissa, shift = self.coefficient
        pace = self._pace
        if not pace[1]:
            # -log(1 - a) = a (1 + a/2 + a²/3 + ...)
            total, term, count = 0, 1 << 16, 1
            while term:
                total += term // count
                term = term * mantissa >> shift
                count += 1
            pace[1] = (mantissa * total >> 16) * pace[0] >> 12
        shift += self._pace_shift - 12 - 24
        while elapsed_us >> 14:
            elapsed_us >>= 1
            shift -= 1
        product = elapsed_us * pace[1]
        if shift < 0 and product >> max(29 + shift, 0):
            return 31 * _ONE
        return _shifted(product, -shift)
