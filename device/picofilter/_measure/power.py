"""RMS volts and amps, real power and energy, from sums over the PLL's cycles.

With v and i the codes less their biases, each cycle gives Σv², Σi² and Σvi. A cycle runs from one
rising crossing of the circuit's voltage to the next, and the sample at its end is split between the
two. So each sample has a weight in Q4, and the sums are in Q4 too.

The voltage is taken at the time of each sample of the current, less the circuit's lag, by linear
interpolation. The current is never interpolated, as that would round off its spikes.

It uses all 32 bits, so it is compiled, or runs on a host.
"""

from .._clock import TICKS_MASK, ticks_diff
from .._compat import const, entry
from .._totals import (
    CLIPPED_CYCLES,
    CURRENT_SQUARES,
    CYCLES,
    EXPORTED,
    IMPORTED,
    LOW_BITS,
    MIDDLE_BITS,
    MISSED_WEIGHT,
    VOLTAGE_SQUARES,
    WEIGHT,
    WHOLE_SAMPLE,
)
from .arithmetic import ratio
from .bias import Bias
from .codes import is_at_a_rail
from .delay_line import DelayLine
from .sink import Sink
from .wide_sum import LOW_MASK, WideSum

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._compat import Samples, Words
    from .pll.predictor import Predictor

_MAX_CYCLE_SAMPLES = const(32767)
_RUN_SAMPLES = const(127)  # whose products fit a word


