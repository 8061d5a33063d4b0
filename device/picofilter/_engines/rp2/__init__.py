"""The background engine: claims the hardware, and sets the compiled sampler going on it."""

import rp2
from machine import ADC, Pin, disable_irq, enable_irq, freq

from ..._checks import TEMPERATURE
from ..._compat import const
from ..._native import core, firmware, load, try_load
from ..._native.generated.engine import PioPin, Sampler
from .resources import CHIP, Channels, Machine, dma_memory

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

_STACK_BYTES = const(1024)  # a test keeps a fifth of it spare
_ADC_PINS = (26, 27, 28, 29, TEMPERATURE)  # by channel

try_load("firmware")  # now, or the first `read` would allocate to note that it loads


def abilities() -> "tuple[int, bool]":
    """What `Timing` asks of this board: `cold_cache_us` and `is_quick_chip`."""
    return CHIP.cold_cache_us(freq() // 1_000_000), bool(CHIP.is_quick)


class Engine:
    """`close` frees whatever a `start` has taken, even one that raised, and needs no heap.

    `sinks` are by ADC pin, and sampling begins with `first_pin`. `ring` is from `ring_plan`. Each
    of `outputs` is a pin's number, and then a `PioPin`'s arguments from `output` on.
    """

    def __init__(
        self,
        sinks: "dict[int, Any]",
        first_pin: int,
        ring: "tuple[int, ...]",
        block_ticks: int,
        outputs: "Sequence[Any]" = (),
        callbacks: "Sequence[Any]" = (),
    ) -> None:
        self._sinks = sinks
        self._first_pin = first_pin
        self._ring = ring
        self._block_ticks = block_ticks
        self._outputs = outputs
        self._callbacks = callbacks
        self._channels = Channels()
        self._timer = Machine(True)
        self._machines = [Machine(False) for _ in outputs]
        self.sampler: Any = None
        self._pins: list[Any] = [None] * len(outputs)  # of one length, as resizing allocates
        self._interrupt: Any = None

    def start(self) -> None:
        for output in self._outputs:
            Pin(output[0], Pin.OUT, value=0)
        turn_ticks, size, chunk, chunks, _ = self._ring
        memory = dma_memory(size + chunks + 2)
        channels = self._channels.claim(3 + len(self._outputs))
        taken = [0, 0]
        timer, khz = self._timer.claim(taken), freq() // 1000
        patience, pins = (chunks + 1) * chunk * turn_ticks, None
        for index, output in enumerate(self._outputs):
            machine = self._machines[index].claim(taken)
            pins = PioPin(CHIP, pins, machine, khz, output[0], patience, *output[1:])
            self._pins[index] = pins
        self.sampler = sampler = Sampler(
            CHIP, timer, khz, self._block_ticks, pins, channels, memory, *self._ring
        )
        first = _ADC_PINS.index(self._first_pin)
        for pin in reversed(_ADC_PINS[first:] + _ADC_PINS[:first]):
            if pin in self._sinks:
                if pin != TEMPERATURE:
                    ADC(Pin(pin))  # a channel number would leave the pad's pull-down on
                sampler.add(self._sinks[pin], _ADC_PINS.index(pin))
        self._run = self._run_callbacks  # kept, as the sampler has only its address
        for callbacks in self._callbacks:
            schedule = firmware.checked(load("_engines.rp2.interrupt").schedule)
            sampler.report(callbacks.events, id(schedule), id(self._run))

        self._stack, top = core.stack_for(sampler, _STACK_BYTES)
        interrupt = rp2.StateMachine(4 * timer.index + timer.number)
        interrupt.irq(firmware.bound(core.enter, top), hard=True)
        self._interrupt = interrupt  # after that first call, which allocates
        mask = disable_irq()
        try:
            sampler.start()
        finally:
            enable_irq(mask)

    def poll(self) -> None:
        pass

    def level(self, pin: int) -> int:
        return self._sinks[pin].value()

    def is_working(self) -> bool:
        sampler = self.sampler  # once, as an interrupt may stop it
        return sampler is not None and bool(sampler.is_working())

    def drop_pins(self) -> None:
        """For good. It may interrupt any other method."""
        for pin in self._pins:
            if pin:
                pin.drop()

    def close(self) -> None:
        self.drop_pins()
        if self._interrupt:
            self._interrupt.irq(None)
            self._interrupt = None
        self._timer.release()
        if self.sampler:
            self.sampler.halt()
            self.sampler = None
        self._channels.release()
        for index in range(len(self._pins)):
            if self._pins[index]:
                self._pins[index] = None
                Pin(self._outputs[index][0], Pin.OUT, value=0)
        for machine in self._machines:
            machine.release()

    def _run_callbacks(self) -> None:
        for callbacks in self._callbacks:
            callbacks.run()
