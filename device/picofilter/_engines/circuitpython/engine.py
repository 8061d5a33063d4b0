"""DMA paces the samples and PIO times the edges. In between, `poll` works on what has arrived."""

from array import array

from ..._clock import TICKS_MASK, TICKS_PER_US
from ..._compat import const
from .history import History as History
from .pin import QueuedPin
from .samples import SLOT_TICKS, MergedSamples

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..given import Options, Parts, Timing

# In a call, so that it returns even if it cannot catch up. Samples keep coming while it works, so
# the longest gap between calls takes several times as long to make good.
_MOST_BLOCKS = const(48)
_BLOCKS_TO_A_CHECK = const(20)


class Engine:
    """`close` frees whatever a `start` has taken, even one that raised."""

    def __init__(self, options: "Options", timing: "Timing", parts: "Parts") -> None:
        self._options = options
        self._timing = timing
        self._parts = parts
        self._pipeline = parts.pipeline
        self._tracker = parts.tracker
        self._history = parts.history
        self._gate = parts.output if options.kind else None
        self._count = timing.block_samples
        self._block = array("H", range(self._count))
        self._samples: MergedSamples = None  # type: ignore[assignment]
        self._pin: QueuedPin | None = None
        self._unchecked = self._checked_span = 0
        self._was_locked = False
        # An edge that is yet to be queued is later than this, from the last code that was taken.
        self._horizon = timing.latency_ticks - SLOT_TICKS - 20 * TICKS_PER_US
        if options.mode == "predict":
            self._horizon += timing.block_samples * SLOT_TICKS
        else:
            self._horizon -= SLOT_TICKS

    def start(self) -> None:
        self._samples = MergedSamples(self._options.adc_pin, self._timing)
        if self._parts.output:
            self._pin = QueuedPin(self._options, self._timing, self._parts.output, self._samples)
            self._pin.machine.open()
            self._pin.is_odd = bool(self._gate and self._gate.is_owing())
        self._samples.begin()

    def poll(self) -> None:
        samples, pin = self._samples, self._pin
        try:
            if pin and pin.machine.has_new_clock():
                pin.adopt_clock()
                self._settle_with_dimmer(pin)
            for _ in range(_MOST_BLOCKS):
                if samples.is_broken():  # the firmware may write flash between any two blocks
                    self._begin_again()
                if not samples.has(self._count):
                    break
                self._take_block()
        except BaseException:  # a Ctrl-C may leave the work half done, but need not end the filter
            self._begin_again()
            raise
        if self._parts.callbacks:
            self._parts.callbacks.run()

    def is_working(self) -> bool:
        if self._pin and not self._pin.machine.keeps_time:
            return False
        return not self._samples.is_broken()

    def drop_pins(self) -> None:
        if self._pin:
            self._pin.machine.close()

    def close(self) -> None:
        try:
            self.drop_pins()
        finally:
            if self._samples:
                self._samples.adc.close()
        self._pin = None

    def _take_block(self) -> None:
        samples, pipeline = self._samples, self._pipeline
        history, block = self._history, self._block
        count = self._count
        time = (samples.time + samples.middle_ticks) & TICKS_MASK
        if samples.take(block, count):
            history.note_clipping()
        pipeline.feed(block, 0, count, time)
        if not self._is_on_its_pin():
            self._begin_again()
            return
        if self._pin:
            self._pin.advance(count * SLOT_TICKS, self._horizon)
            if self._pin.has_lost_rise:
                self._settle_with_dimmer(self._pin)
        ring, mask = history.samples, history.mask
        at = history.written[0]
        for sample in block:
            ring[at & mask] = sample
            at += 1
        history.advance(count)
        if self._pin and self._pin.has_fallen_early and self._options.timeout_ms == 0:
            self._begin_again()  # as a comparator may have no later edge to put it right

    def _is_on_its_pin(self) -> bool:
        """Asking the ADC allocates, so a signal that stays locked and the same size is trusted."""
        tracker = self._tracker
        if tracker.is_locked == self._was_locked:
            if tracker.is_locked:
                if abs(tracker.span - self._checked_span) <= self._checked_span >> 4:
                    return True
            elif self._unchecked < _BLOCKS_TO_A_CHECK:
                self._unchecked += 1
                return True
        self._unchecked = 0
        self._was_locked = tracker.is_locked
        self._checked_span = tracker.span
        return self._samples.adc.is_on_its_pin()

    def _settle_with_dimmer(self, pin: QueuedPin) -> None:
        """Burst mode's half cycles go by turns, so an odd number leaves one owing."""
        pin.has_lost_rise = False
        if self._gate:
            self._gate.set_owing(pin.is_odd)

    def _begin_again(self) -> None:
        self._pipeline.break_off(True)
        if self._pin:
            self._pin.drop()
            self._settle_with_dimmer(self._pin)
        self._history.count_missed(
            max(self._samples.behind_ms(), 0) * self._timing.merged & TICKS_MASK
        )
        self._samples.begin()