class Wattmeter(Sink):
    """Takes the current's codes, through a ring of `size`, and adds each cycle to the `totals`.

    The circuit's voltage lags the sensed one by `lag`, in Q16 cycles, within half a cycle of 0.
    The voltage's line must be long enough for a positive one, and the ring for a negative one.
    """

    @entry
    def __init__(
        self,
        predictor: "Predictor",
        voltage: "DelayLine",
        codes: "Samples",
        size: int,
        lag: int,
        totals: "Words",
    ) -> None:
        super().__init__()
        self._predictor = predictor
        self._voltage = voltage
        self._current = DelayLine(codes, size, voltage.sample_ticks, None)
        self._lag = lag
        self._totals = totals
        self._floor = 0
        self._voltage_bias = Bias()
        self._current_bias = Bias()
        self._next = self._used = 0  # the current's next code, and its weight in the last cycle
        self._next_voltage = self._fraction = 0  # the code before that one's time, and Q8 more
        # Of this cycle:
        self._weight = self._left = 0  # so far, and to come
        self._is_whole = self._is_clipped = False
        self._voltage_sum = self._current_sum = 0
        self._voltage_squares = WideSum()
        self._current_squares = WideSum()
        self._products = WideSum()

    @entry
    def set_floor(self, variance: int) -> None:
        """In codes squared, in Q4. A cycle whose current has less counts as having none."""
        self._floor = variance

    def take(self, codes: "Samples", start: int, stop: int, time: int) -> None:
        self._current.take(codes, start, stop, time)

    def catch_up(self) -> None:
        while self._left or self._begin_cycle():
            waiting = min(
                self._current.waiting(self._next), self._voltage.waiting(self._next_voltage) - 1
            )
            if waiting <= 0:
                break
            if self._used or self._left < WHOLE_SAMPLE:
                self._add(1, min(WHOLE_SAMPLE - self._used, self._left))
            else:
                self._add(min(min(waiting, self._left >> 4), _RUN_SAMPLES), WHOLE_SAMPLE)
            if not self._left:
                self._end_cycle()

    @entry
    def break_off(self, is_overrun: bool) -> None:
        waiting = self._current.waiting(self._next) * WHOLE_SAMPLE - self._used
        self._count(MISSED_WEIGHT, 0, self._weight + waiting)
        self._next = self._current.written
        self._used = self._weight = self._left = 0
        self._is_whole = False

    def resume(self, missed: int) -> None:
        self._count(MISSED_WEIGHT, 0, missed * WHOLE_SAMPLE)

    def _begin_cycle(self) -> bool:
        """False while there is no supply to measure."""
        predictor = self._predictor
        if not predictor.is_following():
            self.break_off(False)
            return False
        current = self._current
        ticks = current.sample_ticks
        period = predictor.period
        delay = (period >> 8) * self._lag + ((period & 255) * self._lag >> 8) >> 8
        time = (current.time - current.waiting(self._next) * ticks - delay) & TICKS_MASK
        position = ratio(ticks_diff(time, self._voltage.time), ticks, 8)
        self._next_voltage = (self._voltage.written + (position >> 8)) & TICKS_MASK
        self._fraction = position & 255

        length = predictor.until_rise((time + (self._used * ticks >> 4)) & TICKS_MASK)
        if self._is_whole and length < period >> 1:  # which is the crossing that it begins at
            length += period
        self._left = max(min(ratio(length, ticks, 4), _MAX_CYCLE_SAMPLES * WHOLE_SAMPLE), 1)
        self._is_clipped = False
        self._voltage_sum = self._current_sum = 0
        self._voltage_squares.clear()
        self._current_squares.clear()
        self._products.clear()
        return True

    def _add(self, count: int, weight: int) -> None:
        """So many samples, each of that weight."""
        voltages = self._voltage.codes
        currents = self._current.codes
        voltage_sum = current_sum = voltage_squares = current_squares = products = 0
        after = voltages[self._next_voltage & self._voltage.mask]
        for index in range(count):
            before = after
            after = voltages[(self._next_voltage + index + 1) & self._voltage.mask]
            voltage = before + ((after - before) * self._fraction >> 8)
            current = currents[(self._next + index) & self._current.mask]
            if is_at_a_rail(before) or is_at_a_rail(current):
                self._is_clipped = True
            voltage_sum += voltage
            current_sum += current
            voltage_squares += voltage * voltage
            current_squares += current * current
            products += voltage * current
        self._voltage_sum += voltage_sum * weight
        self._current_sum += current_sum * weight
        self._voltage_squares.add(voltage_squares, weight)
        self._current_squares.add(current_squares, weight)
        self._products.add(products, weight)

        weight *= count
        self._weight += weight
        self._left -= weight
        done = (self._used + weight) >> 4
        self._used = (self._used + weight) & (WHOLE_SAMPLE - 1)
        self._next = (self._next + done) & TICKS_MASK
        self._next_voltage = (self._next_voltage + done) & TICKS_MASK

    def _end_cycle(self) -> None:
        if self._is_whole and self._predictor.is_following():
            self._count_cycle()
        else:
            self._count(MISSED_WEIGHT, 0, self._weight)
        self._count(CLIPPED_CYCLES, 0, self._is_clipped)
        self._weight = 0
        self._is_whole = True  # the next begins at a crossing

    def _count_cycle(self) -> None:
        """The sums are of bare codes until here. A whole code is near enough to each bias."""
        weight = self._weight
        self._count(WEIGHT, 0, weight)
        self._count(CYCLES, 0, 1)
        fine_mean = ratio(self._voltage_sum, weight, 4)
        voltage_bias = (self._voltage_bias.follow(fine_mean) + 8) >> 4
        squares = self._voltage_squares
        _centre_squares(squares, self._voltage_sum, weight, (fine_mean + 8) >> 4)
        self._count(VOLTAGE_SQUARES, squares.high, squares.low)

        fine_mean = ratio(self._current_sum, weight, 4)
        mean = (fine_mean + 8) >> 4
        bias = (self._current_bias.follow(fine_mean) + 8) >> 4
        squares = self._current_squares
        _centre_squares(squares, self._current_sum, weight, mean)
        squares.add(self._floor, -(weight >> 4))
        if squares.high < 0:
            return
        squares.add(self._floor, weight >> 4)
        _centre_squares(squares, self._current_sum - weight * mean, weight, bias - mean)
        self._count(CURRENT_SQUARES, squares.high, squares.low)

        # Σ(v - a)(i - b) = Σvi - a Σ(i - b) - b Σv
        energy = self._products
        energy.add(self._current_sum - weight * bias, -voltage_bias)
        energy.add(self._voltage_sum, -bias)
        if energy.high < 0:
            self._count(EXPORTED, -energy.high, -energy.low)
        else:
            self._count(IMPORTED, energy.high, energy.low)

    def _count(self, total: int, high: int, low: int) -> None:
        """Adds `high * 2**16 + low` to one of the totals."""
        words = self._totals
        low += words[3 * total]
        high += words[3 * total + 1] + (low >> LOW_BITS)
        words[3 * total] = low & LOW_MASK
        words[3 * total + 1] = high & ((1 << MIDDLE_BITS) - 1)
        words[3 * total + 2] += high >> MIDDLE_BITS


def _centre_squares(squares: "WideSum", total: int, weight: int, centre: int) -> None:
    """From Σx² to Σ(x - c)² = Σx² - c Σ(x - c) - c Σx, where `total` is Σx."""
    squares.add(total - weight * centre, -centre)
    squares.add(total, -centre)
