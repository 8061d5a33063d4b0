"""The chips' descriptions: where their blocks are, and the fields that differ between them.

`registers` has what they share. A test holds both to the Pico SDK's headers.
"""

from ..._compat import const, entry
from ..._native.intrinsics import registers_at
from . import registers as r

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..._compat import Registers

_ARM_CPUID = const(0xE000ED00)
_CORTEX_M33 = const(0xD21)
_QUAD = const(2)
# Of the flash's clock, to fill a cache line of two words.
_QUAD_CLOCKS = const(40)
_SERIAL_CLOCKS = const(128)
_PICO_CYCLES = const(2 * _QUAD_CLOCKS)
_COLD_LINES = const(600)  # the most that a block is allowed to touch


class Chip:
    """The one that it runs on: an RP2040, or an RP2350 on its Arm cores."""

    dma_channels: int
    is_quick: bool

    @entry
    def __init__(self) -> None:
        if registers_at(_ARM_CPUID)[0] >> 4 & 0xFFF == _CORTEX_M33:
            self._describe_rp2350()
        else:
            self._describe_rp2040()

    def _describe_rp2040(self) -> None:
        self.timer = registers_at(0x40054028)  # TIMERAWL
        self.adc = registers_at(0x4004C000)
        self.gpio_ctrl = 0x40014004  # GPIO0's, and every second word after it
        self.forced_low = 3 << 12 | 2 << 8 | 5  # OEOVER, OUTOVER and the SIO function
        self.clocks = registers_at(0x40008000)
        self.divider_shift = 0  # from the system clock's divider to 8 fraction bits
        self.pll_sys = registers_at(0x40028000)
        self.stack_floor = 0x20040000  # of the first core's, which has the two scratch banks
        self.is_quick = False  # to reuse the heap after a soft reset
        self._flash_divider = registers_at(0x18000014)  # the SSI's BAUDR
        self._flash_format = registers_at(0x18000000)  # and CTRLR0
        self._flash_width_shift = 21

        self.dma_channels = 12
        self.dma_abort = 0x444 // 4
        self.adc_request = 36
        # Of a channel's control register.
        self.increment_write = 1 << 5
        self.ring_size_shift = 6
        self._chain_shift = 11
        self._request_shift = 15
        self.busy = 1 << 24
        # SNIFF_EN, IRQ_QUIET, RING_SEL and HIGH_PRIORITY: together they say that it is ours.
        self._mark = 1 << 23 | 1 << 21 | 1 << 10 | 1 << 1

    def _describe_rp2350(self) -> None:
        self.timer = registers_at(0x400B0028)
        self.adc = registers_at(0x400A0000)
        self.gpio_ctrl = 0x40028004
        self.forced_low = 3 << 14 | 2 << 12 | 5  # the RP2040's word would force it high
        self.clocks = registers_at(0x40010000)
        self.divider_shift = 8
        self.pll_sys = registers_at(0x40050000)
        self.stack_floor = 0x2007F000  # MicroPython adds 4 KB below the scratch banks
        self.is_quick = True
        self._flash_divider = registers_at(0x400D000C)  # the QMI's M0_TIMING
        self._flash_format = registers_at(0x400D0010)  # and M0_RFMT
        self._flash_width_shift = 8

        self.dma_channels = 16
        self.dma_abort = 0x464 // 4
        self.adc_request = 48
        self.increment_write = 1 << 6
        self.ring_size_shift = 8
        self._chain_shift = 13
        self._request_shift = 17
        self.busy = 1 << 26
        self._mark = 1 << 25 | 1 << 23 | 1 << 12 | 1 << 1

    def channel(self, number: int) -> "Registers":
        return registers_at(r.DMA + r.CHANNEL_BYTES * number)

    def control_word(self, fields: int, chain_to: int, request: int) -> int:
        """A channel that chains to itself does not chain."""
        routing = request << self._request_shift | chain_to << self._chain_shift
        return fields | routing | self._mark | r.CTRL_EN

    @entry
    def mark(self, channel: int) -> None:
        self.channel(channel)[r.AL1_CTRL] = self._mark

    @entry
    def is_marked(self, channel: int) -> bool:
        return self.channel(channel)[r.AL1_CTRL] & self._mark == self._mark

    @entry
    def cold_cache_us(self, mhz: int) -> int:
        """How much more this board's flash can add to a block than a Pico's."""
        is_quad = self._flash_format[0] >> self._flash_width_shift & 3 == _QUAD
        cycles = (self._flash_divider[0] & 0xFF) * (_QUAD_CLOCKS if is_quad else _SERIAL_CLOCKS)
        return _COLD_LINES * max(0, cycles - _PICO_CYCLES) // mhz
