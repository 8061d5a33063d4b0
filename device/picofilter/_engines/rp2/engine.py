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
    from ..._compat import Words
    from ..._crossing.history import History
    from ..._crossing.pipeline import Pipeline
    from ..._settings import Settings

# The job of `widen_and_filter`: one argument, as each takes 100 cycles to pass.
_STAGE = const(0)  # the address of follow mode's only one, or 0
_CODES = const(1)
_SAMPLES = const(2)
_COUNT = const(3)
_LOWEST = const(4)  # it widens these two
_HIGHEST = const(5)
_CLIPPED = const(6)
_METER = const(7)


def widen_and_filter(job: "Words") -> None:
    """The meter, `widen`, a LowPass of order 1 and its extremes. It exists in Thumb alone."""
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
        stages = pipeline.kernel.stages
        self._job = array("i", bytearray(4 * (_METER + 1)))
        if len(stages) == 1 and pipeline.follower:
            self._job[_STAGE] = addressof(stages[0])
            self._job[_METER] = pipeline.meter._address  # type: ignore[attr-defined]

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
        metronome.start(adc, Engine._on_block, self)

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
        first = adc.first
        time = adc.time
        while count > 0:
            start = self._history.place()
            run = min(count, adc.mask + 1 - first)
            if start + run > self._history.mask:
                run = self._history.mask + 1 - start
            self._take_run(adc.address + 2 * first, self._samples + 2 * start, run, time)
            count -= run
            if count:
                first = (first + run) & adc.mask
                time = (time + run * self._sample_ticks) & TICKS_MASK
        if count < 0:
            self._recover()
        pin = self._pin
        if not pin or self._has_lost_pin:
            self._pipeline.edges.discard()
        elif pin.has_work():
            self._send(pin)
        if self._pipeline.has_news:
            self._pipeline.dispatch()

    def _take_run(self, codes: int, samples: int, count: int, time: int) -> None:
        job = self._job
        follower = self._pipeline.follower
        # Nothing is left of the meter's stretch until the first samples have seeded the filter.
        if follower and job[_STAGE] and count <= self._pipeline.meter.left:
            watch = follower.detector.watch
            job[_CODES] = codes
            job[_SAMPLES] = samples
            job[_COUNT] = count
            job[_LOWEST] = watch.minimum
            job[_HIGHEST] = watch.maximum
            widen_and_filter(job)
            if not watch.skip(count, job[_LOWEST], job[_HIGHEST], samples_at(samples)[count - 1]):
                follower.feed(samples_at(samples), 0, count, time)
        else:
            job[_CLIPPED] = widen(samples_at(codes), samples_at(samples), count)
            self._pipeline.feed(samples_at(samples), 0, count, time)
        self._history.advance(count)
        if job[_CLIPPED]:
            self._history.note_clipping()

    def _send(self, pin: PioPin) -> None:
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
