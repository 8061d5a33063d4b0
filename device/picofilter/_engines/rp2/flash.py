"""How much slower than a Pico's this board's flash makes the handler.

The handler is in RAM, but it calls into the firmware, which the program may have pushed out of the
flash cache.
"""

from machine import freq, mem32

from ..._compat import const
from . import registers as r

# Of the flash's clock, to fill a cache line of two words.
_QUAD_CLOCKS = const(40)
_SERIAL_CLOCKS = const(128)
_PICO_CYCLES = const(2 * _QUAD_CLOCKS)
_LINES = const(600)  # the most that a block touches


def cold_cache_us() -> int:
    is_quad = mem32[r.SSI_CTRLR0] >> r.SSI_FRAME_FORMAT_SHIFT & 3 == r.SSI_QUAD
    cycles = mem32[r.SSI_BAUDR] * (_QUAD_CLOCKS if is_quad else _SERIAL_CLOCKS)
    return _LINES * max(0, cycles - _PICO_CYCLES) // (freq() // 1_000_000)
