"""The host's end of the board's USB serial port."""

from typing import Any


class UsbSerial:
    """Holds each of the board's reads until there is data, as a real host does.

    rp2040py's own host answers at once with an empty packet, which interrupts the core every 10 µs.
    """

    def __init__(self, cdc: Any) -> None:
        self.received = bytearray()
        self.connected = False
        self._unsent = bytearray()
        self._held_read: tuple[int, int] | None = None
        self._cdc = cdc
        self._controller = cdc.usb
        self._stock_read = cdc.usb.on_endpoint_read
        self._stock_reset = cdc.usb.on_reset
        cdc.usb.on_endpoint_read = self._on_read
        cdc.usb.on_reset = self._on_reset
        cdc.on_serial_data = self.received.extend
        cdc.on_device_connected = self._on_connected

    def send(self, data: bytes) -> None:
        self._unsent += data
        self._deliver()

    def _deliver(self) -> None:
        if self._held_read and self._unsent and self.connected:
            (endpoint, size), self._held_read = self._held_read, None
            packet = bytes(self._unsent[:size])
            del self._unsent[:size]
            self._controller.endpoint_read_done(endpoint, packet)

    def _on_read(self, endpoint: int, size: int) -> None:
        if endpoint == self._cdc._out_endpoint:
            self._held_read = endpoint, size
            self._deliver()
        else:
            self._stock_read(endpoint, size)

    def _on_connected(self) -> None:
        self.connected = True
        self._deliver()

    def _on_reset(self) -> None:
        self.connected = False
        self._held_read = None
        self._unsent.clear()
        self._stock_reset()
