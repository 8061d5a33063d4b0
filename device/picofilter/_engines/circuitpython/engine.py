"""DMA paces the samples and PIO times the edges. In between, `poll` works on what has arrived."""

from array import array

from ..._clock import TICKS_MASK, TICKS_PER_US
from ..._compat import const
from ..._settings_merged import merged_settings as merged_settings
from .history import History as History
from .pin import QueuedPin
from .samples import SLOT_TICKS, MergedSamples

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..._crossing.pipeline import Pipeline
    from ..._settings import Settings

_MOST_BLOCKS = const(12)  # in a call, so that it returns even if it cannot catch up
_BLOCKS_TO_A_CHECK = const(40)


class Engine:
    """`close` frees whatever a `start` has taken, even one that raised."""

    def __init__(
        self,
        settings: "Settings",
        pipeline: "Pipeline",
        history: "History",
        _io: object,
        _extras: None,
    ) -> None:
        self._settings = settings
        self._pipeline = pipeline
        self._history = history
        self._samples = MergedSamples(settings)
        self._count = settings.block_samples
        self._block = array("H", range(self._count))
        self._pin: QueuedPin | None = None
        self._unchecked = 0
        # An edge that is yet to be queued is later than this, from the last code that was taken.
        self._horizon = settings.latency_ticks - SLOT_TICKS - 20 * TICKS_PER_US
        if pipeline.predictor:
            self._horizon += settings.block_samples * SLOT_TICKS
        else:
            self._horizon -= SLOT_TICKS

    def start(self) -> None:
        if self._settings.out_pin is not None:
            self._pin = QueuedPin(self._settings, self._pipeline, self._samples)
        self._samples.begin()

    def poll(self) -> None:
        samples = self._samples
        try:
            if samples.is_broken():
                self._begin_again()
            blocks = _MOST_BLOCKS
            while blocks and samples.has(self._count):
                self._take_block()
                blocks -= 1
        except BaseException:  # a Ctrl-C may leave the work half done, but need not end the filter
            self._begin_again()
            raise

    def is_working(self) -> bool:
        return not self._samples.is_broken()

    def close(self) -> None:
        if self._pin:
            self._pin.close()
            self._pin = None
        self._samples.close()

    def _take_block(self) -> None:
        samples, pipeline, history = self._samples, self._pipeline, self._history
        block = self._block
        count = self._count
        time = (samples.time + samples.middle_ticks) & TICKS_MASK
        if samples.take(block, count):
            history.note_clipping()
        pipeline.feed(block, 0, count, time)
        if self._pin:
            self._pin.advance(count * SLOT_TICKS, self._horizon)
        else:
            pipeline.edges.discard()
        ring, mask, at = history.samples, history.mask, history.written[0]
        for sample in block:
            ring[at & mask] = sample
            at += 1
        history.advance(count)
        if self._pin and self._pin.has_fallen_early and self._settings.timeout_ms == 0:
            self._begin_again()  # as a comparator may have no later edge to put it right
        if not pipeline.is_locked:  # a signal that locks is the right one
            self._unchecked = (self._unchecked + 1) % _BLOCKS_TO_A_CHECK
            if not self._unchecked and samples.adc and not samples.adc.is_on_its_pin():
                self._begin_again()

    def _begin_again(self) -> None:
        if self._pin:
            self._pin.drop()
        self._history.count_missed(
            max(self._samples.behind_ms(), 0) * self._settings.merged & TICKS_MASK
        )
        self._pipeline.break_off()
        self._samples.begin()
