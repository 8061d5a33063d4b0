"""The RP2040's ADC, pacing itself into a DMA ring for as long as somebody keeps asking for more.

The firmware aborts no transfer at a soft reset, so a transfer must run out by itself. The data
channel moves one chunk and chains to the credit channel, which restarts it with the next word of a
short list. The list's last word chains to the brake channel instead, which turns the ADC off
and may chain to the fuse channel, which turns an output off. `take` winds the list back.
"""

# mypy: disable-error-code="attr-defined"
from array import array

import micropython
import rp2
from machine import ADC, Pin, disable_irq, enable_irq
from uctypes import addressof

from ._compat import const
from ._rp2_metronome import Metronome

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ._viper_types import ptr32

TIMER_RAW_LOW = 0x40054028
_ADC_BASE = 0x4004C000
_DMA_BASE = 0x50000000
_CLEAR_ALIAS = const(0x3000)
_FIRST_ADC_PIN = const(26)
_TICKS_PER_US = const(48)  # as in `_clock`: viper would look an imported constant up on every use
_TICKS_MASK = const((1 << 29) - 1)

# The ADC's registers, in words, and their fields.
_CS = const(0)
_FCS = const(2)
_FIFO = const(3)
_DIV = const(4)
_CS_EN = const(1)
_CS_TS_EN = const(1 << 1)
_CS_START_MANY = const(1 << 3)
_CS_READY = const(1 << 8)
_CS_AINSEL_SHIFT = const(12)
_CS_SETUP = const(0x1F7009)  # RROBIN, AINSEL, START_MANY and EN
_FCS_STREAM = const(1 << 24 | 1 << 3 | 1)  # THRESH = 1, DREQ_EN and EN
_FCS_EMPTY = const(1 << 8)
_FCS_UNDER = const(1 << 10)
_FCS_OVER = const(1 << 11)
_DIV_INT_SHIFT = const(8)
_CONVERSION_TICKS = const(96)
_DREQ_ADC = const(36)

