"""The engine for any chip: each call of `poll` takes the sample and makes the edge that are due."""

from array import array

from ._compat import const
from ._detector import TIMED_OUT
from ._pipeline import LOOPS
from ._samples_plain import CLIP_HIGH, CLIP_LOW
from ._settings import TOO_LATE_US

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from . import _io_circuitpython, _io_machine
    from ._history import History
    from ._pipeline import Pipeline
    from ._settings import Settings

# As in `_clock` and `_history`: an imported constant would be looked up on every use.
_TICKS_PER_US = const(48)
_TICKS_MASK = const((1 << 29) - 1)
_WRITTEN = const(0)
_CLIPPING = const(1)
_CLIP_HOLD = const(2)

_TOO_LATE_TICKS = TOO_LATE_US * _TICKS_PER_US
_MAX_GAP_US = const(25_000)  # outlasts a garbage collection
_MAX_LINE_TICKS = const(1500 * _TICKS_PER_US)  # a longer gap is filled from the cycle before
_MAX_COUNTED_US = const(500_000_000)


class PollingEngine:
    """`poll` resumes a generator, whose locals cost a fraction of what attributes would.

    It calls little else: a large function borrows its frame from the heap, which can be slow.
    """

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
        self._raw = array("H", history.samples)
        self._begin()

    def poll(self) -> None:
        try:
            self._resume()
        except BaseException:  # a Ctrl-C ends the generator, but need not end the filter
            self._break_off()
            self._begin()
            raise

    def is_working(self) -> bool:
        return True

    def close(self) -> None:
        self._write(0)
        self._output = None  # a callback may be stopping it in the middle of a poll
        self._source.close()

    def _begin(self) -> None:
        self._resume = self._run().__next__
        self._resume()  # its set-up allocates

    def _run(self) -> "Iterator[None]":
        pipeline, history, raw = self._pipeline, self._history, self._raw
        samples, state, mask, edges = history.samples, history.state, history.mask, pipeline.edges
        read, clock, us_between = self._source.read, self._source.clock, self._source.us_between
        low_pass, low_pass_state = pipeline.low_pass._in_place()
        scan, watch, listener = LOOPS.scan, pipeline.detector.watch, pipeline.listener
        ticks, block = self._settings.sample_ticks, self._settings.block_samples
        clip_low, clip_high, late, too_late = CLIP_LOW, CLIP_HIGH, -ticks, -_TOO_LATE_TICKS
        now = made_up = cycle = put_off = 0
        yield
        while True:  # a turn for each unbroken stream of samples
            then = clock()
            value = sample = read()
            pipeline.restart(sample)
            start = index = state[_WRITTEN] & mask
            sample_in = hold_for = 0  # these and `edge_in` are ticks from now
            edge_in = _TICKS_MASK
            while True:
                if sample_in <= late:  # make up what was missed, so that time stays true
                    made_up = -sample_in // ticks
                    history.count_missed(made_up)
                    cycle = self._cycle_samples() if sample_in < -_MAX_LINE_TICKS else 0
                while sample_in <= 0:
                    if made_up:
                        value += (sample - value) // (made_up + 1)
                        value = raw[(index - cycle) & mask] if cycle else value
                        made_up -= 1
                    else:
                        value = sample
                        if sample < clip_low or sample >= clip_high:
                            state[_CLIPPING] = state[_CLIP_HOLD]
                    raw[index] = samples[index] = value
                    index += 1
                    sample_in += ticks
                    if index <= mask and (index - start < block or sample_in <= 0):
                        continue
                    low_pass(low_pass_state, samples, start, index)
                    found = scan(watch, samples, start, index)
                    while found < index:
                        taken = (now + sample_in - (index - found) * ticks) & _TICKS_MASK
                        event = pipeline.step(samples[found], taken)
                        if event and listener:
                            listener(event)
                        edge_in = edges.until_next(now)
                        found = scan(watch, samples, found + 1, index)
                    state[_WRITTEN] = (state[_WRITTEN] + index - start) & _TICKS_MASK
                    if state[_CLIPPING] > 0:
                        state[_CLIPPING] -= index - start
                    start = index = index & mask
                yield

                time = clock()
                elapsed = us_between(time, then)
                then = time
                if elapsed > _MAX_GAP_US or elapsed < 0:
                    break
                elapsed *= _TICKS_PER_US
                now = (now + elapsed) & _TICKS_MASK
                sample_in -= elapsed
                if sample_in <= 0:
                    sample = read()
                edge_in -= elapsed
                if hold_for > 0:
                    hold_for -= elapsed
                if edge_in <= 0 and hold_for <= 0:
                    # After a pause, first find out which crossings came during it.
                    put_off = sample_in <= late and edge_in < too_late and not put_off
                    if not put_off:
                        hold_for = self._switch(now)
                        edge_in = edges.until_next(now)
            self._count_gap(elapsed, index - start)
            self._break_off()

    def _switch(self, now: int) -> int:
        """Makes the edge that is due, if any. Returns how long the pin must then stay as it is."""
        edges = self._pipeline.edges
        is_late = edges.until_next(now) < -_TOO_LATE_TICKS
        entry = edges.pop(now)
        if entry < 0:
            return 0
        level = entry & 1
        if is_late:
            self._pipeline.count_overrun()
            if self._settings.skips_late_edges:
                if level:
                    return 0
            elif edges.pop((now + _TOO_LATE_TICKS) & _TICKS_MASK) >= 0:
                return 0  # with the next edge it would make a runt
        self._write(level)
        if level:
            return self._settings.min_high_ticks
        self._source.tidy()
        return 0

    def _write(self, level: int) -> None:
        if self._output:
            self._output.write(level)

    def _cycle_samples(self) -> int:
        """0 if the period is not known, or is longer than the samples that are kept."""
        ticks = self._settings.sample_ticks
        cycle = (self._pipeline.period_ticks() + (ticks >> 1)) // ticks
        return cycle if cycle < self._history.mask else 0

    def _count_gap(self, elapsed_us: int, unfiltered: int) -> None:
        ticks = self._settings.sample_ticks
        if not 0 <= elapsed_us <= _MAX_COUNTED_US:
            elapsed_us = _MAX_COUNTED_US
        missed = elapsed_us // ticks * _TICKS_PER_US + elapsed_us % ticks * _TICKS_PER_US // ticks
        self._history.count_missed(missed + unfiltered)

    def _break_off(self) -> None:
        self._write(0)
        self._pipeline.suspend()
        self._pipeline.count_overrun()
        if self._pipeline.listener:
            self._pipeline.listener(TIMED_OUT)
