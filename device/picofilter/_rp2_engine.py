"""The background engine: a hard interrupt takes each block from the ADC to the pin."""

# mypy: disable-error-code="attr-defined"
from array import array

import micropython
from uctypes import addressof

from ._compat import const
from ._detector import TIMED_OUT
from ._pipeline_viper import ViperPipeline, pipeline_count_overrun, pipeline_step
from ._rp2_adc import IS_HALTED, AdcRing, begin, halt, is_streaming, take, time_now
from ._rp2_interrupt import catch_ctrl_c, type_ctrl_c
from ._rp2_pin import PioPin, forced_low, send
from ._samples_thumb import scan, widen

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from ._history import History
    from ._settings import Settings
    from ._viper_types import ptr16, ptr32

# Other modules' constants again: viper would look an imported one up on every use.
_TICKS_MASK = const((1 << 29) - 1)
_WRITTEN = const(0)
_CLIPPING = const(1)
_CLIP_HOLD = const(2)
_TAKEN_TIME = const(10)
_TAKEN = const(2)
_PIN_LEVEL = const(0)
_HEAD = const(0)
_TAIL = const(1)

# Slots of the engine's state.
_RAW = const(0)
_RAW_MASK = const(1)
_SAMPLES = const(2)
_SAMPLES_MASK = const(3)
_SAMPLE_TICKS = const(4)
_HISTORY = const(5)
_ADC = const(6)
_QUEUE = const(7)
_PIN = const(8)  # 0 for none, or once other code has taken its state machine
_PIPELINE = const(9)
_HAS_LISTENER = const(10)
_SEEDED = const(11)

_HORIZON_MARGIN_TICKS = const(1000 * 48)


class DmaEngine:
    """`close` frees whatever a `start` has taken, even one that raised."""

    def __init__(self, settings: "Settings", pipeline: ViperPipeline, history: "History") -> None:
        self._settings = settings
        self._pipeline = pipeline
        self._listener: Any = pipeline.listener
        self._history = history
        self._pin: PioPin | None = None
        self._adc: Any = None

    def start(self) -> None:
        settings = self._settings
        ticks = settings.sample_ticks
        self._adc = adc = AdcRing(
            settings.adc_pin,
            ticks,
            settings.block_samples,
            self._history.state[_WRITTEN],
            fuse=None if settings.out_pin is None else forced_low(settings.out_pin),
        )
        if settings.out_pin is not None:
            self._pin = PioPin(
                settings.out_pin,
                horizon_ticks=settings.block_samples * ticks + _HORIZON_MARGIN_TICKS,
                patience_ticks=adc.span_samples * ticks,
                min_high_ticks=settings.min_high_ticks,
                skips_late=settings.skips_late_edges,
            )
        self._gather_parts(ticks)
        adc.start(self._on_block)

    def poll(self) -> None:
        pass

    def is_working(self) -> bool:
        return (self._state[_PIN] != 0 or not self._pin) and is_streaming(self._adc.state)

    def close(self) -> None:
        if self._adc:
            self._adc.close()
        if self._pin:
            self._pin.close()

    def _gather_parts(self, sample_ticks: int) -> None:
        """Puts what each block needs where it takes no look-up by name."""
        adc, history, pipeline = self._adc, self._history, self._pipeline
        state = array("i", bytearray(4 * (_SEEDED + 1)))
        state[_RAW] = adc.address
        state[_RAW_MASK] = adc.size - 1
        state[_SAMPLES_MASK] = history.mask
        state[_SAMPLE_TICKS] = sample_ticks
        state[_HISTORY] = addressof(history.state)
        state[_SAMPLES] = samples = addressof(history.samples)
        state[_ADC] = adc_state = addressof(adc.state)
        state[_QUEUE] = addressof(pipeline.edges.slots)
        state[_PIN] = addressof(self._pin.state) if self._pin else 0
        state[_PIPELINE] = addressof(pipeline.state)
        state[_HAS_LISTENER] = pipeline.listener is not None
        self._state = state
        low_pass, low_pass_state = pipeline.low_pass._in_place()
        watch = addressof(pipeline.detector.watch)
        addresses = (addressof(state), adc_state, samples, addressof(low_pass_state), watch)
        self._parts = addresses + (take, widen, low_pass, scan)

    @micropython.viper
    def _on_block(self) -> int:
        slots, adc, samples, low_pass_state, watch, take, widen, low_pass, scan = self._parts
        state = ptr32(slots)
        history = ptr32(state[_HISTORY])
        queue = ptr32(state[_QUEUE])
        pin = state[_PIN]
        ctrl_c = 0  # caught before each call of bytecode
        trouble = 0

        count = int(take(adc))
        time = ptr32(state[_ADC])[_TAKEN_TIME]
        if count < 0:
            ctrl_c |= int(catch_ctrl_c())
            self._recover()
        while count > 0:
            raw_start = history[_WRITTEN] & state[_RAW_MASK]
            start = history[_WRITTEN] & state[_SAMPLES_MASK]
            run = state[_RAW_MASK] + 1 - raw_start  # the history's length is a multiple of this
            if run > count:
                run = count
            stop = start + run
            if widen(state[_RAW] + 2 * raw_start, state[_SAMPLES] + 2 * start, run):
                history[_CLIPPING] = history[_CLIP_HOLD]
            elif history[_CLIPPING] > 0:
                history[_CLIPPING] -= run
            if not state[_SEEDED]:
                ctrl_c |= int(catch_ctrl_c())
                self._pipeline.restart(ptr16(state[_SAMPLES])[start])
                state[_SEEDED] = 1
            low_pass(low_pass_state, samples, start, stop)
            index = int(scan(watch, samples, start, stop))
            while index < stop:
                taken = (time + (index - start) * state[_SAMPLE_TICKS]) & _TICKS_MASK
                event = pipeline_step(state[_PIPELINE], ptr16(state[_SAMPLES])[index], taken)
                if pin:
                    trouble |= int(send(pin, state[_QUEUE]))
                if state[_HAS_LISTENER] and event:
                    ctrl_c |= int(catch_ctrl_c())
                    self._listener(event)
                index = int(scan(watch, samples, index + 1, stop))
            history[_WRITTEN] = (history[_WRITTEN] + run) & _TICKS_MASK
            time += run * state[_SAMPLE_TICKS]
            count -= run

        if not pin:
            queue[_HEAD] = queue[_TAIL]
        elif queue[_HEAD] != queue[_TAIL] or ptr32(pin)[_PIN_LEVEL]:
            trouble |= int(send(pin, state[_QUEUE]))
        if count < 0:
            trouble &= _TAKEN  # the break has been counted, and its edge is late by nature
        if trouble:
            pipeline_count_overrun(state[_PIPELINE])
            if trouble & _TAKEN:
                state[_PIN] = 0
        if ctrl_c:
            type_ctrl_c()
        return 0

    def _recover(self) -> None:
        """The handler was held up or raised, or other code used the ADC."""
        adc = self._adc.state
        if adc[IS_HALTED]:
            self._history.count_missed(begin(adc))
            return
        halt(adc)  # for a block, in which a `read_u16()` that is waiting for the ADC can end
        self._state[_SEEDED] = 0
        self._pipeline.break_off(time_now(adc))
        if self._listener:
            self._listener(TIMED_OUT)
