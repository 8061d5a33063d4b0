"""The background engine: a hard interrupt takes each block from the ADC to the pin."""

from array import array

import micropython
from uctypes import addressof

from ._compat import const
from ._rp2_adc import AdcRing, begin, halt, is_streaming, take
from ._rp2_interrupt import catch_ctrl_c, type_ctrl_c
from ._rp2_pin import PioPin, send
from ._samples_thumb import scan, widen

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._history import History
    from ._pipeline import Pipeline
    from ._settings import Settings
    from ._viper_types import ptr16, ptr32

# Other modules' constants again: viper would look an imported one up on every use.
_TICKS_MASK = const((1 << 29) - 1)
_WRITTEN = const(0)
_CLIPPING = const(1)
_CLIP_HOLD = const(2)
_TAKEN_TIME = const(14)
_TAKEN = const(2)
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
_PIN = const(8)
_WATCH = const(9)
_SEEDED = const(10)

_HORIZON_MARGIN_TICKS = const(1000 * 48)


class DmaEngine:
    def __init__(self, settings: "Settings", pipeline: "Pipeline", history: "History") -> None:
        self._pipeline = pipeline
        self._history = history
        self._pin: PioPin | None = None
        self._has_pin = True
        ticks = settings.sample_ticks
        self._adc = adc = AdcRing(
            settings.adc_pin, ticks, settings.block_samples, history.state[_WRITTEN], self._on_block
        )
        try:
            if settings.out_pin is not None:
                self._pin = PioPin(
                    settings.out_pin,
                    horizon_ticks=settings.block_samples * ticks + _HORIZON_MARGIN_TICKS,
                    patience_ticks=adc.span_samples * ticks,
                    min_high_ticks=settings.min_high_ticks,
                    skips_late=settings.skips_late_edges,
                )
            self._gather_parts(ticks)
            adc.start()
        except BaseException:
            self.close()
            raise

    def poll(self) -> None:
        pass

    def is_working(self) -> bool:
        return self._has_pin and is_streaming(self._adc.state)

    def close(self) -> None:
        try:
            self._adc.close()
        finally:
            if self._pin:
                self._pin.close()

    def _gather_parts(self, sample_ticks: int) -> None:
        """Puts what each block needs where it takes no look-up by name."""
        adc, history, pipeline = self._adc, self._history, self._pipeline
        state = array("i", bytearray(4 * (_SEEDED + 1)))
        state[_RAW] = adc.address
        state[_RAW_MASK] = adc.size - 1
        state[_SAMPLES] = addressof(history.samples)
        state[_SAMPLES_MASK] = history.mask
        state[_SAMPLE_TICKS] = sample_ticks
        state[_HISTORY] = addressof(history.state)
        state[_ADC] = addressof(adc.state)
        state[_QUEUE] = addressof(pipeline.edges.slots)
        state[_PIN] = addressof(self._pin.state) if self._pin else 0
        state[_WATCH] = addressof(pipeline.detector.watch)
        low_pass, low_pass_state = pipeline.low_pass._in_place()
        self._parts = (state, take, widen, low_pass, low_pass_state, scan, send)

    @micropython.viper
    def _on_block(self, _channel: object) -> int:
        slots, take, widen, low_pass, low_pass_state, scan, send = self._parts
        state = ptr32(slots)
        history = ptr32(state[_HISTORY])
        queue = ptr32(state[_QUEUE])
        samples = ptr16(state[_SAMPLES])
        pin = state[_PIN]
        ctrl_c = -1  # until bytecode has to run
        trouble = 0

        count = int(take(state[_ADC]))
        time = ptr32(state[_ADC])[_TAKEN_TIME]
        if count < 0:
            ctrl_c = int(catch_ctrl_c())
            state[_SEEDED] = 0
            self._recover()
            self._pipeline.break_off(ptr32(state[_ADC])[_TAKEN_TIME] & _TICKS_MASK)
        while count > 0:
            raw_start = history[_WRITTEN] & state[_RAW_MASK]
            start = history[_WRITTEN] & state[_SAMPLES_MASK]
            run = state[_RAW_MASK] + 1 - raw_start  # the history's length is a multiple of this
            if run > count:
                run = count
            stop = start + run
            if int(widen(state[_RAW] + 2 * raw_start, state[_SAMPLES] + 2 * start, run)):
                history[_CLIPPING] = history[_CLIP_HOLD]
            elif history[_CLIPPING] > 0:
                history[_CLIPPING] -= run
            if not state[_SEEDED]:
                if ctrl_c < 0:
                    ctrl_c = int(catch_ctrl_c())
                self._pipeline.restart(samples[start])
                state[_SEEDED] = 1
            low_pass(low_pass_state, state[_SAMPLES], start, stop)
            index = int(scan(state[_WATCH], state[_SAMPLES], start, stop))
            while index < stop:
                if ctrl_c < 0:
                    ctrl_c = int(catch_ctrl_c())
                taken = time + (index - start) * state[_SAMPLE_TICKS]
                self._pipeline.step(samples[index], taken & _TICKS_MASK)
                if pin:
                    trouble |= int(send(pin, state[_QUEUE]))
                index = int(scan(state[_WATCH], state[_SAMPLES], index + 1, stop))
            history[_WRITTEN] = (history[_WRITTEN] + run) & _TICKS_MASK
            time += run * state[_SAMPLE_TICKS]
            count -= run

        if pin:
            trouble |= int(send(pin, state[_QUEUE]))
        else:
            queue[_HEAD] = queue[_TAIL]
        if trouble:
            if ctrl_c < 0:
                ctrl_c = int(catch_ctrl_c())
            self._pipeline.count_overrun()
            if trouble & _TAKEN:
                state[_PIN] = 0
                self._has_pin = False
        if ctrl_c > 0:
            type_ctrl_c()
        return 0

    def _recover(self) -> None:
        """The handler was held up for too long, or other code used the ADC."""
        halt(self._adc.state)
        self._history.count_missed(begin(self._adc.state))
