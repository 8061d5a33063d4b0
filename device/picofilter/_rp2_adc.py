"""The RP2040's ADC, pacing itself into a DMA ring for as long as somebody keeps asking for more.

The transfers outlive a soft reset and the handler does not, so they run out by themselves. The data
channel moves one chunk and chains to the credit channel, which restarts it with the next word of a
short list. The list's last word chains to the brake channel instead, which turns the ADC off
and may chain to the fuse channel, which turns an output off. `take` winds the list back.
"""

# mypy: disable-error-code="attr-defined"
from array import array

import micropython
from machine import ADC, Pin, disable_irq, enable_irq
from uctypes import addressof

from ._compat import const
from ._rp2_dma import CHANNEL_BYTES, DMA_BASE, control_word, release, reserve
from ._rp2_metronome import Metronome

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from ._viper_types import ptr32

TIMER_RAW_LOW = 0x40054028
_ADC_BASE = 0x4004C000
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
_TRANS_COUNT = const(2)
_CTRL_TRIG = const(3)
_AL1_CTRL = const(4)
_AL3_READ_ADDR_TRIG = const(15)
_DBG_CTDREQ = const(0x800 // 4)
_MULTI_CHAN_TRIGGER = const(0x430 // 4)
_CHAN_ABORT = const(0x444 // 4)
_CTRL_EN = const(1)
_CTRL_HALFWORDS = const(1 << 2)
_CTRL_WORDS = const(2 << 2)
_CTRL_INCR_READ = const(1 << 4)
_CTRL_INCR_WRITE = const(1 << 5)
_CTRL_RING_SIZE_SHIFT = const(6)
_CTRL_BUSY = const(1 << 24)

# Slots of `AdcRing.state`.
_ADC = const(0)
_DMA = const(1)
_TIMER = const(2)
_LIST = const(3)
_RING = const(4)
_INDEX_MASK = const(5)
_SETUP = const(6)  # CS while running
_SAMPLE_TICKS = const(7)
_NEXT = const(8)  # index of the first sample that has not been taken
_NEXT_TIME = const(9)  # when it was or will be sampled, in ticks modulo 2**32
TAKEN_TIME = const(10)  # when the first of those that `take` last returned was
IS_HALTED = const(11)
# Then a plan for each channel: its first four registers' values, its address and its bit.
_ADDRESS = const(4)
_BIT = const(5)
_PLAN_SLOTS = const(6)
_DATA = const(12)
_CREDIT = const(_DATA + _PLAN_SLOTS)
_BRAKE = const(_CREDIT + _PLAN_SLOTS)
_FUSE = const(_BRAKE + _PLAN_SLOTS)  # the brake again, if there is no fuse
_END = const(_FUSE + _PLAN_SLOTS)

_CREDIT_TICKS = const(5000 * 48)  # the DMA must be idle before a soft reset reuses the heap
_CHUNK_TICKS = const(500 * 48)
_MAX_SLIP_TICKS = const(250 * 48)
_MIN_SLIP_TICKS = const(-250 * 48)
_MAX_SPINS = const(50_000)  # several sample periods at the lowest rate


class AdcRing:
    """`on_block` runs as a hard interrupt, as often as `block_samples` are taken.

    Unasked, the ADC runs on for at most `span_samples`. Then it stops and `fuse`, an address and a
    word, is written. The same happens at once if `on_block` raises.
    """

    def __init__(
        self,
        pin: int,
        sample_ticks: int,
        block_samples: int,
        first_index: int,
        fuse: "tuple[int, int] | None" = None,
    ) -> None:
        chunk_samples = max(1, _CHUNK_TICKS // sample_ticks)
        # Once the last chunk has begun, it is too late to wind the list back.
        chunks = _CREDIT_TICKS // (chunk_samples * sample_ticks) + 1
        self.span_samples = (chunks + 1) * chunk_samples
        self.size = 16
        while self.size <= self.span_samples:
            self.size *= 2
        # The ring is aligned to its size. The list shares its memory, and so its lifetime.
        ring_bytes = 2 * self.size
        self._memory = array("I", range(ring_bytes // 2 + chunks + 2))
        self.address = (addressof(self._memory) + ring_bytes - 1) & -ring_bytes
        self.state = state = array("I", bytearray(4 * _END))
        state[_ADC] = _ADC_BASE
        state[_DMA] = DMA_BASE
        state[_TIMER] = TIMER_RAW_LOW
        state[_RING] = self.address
        state[_INDEX_MASK] = self.size - 1
        state[_SETUP] = (pin - _FIRST_ADC_PIN) << _CS_AINSEL_SHIFT | _CS_START_MANY | _CS_EN
        state[_SAMPLE_TICKS] = sample_ticks
        state[_NEXT] = first_index & (self.size - 1)
        try:
            self._plan_transfers(chunk_samples, chunks, fuse)
            ADC(Pin(pin))  # a channel number would leave the pad's pull-down on
            self._metronome = Metronome(block_samples * sample_ticks // _TICKS_PER_US)
        except BaseException:
            release()
            raise

    def start(self, on_block: "Callable[[], object]") -> None:
        brake = DMA_BASE + 4 * _MULTI_CHAN_TRIGGER, self.state[_BRAKE + _BIT]
        self._metronome.attach(on_block, brake)
        mask = disable_irq()
        try:
            halt(self.state)
            begin(self.state)
            self._metronome.start()
        finally:
            enable_irq(mask)

    def close(self) -> None:
        mask = disable_irq()
        try:
            self._metronome.close()
            halt(self.state)
            release()
        finally:
            enable_irq(mask)

    def _plan_transfers(self, samples: int, chunks: int, fuse: "tuple[int, int] | None") -> None:
        channels = reserve(4 if fuse else 3)
        data, credit, brake = channels[:3]
        last = channels[-1]
        memory = self._memory
        first = len(memory) - chunks - 2
        self.state[_LIST] = words = addressof(memory) + 4 * first

        ring = _CTRL_INCR_WRITE | (len(bin(self.size)) - 2) << _CTRL_RING_SIZE_SHIFT
        for chunk in range(chunks):
            memory[first + chunk] = control_word(
                ring | _CTRL_HALFWORDS,
                credit if chunk < chunks - 1 else brake,
                _DREQ_ADC,
            )
        # With EN cleared too, the next `ADC()` resets the whole block.
        memory[-2] = _CS_START_MANY | _CS_EN
        self._plan(_DATA, data, _ADC_BASE + 4 * _FIFO, self.address, samples, memory[first])
        restart = self.state[_DATA + _ADDRESS] + 4 * _CTRL_TRIG
        listed = control_word(_CTRL_WORDS | _CTRL_INCR_READ, credit)
        self._plan(_CREDIT, credit, words, restart, 1, listed)
        words += 4 * chunks
        once = control_word(_CTRL_WORDS, last)
        for slot in _BRAKE, _FUSE:
            self._plan(slot, brake, words, _ADC_BASE + _CLEAR_ALIAS + 4 * _CS, 1, once)
        if fuse:
            memory[-1] = fuse[1]
            self._plan(_FUSE, last, words + 4, fuse[0], 1, once)

    def _plan(self, slot: int, channel: int, *registers: int) -> None:
        plan = registers + (DMA_BASE + CHANNEL_BYTES * channel, 1 << channel)
        self.state[slot : slot + _PLAN_SLOTS] = array("I", plan)


@micropython.viper
def take(state: ptr32) -> int:
    """Renews the credit. Returns how many samples are new, or -1 if the stream has broken."""
    data = ptr32(state[_DATA + _ADDRESS])
    credit = ptr32(state[_CREDIT + _ADDRESS])
    credit[_READ_ADDR] = state[_LIST]
    # Masked, because a wrapping address can read low while a write is in flight (RP2040-E12).
    position = (data[_WRITE_ADDR] >> 1) & state[_INDEX_MASK]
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
def time_now(state: ptr32) -> int:
    """As the pipeline counts it."""
    return ptr32(state[_TIMER])[0] * _TICKS_PER_US & _TICKS_MASK


@micropython.viper
def begin(state: ptr32) -> int:
    """Resumes a halted stream where it left off. Interrupts must be off or held up.

    Returns how many samples have been missed since.
    """
    for slot in range(_DATA, _END, _PLAN_SLOTS):
        channel = ptr32(state[slot + _ADDRESS])
        channel[_READ_ADDR] = state[slot + _READ_ADDR]
        channel[_WRITE_ADDR] = state[slot + _WRITE_ADDR]
        channel[_TRANS_COUNT] = state[slot + _TRANS_COUNT]
        channel[_AL1_CTRL] = state[slot + _CTRL_TRIG]
    adc = ptr32(state[_ADC])
    data = ptr32(state[_DATA + _ADDRESS])
    credit = ptr32(state[_CREDIT + _ADDRESS])
    timer = ptr32(state[_TIMER])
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
    state[IS_HALTED] = 0
    return (late + (ticks >> 1)) // ticks if late > 0 else 0


@micropython.viper
def halt(state: ptr32) -> int:
    """Stops the transfers, and leaves the ADC as `read_u16()` expects it."""
    adc = ptr32(state[_ADC])
    dma = ptr32(state[_DMA])
    # What the last channel would have written, as nothing guards the pin from here on.
    ptr32(state[_FUSE + _WRITE_ADDR])[0] = ptr32(state[_FUSE + _READ_ADDR])[0]
    ours = 0
    # Paused first, so that no channel can start another.
    for slot in range(_DATA, _END, _PLAN_SLOTS):
        channel = ptr32(state[slot + _ADDRESS])
        channel[_AL1_CTRL] = (channel[_AL1_CTRL] | _CTRL_EN) ^ _CTRL_EN
        ours |= state[slot + _BIT]
    dma[_CHAN_ABORT] = ours
    adc[_CS] = adc[_CS] & _CS_TS_EN | _CS_EN
    spins = _MAX_SPINS
    for slot in range(_DATA, _END, _PLAN_SLOTS):
        channel = ptr32(state[slot + _ADDRESS])
        while spins and channel[_AL1_CTRL] & _CTRL_BUSY:
            spins -= 1
    while spins and not adc[_CS] & _CS_READY:
        spins -= 1
    drained = 0
    while not adc[_FCS] & _FCS_EMPTY:
        drained = adc[_FIFO]
    adc[_FCS] = _FCS_OVER | _FCS_UNDER
    adc[_DIV] = 0
    state[IS_HALTED] = 1
    return drained
