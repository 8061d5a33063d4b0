"""A dimmer's gate: what it does in each half cycle that the predictor foresees."""

from .._clock import TICKS_MASK, TICKS_PER_US, ticks_diff
from .._compat import const, entry
from .._measure.arithmetic import ratio
from .._measure.pll.loop import HOLDOVER
from .._measure.pll.waveform import MOST_SHIFT_PARTS
from .bursts import Bursts
from .predicted import PredictedOutput

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._measure.pll.predictor import Predictor
    from .fade import Fade

# The kinds.
_LEADING = const(0)
_BURST = const(2)

# A triac whose gate is still high at a crossing conducts for all of the next half cycle.
_GUARD_TICKS = const(400 * 48)
_SENSOR_GUARD_TICKS = const(600 * 48)  # as its crossings are foreseen less exactly
_SLOW_GUARD_TICKS = const(750 * 48)  # and CircuitPython's from further off
_TRAILING_GUARD_TICKS = const(200 * 48)
_LEAST_HOLD_TICKS = const(500 * 48)  # for an inductive load's current to latch a triac
# A zero-crossing relay must be armed before the crossing. A random-fire one passes 0.16% meanwhile.
_BURST_LEAD_PARTS = const(16)  # of a half cycle
_SLOW_TIMING_STRIDE = const(5)  # odd, so that both crossings have their turn
_RAMP_END = const(1000 << 10)
# The power in the first 0, 1/32, 2/32... of a half cycle: x - sin(2 pi x) / (2 pi).
_POWERS = (
    0, 13, 104, 349, 817, 1567, 2652, 4106, 5954, 8202, 10843, 13855, 17200, 20829, 24680, 28685,
    32768, 36850, 40855, 44706, 48335, 51680, 54692, 57333, 59581, 61429, 62883, 63968, 64718,
    65186, 65431, 65522, 65535,
)  # fmt: skip


