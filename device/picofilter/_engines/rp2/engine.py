"""The background engine: a hard interrupt takes each block from the ADC to the pin."""

from array import array

from uctypes import addressof

from ..._clock import TICKS_MASK, TICKS_PER_US
from ..._compat import const, native
from ..._crossing.codes import widen
from .adc import AdcRing
from .dma import release
from .metronome import Metronome
from .pin import LATE, TAKEN, PioPin, forced_low
from .registers import samples_at

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..._compat import Samples, Words
    from ..._crossing.history import History
    from ..._crossing.pipeline import Pipeline
    from ..._settings import Settings

# The job of `widen_and_filter`.
_STAGE = const(0)  # the address of a LowPass's only one, or 0
_LOWEST = const(1)
_HIGHEST = const(2)


def widen_and_filter(codes: "Samples", samples: "Samples", count: int, job: "Words") -> bool:
    """`widen`, a LowPass of order 1, and the extremes of its output. It exists in Thumb alone."""
    raise NotImplementedError


class Engine:
    """`close` frees whatever a `start` has taken, even one that raised."""

    def __init__(
        self, settings: "Settings", pipeline: "Pipeline", history: "History", _io: object
    ) -> None:
        self._settings = settings
        self._sample_ticks = settings.sample_ticks
        self._pipeline = pipeline
        self._history = history
        self._samples = addressof(history.samples)
        self._adc: AdcRing = None  # type: ignore[assignment]
        self._metronome: Metronome | None = None
        self._pin: PioPin | None = None
        self._has_lost_pin = False
        stages = pipeline.low_pass._stages
        self._job = array("i", (addressof(stages[0]) if len(stages) == 1 else 0, 0, 0))

    def start(self) -> None:
        settings = self._settings
        gpio = settings.out_pin
        block_ticks = settings.block_samples * settings.sample_ticks
        fuse = None if gpio is None else forced_low(gpio)
        self._adc = adc = AdcRing(settings.adc_pin, settings.sample_ticks, fuse)
        self._metronome = metronome = Metronome(block_ticks // TICKS_PER_US)
        if gpio is not None:
            patience = adc.span_samples * settings.sample_ticks
            self._pin = PioPin(gpio, self._pipeline.edges, settings, patience)
        metronome.start(adc, self._on_block)

    def poll(self) -> None:
        pass

    def is_working(self) -> bool:
        return not self._has_lost_pin and bool(self._adc.is_streaming())

    def close(self) -> None:
        if self._metronome:
            self._metronome.close()
        if self._adc:
            self._adc.halt()
            self._adc = None  # type: ignore[assignment]
        release()
        if self._pin:
            self._pin.close()

    @native
    def _on_block(self) -> None:
        adc = self._adc
        count = adc.take()
        if count < 0:
            self._recover()
        first = adc.first
        time = adc.time
        while count > 0:
            start = self._history.place()
            run = min(adc.mask + 1 - first, self._history.mask + 1 - start)
            run = min(run, count)
            self._take_run(samples_at(adc.address + 2 * first), start, run, time)
            first = (first + run) & adc.mask
            time = (time + run * self._sample_ticks) & TICKS_MASK
            count -= run
        self._drive_pin()

    def _take_run(self, codes: "Samples", start: int, count: int, time: int) -> None:
        history = self._history
        job = self._job
        run = samples_at(self._samples + 2 * start)
        if job[_STAGE] and self._pipeline.is_seeded:
            clipped = widen_and_filter(codes, run, count, job)
            watch = self._pipeline.detector.watch
            if not watch.skip(count, job[_LOWEST], job[_HIGHEST], run[count - 1]):
                self._pipeline.detect(run, 0, count, time)
        else:
            clipped = widen(codes, run, count)
            self._pipeline.feed(run, 0, count, time)
        history.advance(count)
        if clipped:
            history.note_clipping()

    def _drive_pin(self) -> None:
        pin = self._pin
        if not pin or self._has_lost_pin:
            self._pipeline.edges.discard()
        elif pin.has_work():
            trouble = pin.send()
            if trouble == TAKEN:
                self._has_lost_pin = True
            if trouble >= LATE:
                self._pipeline.count_overrun()

    def _recover(self) -> None:
        """The handler was held up or raised, or other code used the ADC."""
        if self._adc.is_halted:
            missed = self._adc.begin()
            self._history.count_missed(missed)
        else:
            self._adc.halt()  # for a block, in which a `read_u16()` that is waiting can end
            self._pipeline.break_off()
