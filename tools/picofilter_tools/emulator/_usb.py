"""The host's end of the board's USB serial port."""

from typing import Any


class UsbSerial:
    """Buffers both directions without limit. rp2040py's host drops what overflows 512 bytes."""

    def __init__(self, cdc: Any) -> None:
        self.received = bytearray()
        self.connected = False
        self._unsent = bytearray()
        self._cdc = cdc
        self._stock_read = cdc.usb.on_endpoint_read
        self._stock_reset = cdc.usb.on_reset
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

    def _on_reset(self) -> None:
        self.connected = False
        self._unsent.clear()
        self._stock_reset()