class Gate(PredictedOutput):
    """The firing angle is the fundamental's, and the margins are from the waveform's crossings.

    Times are in ticks. It works `reserve` further ahead than the `latency` that an edge needs, so
    that its pin has edges in hand while interrupts are off. Its circuit's voltage lags the sensed
    one by `lag`, in Q26 cycles.
    """

    @entry
    def __init__(
        self,
        predictor: "Predictor",
        fade: "Fade",
        kind: int,
        lag: int,
        offset: int,
        latency: int,
        reserve: int,
        shortest: int,
    ) -> None:
        lead = 0  # the most by which it rises before the fundamental's crossing
        if kind == _BURST:
            longest_half = predictor.nominal_ticks * 2 // 3
            lead = longest_half // _BURST_LEAD_PARTS + longest_half // MOST_SHIFT_PARTS
        super().__init__(predictor, shortest, offset, latency + reserve + lead)
        self.skew += lag
        self._fade = fade
        self._is_leading = kind == _LEADING
        self._is_burst = kind == _BURST
        self._knows_polarity = not predictor.pll.dft.doubling
        self._guard = _GUARD_TICKS if self._knows_polarity else _SENSOR_GUARD_TICKS
        self._timing_stride = 1  # half cycles from one look at the waveform's crossings to the next
        self._untimed = 0
        if not predictor.is_prompt:
            self._guard = _SLOW_GUARD_TICKS
            self._timing_stride = _SLOW_TIMING_STRIDE
        self._pulse_ticks = 0  # for a gate that is held
        self._soonest = latency
        self._shortest = shortest
        self._soft_start_ms = self._ramp = 0
        self.bursts = Bursts()
        self._is_owing = False  # a positive half cycle has passed, and its negative one has not
        self._has_just_passed = self._is_firing = self._is_running = self._was_rising = False
        self._crossing = self._fall = 0

    @entry
    def spread_with(self, other: "Gate") -> None:
        """Joins the gates whose bursts are spread with the `other`'s."""
        self.bursts.join(other.bursts)

    @entry
    def set_shape(self, pulse_ticks: int, soft_start_ms: int) -> None:
        self._pulse_ticks = pulse_ticks
        self._soft_start_ms = soft_start_ms

    def is_owing(self) -> bool:
        return bool(self._is_owing ^ self.edges.lost_rises & 1)

    def set_owing(self, is_owing: bool) -> None:
        """For a pin that takes several half cycles ahead, and so knows better which it made."""
        self._is_owing = is_owing
        self._has_just_passed = False
        self.edges.lost_rises = 0

    def elapse(self, ticks: int) -> None:
        self._fade.elapse(ticks)

    def act(self, crossing: int, half: int, rising: bool) -> None:
        predictor = self.predictor
        waveform = predictor.waveform
        self.edges.is_barred = False
        if not self._knows_polarity:
            rising = self._counted_polarity(crossing, half)
        power = self._ramped(half)
        if self._is_leading or self._is_burst:
            self._untimed = min(self._untimed + 1, self._timing_stride)
        if self._untimed == self._timing_stride and predictor.pll.state != HOLDOVER:
            self._untimed = 0
            waveform.time_crossing(predictor.end, rising == self._is_burst)  # the one to meet
        begins = waveform.rise_late if rising else waveform.fall_late
        ends = half + min(waveform.fall_late if rising else waveform.rise_late, 0)
        # By then a small lamp has latched its triac, and a motor's current has reversed.
        past_peak = 5 * half >> 3
        conduction = 0 if self._is_burst else self._conduction(power, half)
        rise = fall = 0
        if self._is_burst:
            self.bursts.power = power
            if self._passes(crossing, half, rising):
                rise = self._after_last(crossing, min(begins, 0) - half // _BURST_LEAD_PARTS)
                fall = max(past_peak, rise + self._shortest)
                self.arming = min(begins, 0) - rise  # a relay lets go at the crossing
        elif self._is_leading:
            rise = max(half - conduction, max(begins, 0) + _GUARD_TICKS)
            rise = self._after_last(crossing, rise)
            fall = rise + self._pulse_ticks
            if not self._pulse_ticks:
                fall = max(rise + _LEAST_HOLD_TICKS, past_peak)
            fall = min(fall, ends - self._guard)
        else:
            rise = self._after_last(crossing, 0)
            fall = min(conduction, half - _TRAILING_GUARD_TICKS)
        self._fall = (crossing + fall) & TICKS_MASK
        self._is_firing = fall - rise >= self._shortest
        if self._is_firing:
            self.edges.pulse((crossing + rise) & TICKS_MASK, fall - rise)

    def unlock(self, time: int) -> None:
        """A gate that is high ends early, unless the pin has already been given its fall."""
        self.edges.withdraw(time)
        self.edges.cut((time + self._soonest) & TICKS_MASK)
        self._pause()

    def suspend(self, is_broken: bool) -> None:
        super().suspend(is_broken)
        self._pause()

    def _pause(self) -> None:
        self._ramp = 0  # as the load may cool
        self.bursts.power = 0
        self._has_just_passed = self._is_firing = self._is_running = False

    def _after_last(self, crossing: int, rise: int) -> int:
        """The last half cycle's gate can be in the way if the offset has fallen."""
        if not self._is_firing:
            return rise
        return max(rise, ticks_diff(self._fall, crossing) + self._shortest)

    def _counted_polarity(self, crossing: int, half: int) -> bool:
        """A sensor shows no polarity, so half cycles are counted, by the clock across a pause."""
        halves = 1
        if not self._is_running:
            halves = (((crossing - self._crossing) & TICKS_MASK) + (half >> 1)) // half
        self._crossing = crossing
        self._is_running = True
        self._was_rising = self._was_rising != halves & 1
        return self._was_rising

    def _ramped(self, half: int) -> int:
        power = self._fade.power()
        if not power:
            self._ramp = 0
        elif not self._soft_start_ms:
            self._ramp = _RAMP_END  # so that a soft start that is set later dims no lit lamp
        else:
            gained = ratio(half // TICKS_PER_US, self._soft_start_ms, 10)
            self._ramp = min(self._ramp + gained, _RAMP_END)
            power = power * (self._ramp >> 6) // (_RAMP_END >> 6)
        return power

    def _passes(self, crossing: int, half: int, rising: bool) -> bool:
        """Whole cycles only, as a surplus of either half is DC in the supply."""
        has_just_passed = self._has_just_passed and not self.edges.lost_rises
        # Half cycles pass by turns, and it is always the last ones that a pin leaves out.
        self._is_owing = self._is_owing != self.edges.lost_rises & 1
        self.edges.lost_rises = 0
        self._has_just_passed = False
        if rising:
            if self._is_owing or not self.bursts.passes(crossing, half):
                return False
        elif not (self._is_owing and (self.bursts.power or has_just_passed)):
            return False
        self._is_owing = rising
        self._has_just_passed = True
        return True

    def _conduction(self, power: int, half: int) -> int:
        """For how many ticks, at either end of a half cycle, the load takes that power."""
        index = 0
        while _POWERS[index + 1] < power:
            index += 1
        within = ((power - _POWERS[index]) << 9) // (_POWERS[index + 1] - _POWERS[index])
        return (half >> 5) * ((index << 9) + within) >> 9
