"""The virtual Pico, on rp2040py."""

import dataclasses
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, cast

from rp2040py.boards import BOARDS
from rp2040py.device.base_device import BaseDevice, ResetCause
from rp2040py.execute_batch import execute_batch
from rp2040py.gpio_pin import GPIOPinState

from . import _flash
from ._adc import PacedADC
from ._board import VirtualBoard
from ._flash_cache import FlashCache
from ._pio import ClockedPIO
from ._usb import UsbSerial

_SPIN_SKIP_S = 0.005


class VirtualPico(VirtualBoard):
    """Boots a UF2 image with `files` (board path -> contents) already in its filesystem.

    CircuitPython takes a `drive` instead: the FAT image of its CIRCUITPY drive.

        pico = VirtualPico(image)
        pico.signal = lambda t: 1000
        pico.exec("import machine; print(machine.ADC(26).read_u16() >> 4)")  # '1000\\n'
    """

    def __init__(self, image: Path, files: Mapping[str, bytes] = {}, *, drive: bytes = b"") -> None:
        self._device = BaseDevice(board=dataclasses.replace(BOARDS["pico"], image=str(image)))
        self.mcu = cast(Any, self._device.mcu)
        self.usb = UsbSerial(self._device.cdc)
        super().__init__(len(self.mcu.gpio))
        self.flash_cache = FlashCache(self.mcu)
        self._clock = self.mcu.clock
        self._pause = self._clock.create_alarm(self._on_pause)
        self._has_drive = bool(drive)
        self._held: dict[int, int] = {}
        PacedADC(self.mcu)
        self._channel_values = self.mcu.adc.channel_values
        self._convert = self.mcu.adc.on_adc_read
        self.mcu.adc.on_adc_read = self._on_conversion
        self.mcu.watchdog.on_watchdog_trigger = partial(self._reset, ResetCause.WATCHDOG)
        self._pio_blocks = [ClockedPIO(self.mcu, index) for index in (0, 1)]
        for number, pin in enumerate(self.mcu.gpio):
            pin.add_listener(partial(self._on_pin_change, number))
        if drive:
            _flash.write_drive(self.mcu.flash, drive)
        else:
            _flash.write_files(self.mcu.flash, files)
        self.mcu.leave_reset()
        self._await_usb()

    @property
    def now(self) -> float:
        return self._clock.nanos / 1e9

    def run(self, seconds: float) -> None:
        simulator = self._device.simulator
        simulator.stopped = False
        self._notice_pins()
        self._pause.schedule(max(0.0, seconds) * 1e9)
        while not simulator.stopped:
            execute_batch(simulator, 1)

    def run_without_interrupts(self, seconds: float) -> None:
        core = self.mcu.core
        enabled, core.enabled_interrupts = core.enabled_interrupts, 0
        self.run(seconds)
        core.enabled_interrupts = enabled
        core.interrupts_updated, core.waiting = True, False

    def hold(self, number: int, level: int) -> None:
        self._held[number] = level
        self.mcu.gpio[number].set_input_value(level)

    def _cut_power(self) -> None:
        self._reset(ResetCause.POWER_ON)

    def _usb_is_up(self) -> bool:
        # CircuitPython spins on the clock for two seconds before it starts USB or runs code.py.
        if self._has_drive and not self.mcu.usb_ctrl._main_ctrl:
            self._clock.tick(_SPIN_SKIP_S * 1e9)
        return self.usb.connected

    def _reset(self, cause: ResetCause) -> None:
        self._in_raw_repl = False
        self._device.hard_reset(cause=cause)
        for number, pin in enumerate(self.mcu.gpio):  # rp2040py tells no listener of a reset
            self._on_pin_change(number, pin.value, None)

    def _on_pause(self) -> None:
        self._device.simulator.stopped = True

    def _on_conversion(self, channel: int) -> None:
        self._channel_values[channel] = self._code_for(channel, self._clock.nanos / 1e9)
        self._convert(channel)

    def _notice_pins(self) -> None:
        for block in self._pio_blocks:
            block.notice_pins()

    def _on_pin_change(self, number: int, state: GPIOPinState, _previous: object) -> None:
        level = int(state == GPIOPinState.HIGH)
        # A real pad reads back what it drives.
        if is_driven := bool(level) or state == GPIOPinState.LOW:
            self.mcu.gpio[number].set_input_value(level)
        elif number in self._held:
            self.mcu.gpio[number].set_input_value(self._held[number])
        else:
            self.mcu.gpio[number].release_input()
        self._notice_pins()
        self._note_level(number, level, is_driven, self.now)
