"""The host's side of a recording."""

import sys
import time
from collections.abc import Callable

from ..connection import BUSY_LIMIT_S, BoardError, Connection
from ._capture import Capture
from ._program import loading_steps, new_sender, spare_bytes

MAX_STREAMED_HZ = 50_000

_READ_BYTES = 1 << 16
_READ_WAIT_S = 0.002
_SILENCE_S = 30.0


class Recorder:
    """Needs no library on the board. `capacity` is how many of `samples` its RAM can hold."""

    def __init__(self, board: Connection, adc_pin: int, sample_ticks: int, samples: int) -> None:
        self._board = board
        for step in loading_steps():
            board.exec(step, BUSY_LIMIT_S)
        board.exec(f"sender = {new_sender(adc_pin, sample_ticks)}")
        self.capacity: int = board.eval(f"sender.reserve({samples}, {spare_bytes(sample_ticks)})")

    def record(self, samples: int, capture: Capture, should_stop: Callable[[], bool]) -> None:
        """Fills `capture`, which keeps what came before any failure."""
        transport = self._board.transport
        with self._board.talking():
            transport.exec_raw_no_follow(f"sender.stream({samples})")
            usual_timeout_s, transport.serial.timeout = transport.serial.timeout, 0
            try:
                self._receive(capture, should_stop)
            finally:
                if not isinstance(sys.exception(), OSError):
                    transport.serial.timeout = usual_timeout_s
                    # The reading above took the prompt that mpremote waits for.
                    transport.enter_raw_repl(soft_reset=False, timeout_overall=_SILENCE_S)

    def _receive(self, capture: Capture, should_stop: Callable[[], bool]) -> None:
        """Reads the port itself: mpremote takes a byte a call, which is too slow."""
        serial = self._board.transport.serial
        heard = time.monotonic()
        is_stopping = False
        while not capture.is_complete:
            if should_stop() and capture.span and not is_stopping:
                serial.write(b"\x03")
                is_stopping = True
            if data := serial.read(_READ_BYTES):
                heard = time.monotonic()
                capture.feed(data)
            elif time.monotonic() - heard > _SILENCE_S:
                raise TimeoutError("it fell silent")
            else:
                time.sleep(_READ_WAIT_S)  # not in `read`, which loses all if the port then dies
            _, raised, traceback = capture.unframed.partition(b"\x04Traceback")
            if raised and traceback.endswith(b"\x04>"):
                raise BoardError(traceback[:-2].decode(errors="replace"))