# A DMA channel's registers, in words, and the block's.
_READ_ADDR = const(0)
_WRITE_ADDR = const(1)
_CTRL_TRIG = const(3)
_AL1_CTRL = const(4)
_AL3_READ_ADDR_TRIG = const(15)
_DBG_CTDREQ = const(0x800 // 4)
_CHANNEL_BYTES = const(0x40)
_CHAN_ABORT = const(0x444 // 4)
_CTRL_EN = const(1)
_CTRL_BUSY = const(1 << 24)

# Slots of `AdcRing.state`.
_ADC = const(0)
_DMA = const(1)
_TIMER = const(2)
_DATA = const(3)  # the three channels' registers
_CREDIT = const(4)
_BRAKE = const(5)
_CHANNEL_BITS = const(6)
_LIST = const(7)
_RING = const(8)
_INDEX_MASK = const(9)
_SETUP = const(10)  # CS while running
_SAMPLE_TICKS = const(11)
_NEXT = const(12)  # index of the first sample that has not been taken
_NEXT_TIME = const(13)  # when it was or will be sampled, in ticks modulo 2**32
TAKEN_TIME = const(14)  # when the first of those that `take` last returned was

_CREDIT_TICKS = const(5000 * 48)  # the DMA must be idle before a soft reset reuses the heap
_CHUNK_TICKS = const(500 * 48)
_MAX_SLIP_TICKS = const(250 * 48)
_MIN_SLIP_TICKS = const(-250 * 48)
_MAX_SPINS = const(50_000)  # several sample periods at the lowest rate


class AdcRing:
    """`on_block` runs as a hard interrupt, as often as `block_samples` are taken.

    Unasked, the ADC runs on for at most `span_samples`. Then `fuse`, an address and a word, is
    written.
    """

    def __init__(
        self,
        pin: int,
        sample_ticks: int,
        block_samples: int,
        first_index: int,
        on_block: "Callable[[object], object]",
        fuse: "tuple[int, int] | None" = None,
    ) -> None:
        chunk_samples = max(1, _CHUNK_TICKS // sample_ticks)
        chunks = _CREDIT_TICKS // (chunk_samples * sample_ticks)
        self.span_samples = (chunks + 1) * chunk_samples
        self.size = 16
        while self.size <= self.span_samples:
            self.size *= 2
        # The ring is aligned to its size. The list shares its memory, and so its lifetime.
        ring_bytes = 2 * self.size
        self._memory = array("I", range(ring_bytes // 2 + chunks + 2))
        self.address = (addressof(self._memory) + ring_bytes - 1) & -ring_bytes
        self._on_block = on_block
        self._channels: list[rp2.DMA] = []
        self.state = array("I", bytearray(4 * (TAKEN_TIME + 1)))
        self.state[_NEXT] = first_index & (self.size - 1)
        try:
            for _ in range(4 if fuse else 3):
                self._channels.append(rp2.DMA())
        except OSError:
            self._release()
            raise OSError("LiveFilter needs three free DMA channels, and another for out_pin")
        try:
            ADC(Pin(pin))  # a channel number would leave the pad's pull-down on
            self._configure(pin, sample_ticks, chunk_samples, chunks)
            if fuse:
                self._arm_fuse(*fuse)
            self._metronome = Metronome(block_samples * sample_ticks // _TICKS_PER_US)
        except BaseException:
            self._release()
            raise

    def start(self) -> None:
        mask = disable_irq()
        try:
            halt(self.state)
            begin(self.state)
            self._metronome.start(self._on_block)
        finally:
            enable_irq(mask)

    def close(self) -> None:
        mask = disable_irq()
        try:
            self._metronome.close()
            halt(self.state)
            self._release()
        finally:
            enable_irq(mask)

    def _release(self) -> None:
        while self._channels:
            self._channels.pop().close()

    def _configure(self, pin: int, sample_ticks: int, chunk_samples: int, chunks: int) -> None:
        data, credit, brake = self._channels[:3]
        state = self.state
        state[_ADC] = _ADC_BASE
        state[_DMA] = _DMA_BASE
        state[_TIMER] = TIMER_RAW_LOW
        for slot, channel in enumerate((data, credit, brake)):
            state[_DATA + slot] = _DMA_BASE + _CHANNEL_BYTES * channel.channel
            state[_CHANNEL_BITS] |= 1 << channel.channel
        first = len(self._memory) - chunks - 2
        state[_LIST] = addressof(self._memory) + 4 * first
        state[_RING] = self.address
        state[_INDEX_MASK] = self.size - 1
        state[_SETUP] = (pin - _FIRST_ADC_PIN) << _CS_AINSEL_SHIFT | _CS_START_MANY | _CS_EN
        state[_SAMPLE_TICKS] = sample_ticks

        ring_bits = len(bin(self.size)) - 2
        for chunk in range(chunks):
            self._memory[first + chunk] = data.pack_ctrl(
                size=1,
                inc_read=False,
                ring_sel=True,
                ring_size=ring_bits,
                treq_sel=_DREQ_ADC,
                high_pri=True,
                chain_to=(credit if chunk < chunks - 1 else brake).channel,
            )
        # With EN cleared too, the next `ADC()` resets the whole block.
        self._memory[first + chunks] = _CS_START_MANY | _CS_EN
        data.config(read=_ADC_BASE + 4 * _FIFO, count=chunk_samples)
        credit.config(
            write=state[_DATA] + 4 * _CTRL_TRIG,
            count=1,
            ctrl=credit.pack_ctrl(inc_write=False, high_pri=True),
        )
        brake.config(
            read=state[_LIST] + 4 * chunks,
            write=_ADC_BASE + _CLEAR_ALIAS + 4 * _CS,
            count=1,
            ctrl=brake.pack_ctrl(
                inc_read=False, inc_write=False, chain_to=self._channels[-1].channel
            ),
        )

    def _arm_fuse(self, address: int, word: int) -> None:
        fuse = self._channels[-1]
        self._memory[-1] = word
        fuse.config(
            read=addressof(self._memory) + 4 * (len(self._memory) - 1),
            write=address,
            count=1,
            ctrl=fuse.pack_ctrl(inc_read=False, inc_write=False),
        )


@micropython.viper
def take(state: ptr32) -> int:
    """Renews the credit. Returns how many samples are new, or -1 if the stream has broken."""
    ptr32(state[_CREDIT])[_READ_ADDR] = state[_LIST]
    # Masked, because a wrapping address can read low while a write is in flight (RP2040-E12).
    position = (ptr32(state[_DATA])[_WRITE_ADDR] >> 1) & state[_INDEX_MASK]
    now = ptr32(state[_TIMER])[0] * _TICKS_PER_US
    count = (position - state[_NEXT]) & state[_INDEX_MASK]
    next_time = state[_NEXT_TIME] + count * state[_SAMPLE_TICKS]
    adc = ptr32(state[_ADC])
    if adc[_CS] & _CS_SETUP != state[_SETUP] or adc[_FCS] & _FCS_OVER:
        return -1
    early = next_time - now
    if early < _MIN_SLIP_TICKS or early > state[_SAMPLE_TICKS] + _MAX_SLIP_TICKS:
        return -1
    state[TAKEN_TIME] = state[_NEXT_TIME]
    state[_NEXT_TIME] = next_time
    state[_NEXT] = position
    return count


@micropython.viper
def is_streaming(state: ptr32) -> bool:
    return ptr32(state[_ADC])[_CS] & _CS_SETUP == state[_SETUP]


@micropython.viper
def resumed_at(state: ptr32) -> int:
    """Just after `begin`: the time of the first sample, as the pipeline counts it."""
    return state[_NEXT_TIME] & _TICKS_MASK


@micropython.viper
def begin(state: ptr32) -> int:
    """Resumes a halted stream where it left off. Interrupts must be off or held up.

    Returns how many samples have been missed since.
    """
    adc = ptr32(state[_ADC])
    data = ptr32(state[_DATA])
    credit = ptr32(state[_CREDIT])
    timer = ptr32(state[_TIMER])
    ptr32(state[_BRAKE])[_AL1_CTRL] |= _CTRL_EN
    credit[_AL1_CTRL] |= _CTRL_EN
    data[_DBG_CTDREQ] = 0  # requests counted for samples that have since been drained
    first = state[_RING] + 2 * state[_NEXT]
    data[_WRITE_ADDR] = first
    ticks = state[_SAMPLE_TICKS]
    if ticks > _CONVERSION_TICKS:
        adc[_DIV] = (ticks - 1) << _DIV_INT_SHIFT
    adc[_FCS] = _FCS_STREAM
    credit[_AL3_READ_ADDR_TRIG] = state[_LIST]
    adc[_CS] = adc[_CS] & _CS_TS_EN | state[_SETUP]
    credit[_READ_ADDR] = state[_LIST]
    # Every later sample is timed from the first, as the timer and the ADC share a crystal.
    spins = _MAX_SPINS
    while data[_WRITE_ADDR] == first and spins:
        spins -= 1
    sampled = timer[0] * _TICKS_PER_US - _CONVERSION_TICKS
    late = sampled - state[_NEXT_TIME]
    state[_NEXT_TIME] = sampled
    return (late + (ticks >> 1)) // ticks if late > 0 else 0


@micropython.viper
def halt(state: ptr32) -> int:
    """Stops the transfers, and leaves the ADC as `read_u16()` expects it."""
    adc = ptr32(state[_ADC])
    dma = ptr32(state[_DMA])
    # Paused first, so that no channel can start another.
    for slot in range(_DATA, _BRAKE + 1):
        channel = ptr32(state[slot])
        channel[_AL1_CTRL] = (channel[_AL1_CTRL] | _CTRL_EN) ^ _CTRL_EN
    dma[_CHAN_ABORT] = state[_CHANNEL_BITS]
    adc[_CS] = adc[_CS] & _CS_TS_EN | _CS_EN
    spins = _MAX_SPINS
    for slot in range(_DATA, _BRAKE + 1):
        while spins and ptr32(state[slot])[_AL1_CTRL] & _CTRL_BUSY:
            spins -= 1
    while spins and not adc[_CS] & _CS_READY:
        spins -= 1
    drained = 0
    while not adc[_FCS] & _FCS_EMPTY:
        drained = adc[_FIFO]
    adc[_FCS] = _FCS_OVER | _FCS_UNDER
    adc[_DIV] = 0
    return drained
