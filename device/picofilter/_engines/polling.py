"""The engine for any chip: each call of `poll` takes the sample and makes the edge that are due."""

import sys
from array import array

from .._checks import TEMPERATURE
from .._compat import const
from .._native import live_module

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .given import Options, Parts, Timing

# What a `Poller` asks for, a bit each.
SAMPLE = const(1)
RISE = const(2)
FALL = const(4)
_LEVEL_READINGS = const(4)


class Engine:
    """Other pins are read when they are asked for. `close` frees whatever a `start` has taken."""

    def __init__(self, options: "Options", timing: "Timing", parts: "Parts", io: "Any") -> None:
        if TEMPERATURE in options.extra_pins and sys.platform in ("rp2", "RP2040", "RP2350"):
            raise ValueError(
                "the temperature sensor in extra_pins needs MicroPython's engine='dma'"
            )
        self._adc_pin, self._out_pin = options.adc_pin, options.out_pin
        self._extra_pins = options.extra_pins
        self._callbacks = parts.callbacks
        self._io = io
        self._poller = live_module("_engines.poller", "poller", parts.is_compiled).Poller(
            parts.pipeline,
            parts.output,
            array("H", parts.samples),
            timing.sample_ticks,
            timing.block_samples,
            timing.is_slow,
            timing.latest_rise_ticks > 0,
            timing.min_high_ticks,
        )
        self._levels = {pin: 0 for pin in options.extra_pins}
        self._inputs: list[Any] = []  # the main one, and then the extra ones
        self._input: Any = None
        self._write: Any = None
        self._then = 0

    def start(self) -> None:
        if self._out_pin is not None:
            self._write = self._io.Output(self._out_pin).write
        self._inputs.append(self._io.open_input(self._adc_pin))
        for pin in self._extra_pins:
            try:
                self._inputs.append(self._io.open_input(pin))
            except ValueError as error:
                raise ValueError(str(error).replace("adc_pin", "each of extra_pins"))
        self._input = self._inputs[0]
        self._then = self._input.clock()
        self._poller.restart()

    def poll(self) -> None:
        source = self._input
        try:
            now = source.clock()
            actions = self._poller.advance(source.us_between(now, self._then))
            self._then = now
            sample = source.read() if actions & SAMPLE else 0
            write = self._write
            if actions > SAMPLE and write:
                write(actions & RISE)
                if not self._write:  # an interrupt has stopped it meanwhile
                    write(0)
            if actions & SAMPLE:
                self._poller.take(sample)
        except BaseException:  # a Ctrl-C may leave the work half done, but need not end the filter
            if self._write:
                self._write(0)
            self._poller.break_off()
            raise
        if self._callbacks:
            self._callbacks.run()

    def level(self, pin: int) -> int:
        if self._inputs:
            source = self._inputs[self._extra_pins.index(pin) + 1]
            total = 0
            for _ in range(_LEVEL_READINGS):
                total += source.read()
            self._levels[pin] = total // _LEVEL_READINGS
        return self._levels[pin]

    def is_working(self) -> bool:
        return True

    def drop_pins(self) -> None:
        write, self._write = self._write, None
        if write:
            write(0)

    def close(self) -> None:
        self.drop_pins()
        while self._inputs:
            self._inputs.pop().close()
