"""The host's end of the board's USB serial port."""

from typing import Any

_TIMER_LOW = 0x40054028
_TIMER_WRAP_US = 1 << 32
_FRAME_US = 1000
_START_OF_FRAME = 1 << 17  # among the controller's interrupts


class UsbSerial:
    """Buffers both directions without limit. rp2040py's host drops what overflows 512 bytes."""

    def __init__(self, cdc: Any) -> None:
        self.received = bytearray()
        self.connected = False
        self._unsent = bytearray()
        self._cdc = cdc
        self._stock_read = cdc.usb.on_endpoint_read
        self._stock_reset = cdc.usb.on_reset
        self._frame = cdc.usb.rp2040.clock.create_alarm(self._on_frame)
        cdc.usb.on_endpoint_read = self._on_read
        cdc.usb.on_reset = self._on_reset
        cdc.on_serial_data = self.received.extend
        cdc.on_device_connected = self._on_connected

    def send(self, data: bytes) -> None:
        self._unsent += data
        self._top_up()

    def _top_up(self) -> None:
        if self.connected and self._unsent:
            room = self._cdc.tx_fifo.size - self._cdc.tx_fifo.item_count
            for byte in self._unsent[:room]:
                self._cdc.send_serial_byte(byte)
            del self._unsent[:room]

    def _on_read(self, endpoint: int, size: int) -> None:
        self._stock_read(endpoint, size)
        self._top_up()

    def _on_connected(self) -> None:
        self.connected = True
        self._top_up()
        now_us = self._cdc.usb.rp2040.read_uint32(_TIMER_LOW)
        self._frame.schedule((_FRAME_US - now_us) % _TIMER_WRAP_US * 1e3)

    def _on_frame(self) -> None:
        """Starts a frame, which rp2040py's host never does, when the firmware may be awaiting one.

        For erratum E15 it holds output back from 0.8 ms after the last frame until the next. Having
        seen none, it takes each wrap of its timer for one.
        """
        controller = self._cdc.usb
        is_awaited = controller._int_enable & _START_OF_FRAME
        if is_awaited:
            controller._int_raw |= _START_OF_FRAME
            controller.check_interrupts()
        self._frame.schedule((_FRAME_US if is_awaited else _TIMER_WRAP_US) * 1e3)

    def _on_reset(self) -> None:
        self.connected = False
        self._unsent.clear()
        self._frame.cancel()
        self._stock_reset()
