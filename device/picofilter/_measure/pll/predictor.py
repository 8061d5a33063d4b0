"""Predict mode's tracker: a PLL on the decimated input, whose listeners foresee its crossings."""

from ..._clock import TICKS_MASK, TICKS_PER_US, ticks_diff
from ..._compat import const, entry
from ..arithmetic import ratio, scaled
from ..events import FALLING, RISING, TIMED_OUT
from ..tracker import Tracker
from .angles import CYCLE, HALF, wrapped
from .counter import Counter
from .decimator import INDEX_MASK, MAX_FACTOR, Decimator
from .dft import UNIT, SingleBinDft
from .loop import SEARCHING, Pll
from .smoother import GROUP_DELAY, Smoother
from .waveform import AC, PULSES, Waveform

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..._compat import Samples

_SAMPLES_PER_CYCLE = const(36)
_SLICE_SAMPLES = const(48)  # with two of the longest cycles, these fit the ring
LEAST_AMPLITUDE = const(384)

# What `status` returns.
_LOCKED = const(0)
_NO_SIGNAL = const(1)
_TOO_SMALL = const(2)
_WRONG_SENSOR = const(3)
_UNSTEADY = const(4)


class Predictor(Tracker):
    """Samples are decimated ones. A level or a timeout that is not above 0 has its default.

    One that `serves_gates` checks the waveform before it locks. On a processor that is not slow it
    also lets its listeners foresee at each sample, and not just at each step of the PLL.
    """

    @entry
    def __init__(
        self,
        input_ticks: int,
        nominal_ticks: int,
        sensor: int,
        midpoint: int,
        least: int,
        timeout_ms: int,
        is_slow: bool,
        serves_gates: bool,
    ) -> None:
        super().__init__(midpoint)
        self._input_ticks = input_ticks
        self.nominal_ticks = nominal_ticks
        self._learns_midpoint = midpoint < 0
        self._serves_gates = serves_gates
        self.is_prompt = serves_gates and not is_slow
        self.end = self._end_time = 0  # the sample of the PLL's last step
        self._pause = 0  # samples before it may lock again

        factor = (2 * nominal_ticks // _SAMPLES_PER_CYCLE // input_ticks + 1) >> 1
        factor = max(1, min(factor, MAX_FACTOR))
        self.decimator = Decimator(factor)
        self.sample_ticks = ticks = factor * input_ticks
        self._to_level = (4097 << 16) // self.decimator.full_scale  # in Q12
        self._wanted_least = 0
        self.set_least(least if least > 0 else LEAST_AMPLITUDE)
        self._least = self._wanted_least

        # A sensor's signal is highest or lowest at a crossing, and is smoothed first.
        self._smoother: Smoother | None = None
        self.skew = self.delay = 0  # the PLL's phase at a crossing, and its lag in samples
        ring = self.decimator.ring
        if sensor != AC:
            self._smoother = Smoother(ring)
            ring = self._smoother.ring
            self.skew = CYCLE >> 3 if sensor == PULSES else -CYCLE >> 3
            self.delay = GROUP_DELAY
        dft = SingleBinDft(ring, 1 if sensor != AC else 0)
        self.pll = Pll(dft, factor, scaled(CYCLE, ticks, nominal_ticks), self._least, is_slow)
        timeout = (
            scaled(max(timeout_ms, 0), 1000 * TICKS_PER_US, ticks) or 3 * nominal_ticks // ticks
        )
        self._counter = Counter(ring, ticks << dft.doubling, self._least, timeout)
        self.waveform = Waveform(self.decimator.ring, self.pll, ticks, sensor)

    @entry
    def set_least(self, amplitude: int) -> None:
        """The smallest amplitude to lock to. The next block takes it up."""
        self._wanted_least = (amplitude << 12) // self._to_level

    @entry
    def status(self) -> int:
        """Whether it is locked, or else why not."""
        if self.is_locked:
            return _LOCKED
        dft = self.pll.dft
        swing = 2 * dft.variance  # the square of a sine's amplitude
        least = self._wanted_least
        faintest = min((LEAST_AMPLITUDE << 12) // self._to_level, least)
        if swing < faintest * faintest:
            return _NO_SIGNAL
        if swing < least * least or (dft.amplitude < least and dft.distortion < UNIT):
            return _TOO_SMALL
        if self.pll.state != SEARCHING:
            return _WRONG_SENSOR if self.waveform.mismatches else _UNSTEADY
        # A sensor's signal has twice the supply's frequency.
        period = self._counter.period >> 1 if self._smoother else self._counter.period << 1
        nominal = self.nominal_ticks
        is_wrong = nominal - nominal // 6 < period < nominal + nominal // 4
        return _WRONG_SENSOR if is_wrong else _UNSTEADY

    def restart(self) -> None:
        self.decimator.restart()
        self.pll.restart()
        self._counter.restart()
        self.end = self.decimator.newest
        self.pll.dft.amplitude = self.pll.dft.variance = 0
        if self._smoother:
            self._smoother.restart(self.end)

    def take_input(self, samples: "Samples", start: int, stop: int, shift: int, time: int) -> None:
        if self._least != self._wanted_least:
            self._least = self._counter.least = self._wanted_least
            self.pll.set_least(self._least)
        listener = self.listeners if self._serves_gates else None
        while listener:
            listener.elapse((stop - start) * self._input_ticks)
            listener = listener.next
        decimator = self.decimator
        decimator.shift = shift
        while start < stop:
            count = min(stop - start, _SLICE_SAMPLES * decimator.factor)
            decimator.take(samples, start, start + count)
            start += count
            time = (time + count * self._input_ticks) & TICKS_MASK
            self._catch_up(time)

    def ticks(self, samples: int) -> int:
        """`samples` is in Q12."""
        return (samples >> 12) * self.sample_ticks + ((samples & 4095) * self.sample_ticks >> 12)

    def is_following(self) -> bool:
        """Whether it knows the cycles of a supply, if not always well enough to switch by."""
        is_there = self.is_locked or self.pll.dft.amplitude >= self._least
        return is_there and self.period > 0 and self.pll.state != SEARCHING

    def until_rise(self, time: int) -> int:
        """Ticks from a recent `time` to the fundamental's next rising crossing, while following."""
        nco = self.pll.nco
        samples = ratio(wrapped(-nco.phase_at(0)) << 5, nco.frequency_at(0), 7)
        return (ticks_diff(self._end_time, time) + self.ticks(samples)) % self.period

    def _catch_up(self, time: int) -> None:
        """`time` is that of the next input."""
        decimator = self.decimator
        hop = self.pll.hop
        waiting = (decimator.newest - self.end) & INDEX_MASK
        time -= ((waiting + 2) * decimator.factor - decimator.left) * self._input_ticks
        while True:
            if self.is_prompt and self.is_locked and waiting:
                self._let_foresee(time & TICKS_MASK, min(waiting, hop - 1))
            if waiting < hop:
                break
            waiting -= hop
            time += hop * self.sample_ticks
            self.end = (self.end + hop) & INDEX_MASK
            self._end_time = time & TICKS_MASK
            if self._smoother:
                self._smoother.take(self.end, hop)
            self.pll.step(self.end)
            self._report()
            if self._pause > 0:
                self._pause -= hop
            elif not self.pll.is_trusted:
                if self.is_locked:
                    self._unlock((time + self.sample_ticks - self._input_ticks) & TICKS_MASK)
            elif self.is_locked or self._lock():
                self._let_foresee(self._end_time, 0)

    def _report(self) -> None:
        pll = self.pll
        counter = self._counter
        if self.is_locked:
            phase = pll.nco.phase_at(self.delay) - self.skew
            event = counter.agree(FALLING if phase & HALF else RISING)
        else:
            event = counter.look(self.end, pll.hop, pll.dft.mean)
        # A sensor's waveform crosses twice for each of the supply's crossings.
        if self._smoother and event == FALLING:
            event = RISING if self.is_locked else 0
        if event:
            if event != TIMED_OUT:
                self.count_crossing()
            self.tell(event, 0, 0)
        period = counter.period
        if pll.state != SEARCHING:
            period = self.ticks(ratio(CYCLE << 3, pll.nco.frequency_at(2) >> 3, 6))
        self.period = period
        self.span = pll.dft.amplitude * self._to_level >> 11
        if self._learns_midpoint:
            self.midpoint = pll.dft.mean * self._to_level >> 12

    def _lock(self) -> bool:
        if self._serves_gates:
            if not self.waveform.suits_sensor(self.end):
                return False
            self.waveform.time_crossing(self.end, True)
            self.waveform.time_crossing(self.end, False)
        self.is_locked = True
        listener = self.listeners
        while listener:
            listener.lock()
            listener = listener.next
        return True

    def _let_foresee(self, time: int, since: int) -> None:
        listener = self.listeners
        while listener:
            listener.foresee(time, since)
            listener = listener.next

    def _unlock(self, time: int) -> None:
        self.is_locked = False
        self._pause = self.pll.dft.half_width
        listener = self.listeners
        while listener:
            listener.unlock(time)
            listener = listener.next
