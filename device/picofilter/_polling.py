"""The engine for any chip: each call of `poll` takes the sample and makes the edge that are due."""

from array import array

from ._clock import TICKS_MASK, TICKS_PER_US, ticks_diff
from ._compat import const
from ._detector import TIMED_OUT
from ._history import CLIP_HOLD, CLIPPING, WRITTEN
from ._samples_plain import CLIP_HIGH, CLIP_LOW
from ._settings import TOO_LATE_US

TYPE_CHECKING = False
if TYPE_CHECKING:
    from . import _io_circuitpython, _io_machine
    from ._history import History
    from ._pipeline import Pipeline
    from ._settings import Settings

_MAX_GAP_US = const(25_000)  # outlasts a garbage collection
_MAX_LINE_TICKS = const(1500 * 48)  # a longer gap is filled from the cycle before
_MAX_COUNTED_US = const(500_000_000)


class PollingEngine:
    def __init__(
        self,
        settings: "Settings",
        pipeline: "Pipeline",
        history: "History",
        source: "_io_machine.Input | _io_circuitpython.Input",
        output: "_io_machine.Output | _io_circuitpython.Output | None",
    ) -> None:
        self._settings = settings
        self._pipeline = pipeline
        self._history = history
        self._source = source
        self._output = output
        self._sample_ticks = settings.sample_ticks
        self._raw = array("H", history.samples)
        self._now = self._may_fall = 0
        self._wait = 0  # ticks until the next sample is due
        self._index = history.state[WRITTEN] & history.mask  # where it goes
        self._pending = 0  # samples before it that the pipeline has not had
        self._seeded = False

    def poll(self) -> None:
        elapsed = self._source.elapsed_us()
        if not 0 <= elapsed <= _MAX_GAP_US:
            self._break_off(elapsed)
            elapsed = 0
        elapsed *= TICKS_PER_US
        self._now = now = (self._now + elapsed) & TICKS_MASK
        self._wait = wait = self._wait - elapsed
        sample = self._source.read() if wait <= 0 else -1
        if self._may_fall > 0:
            self._may_fall -= elapsed
        if self._may_fall <= 0:
            entry = self._pipeline.edges.pop(now)
            if entry >= 0:
                self._switch(entry)
        if sample >= 0:
            self._take(sample)

    def is_working(self) -> bool:
        return True

    def close(self) -> None:
        self._write(0)
        self._source.close()

    def _switch(self, entry: int) -> None:
        level = entry & 1
        if ticks_diff(self._now, entry >> 1) > TOO_LATE_US * TICKS_PER_US:
            self._pipeline.count_overrun()
            if level and self._settings.skips_late_edges:
                return
        self._write(level)
        if level:
            self._may_fall = self._settings.min_high_ticks

    def _write(self, level: int) -> None:
        if self._output:
            self._output.write(level)

    def _take(self, sample: int) -> None:
        if not self._seeded:
            self._pipeline.restart(sample)
            self._seeded = True
            self._wait = 0
        if self._wait + self._sample_ticks <= 0:
            self._fill_gap(sample)
        if not CLIP_LOW <= sample < CLIP_HIGH:
            state = self._history.state
            state[CLIPPING] = state[CLIP_HOLD]
        self._store(sample)

    def _fill_gap(self, sample: int) -> None:
        """Makes up the samples that nobody was there to take, so that time stays true."""
        raw, mask, ticks = self._raw, self._history.mask, self._sample_ticks
        missed = -self._wait // ticks
        self._history.count_missed(missed)
        cycle = (self._pipeline.detector.period + (ticks >> 1)) // ticks
        repeats = missed * ticks > _MAX_LINE_TICKS and 0 < cycle < mask
        last = raw[(self._index - 1) & mask]
        for step in range(1, missed + 1):
            if repeats:
                self._store(raw[(self._index - cycle) & mask])
            else:
                self._store(last + (sample - last) * step // (missed + 1))

    def _store(self, sample: int) -> None:
        index = self._index
        self._raw[index] = sample
        self._index = index = (index + 1) & self._history.mask
        self._wait += self._sample_ticks
        self._pending = count = self._pending + 1
        if count >= self._settings.block_samples or not index:
            self._feed(count)

    def _feed(self, count: int) -> None:
        history = self._history
        samples, state, raw = history.samples, history.state, self._raw
        start = state[WRITTEN] & history.mask
        for index in range(start, start + count):
            samples[index] = raw[index]
        time = (self._now + self._wait - count * self._sample_ticks) & TICKS_MASK
        self._pending = 0
        self._pipeline.feed(samples, start, start + count, time)
        state[WRITTEN] = (state[WRITTEN] + count) & TICKS_MASK
        if state[CLIPPING] > 0:
            state[CLIPPING] -= count

    def _break_off(self, elapsed_us: int) -> None:
        if not self._seeded:
            return
        self._write(0)
        history = self._history
        if not 0 <= elapsed_us <= _MAX_COUNTED_US:
            elapsed_us = _MAX_COUNTED_US
        missed = elapsed_us // self._sample_ticks * TICKS_PER_US
        missed += elapsed_us % self._sample_ticks * TICKS_PER_US // self._sample_ticks
        history.count_missed(missed + self._pending)
        self._index = history.state[WRITTEN] & history.mask
        self._pending = self._wait = 0
        self._seeded = False
        self._pipeline.break_off(self._now)
        if self._pipeline.listener:
            self._pipeline.listener(TIMED_OUT)
