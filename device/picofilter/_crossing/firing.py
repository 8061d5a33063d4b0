"""A dimmer's gate: what it does in each half cycle that the predictor foresees."""

from array import array

from .._clock import TICKS_MASK, TICKS_PER_US, ticks_diff
from .._compat import const, native
from .arithmetic import ratio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._settings import Settings
    from .edges import EdgeQueue

_FULL = const(65535)
# A triac whose gate is still high at a crossing conducts for all of the next half cycle.
_GUARD_TICKS = const(400 * 48)
_SENSOR_GUARD_TICKS = const(600 * 48)  # as its crossings are foreseen less exactly
_SLOW_GUARD_TICKS = const(750 * 48)  # and CircuitPython's from further off
_TRAILING_GUARD_TICKS = const(200 * 48)
_RAMP_END = const(1000 << 10)
# The power in the first 0, 1/32, 2/32... of a half cycle: x - sin(2 pi x) / (2 pi).
_POWERS = (
    0, 13, 104, 349, 817, 1567, 2652, 4106, 5954, 8202, 10843, 13855, 17200, 20829, 24680, 28685,
    32768, 36850, 40855, 44706, 48335, 51680, 54692, 57333, 59581, 61429, 62883, 63968, 64718,
    65186, 65431, 65522, 65535,
)  # fmt: skip


class Firing:
    def __init__(self, settings: "Settings", edges: "EdgeQueue") -> None:
        self._edges = edges
        self._powers = array("H", _POWERS)
        self._is_leading = settings.kind == "leading"
        self._is_burst = settings.kind == "burst"
        self._knows_polarity = settings.sensor == "ac"
        self._guard = _GUARD_TICKS if self._knows_polarity else _SENSOR_GUARD_TICKS
        if settings.is_slow:
            self._guard = _SLOW_GUARD_TICKS
        self._pulse_ticks = settings.pulse_us * TICKS_PER_US
        self._latency = settings.latency_ticks
        self._shortest = settings.min_high_ticks
        self._soft_start_ms = settings.soft_start_ms
        self._power = self._ramp = 0
        self._credit = _FULL >> 1  # towards the next whole cycle
        self._is_owing = False  # a positive half cycle has passed, and its negative one has not
        self._has_just_passed = self._is_firing = False
        self._rise = self._fall = 0

    def set_power(self, power: int) -> None:
        self._power = power

    def power(self) -> int:
        return self._power

    def is_owing(self) -> bool:
        return self._is_owing

    def set_owing(self, is_owing: bool) -> None:
        """For a pin that takes several half cycles ahead, and so knows better which it made."""
        self._is_owing = is_owing
        self._has_just_passed = False

    @native
    def fire(self, crossing: int, half: int, rising: bool) -> None:
        """Queues the gate for the half cycle that begins at `crossing` and lasts `half` ticks."""
        self._edges.is_barred = False
        power = self._ramped(half)
        # The last half cycle's gate can be in the way if the offset has fallen.
        start = max(ticks_diff(self._fall, crossing) + self._shortest, 0) if self._is_firing else 0
        end = 0
        if self._is_burst:
            self._has_just_passed = self._passes(power, rising)
            if self._has_just_passed:
                end = half - self._guard
        else:
            conduction = self._conduction(power, half)
            if self._is_leading:
                start = max(max(half - conduction, _GUARD_TICKS), start)
                end = min(start + self._pulse_ticks, half - self._guard)
            else:
                end = min(conduction, half - _TRAILING_GUARD_TICKS)
        self._rise = (crossing + start) & TICKS_MASK
        self._fall = (crossing + end) & TICKS_MASK
        self._is_firing = end - start >= self._shortest
        if self._is_firing:
            self._edges.pulse(self._rise, end - start)

    @native
    def break_off(self, time: int) -> None:
        """The lock is lost, and no rise after `time` is made. A gate that is high ends early."""
        self._edges.cut((time + self._latency) & TICKS_MASK)
        self._begin_again(ticks_diff(self._rise, time) > 0)

    @native
    def restart(self) -> None:
        """After a gap in the stream, at which the queue was cleared."""
        self._begin_again(self._edges.forgotten > 1)
        self._edges.forgotten = 0

    def _begin_again(self, is_last_unfired: bool) -> None:
        self._ramp = 0  # as the load may cool
        if self._has_just_passed and is_last_unfired:
            self._is_owing = not self._is_owing
        self._is_owing = self._is_owing and self._knows_polarity
        self._has_just_passed = self._is_firing = False

    def _ramped(self, half: int) -> int:
        power = self._power
        if not power:
            self._ramp = 0
        elif self._soft_start_ms:
            gained = ratio(half // TICKS_PER_US, self._soft_start_ms, 10)
            self._ramp = min(self._ramp + gained, _RAMP_END)
            power = power * (self._ramp >> 6) // (_RAMP_END >> 6)
        return power

    def _passes(self, power: int, rising: bool) -> bool:
        """Whole cycles only, as a surplus of either half is DC in the supply."""
        if rising:
            if self._is_owing:
                return False
            self._credit += power
            if self._credit < _FULL:
                return False
            self._credit -= _FULL
        elif not (self._is_owing and (power or self._has_just_passed)):
            return False
        self._is_owing = rising
        return True

    def _conduction(self, power: int, half: int) -> int:
        """For how many ticks, at either end of a half cycle, the load takes that power."""
        powers = self._powers
        index = 0
        while powers[index + 1] < power:
            index += 1
        within = ((power - powers[index]) << 9) // (powers[index + 1] - powers[index])
        return (half >> 5) * ((index << 9) + within) >> 9
