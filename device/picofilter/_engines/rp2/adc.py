"""The ADC, pacing itself into a DMA ring under a watchdog that is made of DMA channels too.

The transfers outlive a soft reset and the handler does not, so they must run out by themselves:

    data        moves one chunk of codes, and chains to
    reload      which restarts it with the next control word of a short list, whose last chains to
    stop        which turns the ADC off, and chains to
    force-low   which overrides an output pin, and chains to that of the next pin

The handler feeds the watchdog by winding the list back.
"""

from ..._checks import MAX_GATES
from ..._clock import TICKS_MASK, TICKS_PER_US
from ..._compat import const, zeros
from ..._native.intrinsics import address_of, registers_at, samples_at
from . import registers as r

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..._compat import Registers, Words
    from .chip import Chip

_DATA = const(0)
_RELOAD = const(1)
_STOP = const(2)
_FORCE_LOW = const(3)  # the first

_MAX_SLIP_TICKS = const(250 * 48)
_TRIM_TICKS = const(84)  # centres the emulated edges, which rounding down would make early
# At this clock an RP2040's soft reset takes 11 ms to reach the list, and less at a faster one.
_FAST_KHZ = const(150_000)
_FASTER_KHZ = const(180_000)
_MAX_SPINS = const(200_000)  # several sample periods at the lowest rate


class AdcRing:
    """Unfed, it runs on for `chunks` of `chunk` samples, and at most one chunk more.

    On an overclocked chip it runs on for `brief_chunks`, or fewer.
    `memory` has `size + chunks + 2` words: room to align a ring of `size` codes, and the list.
    `channels` has the numbers of three DMA channels, and of one more for each bit of `gpios`.
    """

    def __init__(
        self,
        chip: "Chip",
        channels: "Words",
        memory: "Registers",
        size: int,
        chunk: int,
        chunks: int,
        brief_chunks: int,
        sample_ticks: int,
        gpios: int,
    ) -> None:
        self._chip = chip
        self._adc = chip.adc
        self._channels = channels
        self._data = chip.channel(channels[_DATA])
        self._reload = chip.channel(channels[_RELOAD])
        self.ring = samples_at((address_of(memory) + 2 * size - 1) & -2 * size)
        self.mask = size - 1
        self.sample_ticks = sample_ticks
        self.first = self.time = 0  # the index and time of the first that `take` last returned
        self._next = self._next_time = 0  # of the first that it has not; in ticks modulo 2**32
        self._setup = r.CS_START_MANY | r.CS_EN
        self._watched = r.CS_SETUP
        self.is_halted = True
        self._chunk = chunk
        self._chunks = chunks
        self._brief_chunks = brief_chunks
        self._first_word = 0  # the address to which the list is wound back
        self._count = _FORCE_LOW  # of its channels
        self._gpio_ctrls = zeros("i", MAX_GATES)  # addresses
        for gpio in range(r.GPIO_COUNT):
            if gpios >> gpio & 1:
                self._gpio_ctrls[self._count - _FORCE_LOW] = chip.gpio_ctrl + 8 * gpio
                self._count += 1
        self._list = registers_at(address_of(memory) + 4 * size)
        ring_bits = 1
        while size >> ring_bits:
            ring_bits += 1
        fields = r.CTRL_HALFWORDS | chip.increment_write | ring_bits << chip.ring_size_shift
        for index in range(chunks):
            following = channels[_RELOAD if index < chunks - 1 else _STOP]
            self._list[index] = chip.control_word(fields, following, chip.adc_request)
        # With EN cleared too, the next `ADC()` resets the whole block.
        self._list[chunks] = r.CS_START_MANY | r.CS_EN
        self._list[chunks + 1] = chip.forced_low

    def set_clock(self, khz: int) -> None:
        chunks = self._brief_chunks if khz > _FAST_KHZ else self._chunks
        if self._chip.is_quick and khz > _FAST_KHZ:  # which has no time to spare at its usual clock
            chunks = max((self._chunks + 1) * _FAST_KHZ // khz - 1, 1)
        elif khz > _FASTER_KHZ:
            chunks = 3 * chunks >> 2  # which still outlasts the longest block
        self._first_word = address_of(self._list) + 4 * (self._chunks - chunks)

    def convert(self, first: int, channels: int) -> None:
        """Takes those of the ADC's channels, a bit each, by turns from the `first`."""
        self._setup |= first << r.CS_AINSEL_SHIFT
        if channels != 1 << first:
            self._setup |= channels << r.CS_RROBIN_SHIFT
            self._watched &= ~r.CS_AINSEL  # which then keeps changing
        if channels >> r.TEMPERATURE_CHANNEL:
            self._setup |= r.CS_TS_EN

    def feed_watchdog(self) -> None:
        self._reload[r.READ_ADDR] = self._first_word

    def take(self) -> int:
        """Returns how many samples are new, or -1 if the stream has broken."""
        count = self.untaken()
        next_time = self._next_time + count * self.sample_ticks
        early = next_time - self._chip.timer[0] * TICKS_PER_US
        if not self.is_streaming() or self._adc[r.ADC_FCS] & r.FCS_OVER:
            return -1
        if not -_MAX_SLIP_TICKS <= early <= self.sample_ticks + _MAX_SLIP_TICKS:
            return -1
        self.first = self._next
        self.time = self._next_time & TICKS_MASK
        self._next = (self._next + count) & self.mask
        self._next_time = next_time
        return count

    def is_streaming(self) -> bool:
        return not (self._adc[r.ADC_CS] ^ self._setup) & self._watched

    def selected(self) -> int:
        return (self._adc[r.ADC_CS] & r.CS_AINSEL) >> r.CS_AINSEL_SHIFT

    def untaken(self) -> int:
        # Masked, because a wrapping address can read low while a write is in flight (RP2040-E12).
        return ((self._data[r.WRITE_ADDR] >> 1) - self._next) & self.mask

    def last_sampled(self) -> int:
        """When the latest conversion ended, which is when the ADC stopped if it has."""
        return self._next_time + (self.untaken() - 1) * self.sample_ticks

    def begin(self) -> int:
        """Resumes a halted stream; returns how many samples it missed. Interrupts must be off."""
        adc = self._adc
        words = self._first_word
        last_words = address_of(self._list) + 4 * self._chunks
        listed = r.CTRL_WORDS | r.CTRL_INCR_READ
        listed = self._chip.control_word(listed, self._channels[_RELOAD], r.DREQ_UNPACED)
        self._plan(_DATA, address_of(adc) + 4 * r.ADC_FIFO, address_of(self.ring), self._list[0])
        self._plan(_RELOAD, words, address_of(self._data) + 4 * r.CTRL_TRIG, listed)
        self._plan_write(_STOP, last_words, address_of(adc) + 4 * (r.CLEAR_ALIAS + r.ADC_CS))
        for role in range(_FORCE_LOW, self._count):
            self._plan_write(role, last_words + 4, self._gpio_ctrls[role - _FORCE_LOW])
        self._data[r.DBG_CTDREQ] = 0  # requests counted for samples that have since been drained
        if self.sample_ticks > r.CONVERSION_TICKS:
            adc[r.ADC_DIV] = (self.sample_ticks - 1) << r.DIV_INT_SHIFT
        adc[r.ADC_FCS] = r.FCS_STREAM
        self._reload[r.AL3_READ_ADDR_TRIG] = words
        adc[r.ADC_CS] = adc[r.ADC_CS] & r.CS_TS_EN | self._setup
        self.is_halted = False
        return self._time_first_sample()

    def halt(self) -> None:
        """Stops the transfers, and leaves the ADC as `read_u16()` expects it."""
        adc = self._adc
        chip = self._chip
        for pin in range(self._count - _FORCE_LOW):  # as nothing guards them from here on
            registers_at(self._gpio_ctrls[pin])[0] = chip.forced_low
        bits = 0
        # All are paused first, or an aborted one could still start the next (RP2350-E5).
        for role in range(self._count):
            chip.channel(self._channels[role])[r.AL1_CTRL] &= ~r.CTRL_EN
            bits |= 1 << self._channels[role]
        registers_at(r.DMA)[chip.dma_abort] = bits
        adc[r.ADC_CS] = adc[r.ADC_CS] & r.CS_TS_EN | r.CS_EN
        spins = _MAX_SPINS
        for role in range(self._count):
            while spins and chip.channel(self._channels[role])[r.AL1_CTRL] & chip.busy:
                spins -= 1
        while spins and not adc[r.ADC_CS] & r.CS_READY:
            spins -= 1
        while not adc[r.ADC_FCS] & r.FCS_EMPTY:
            self.first = adc[r.ADC_FIFO]
        adc[r.ADC_FCS] = r.FCS_OVER | r.FCS_UNDER
        adc[r.ADC_DIV] = 0
        self.is_halted = True

    def _plan(self, role: int, source: int, target: int, control: int) -> None:
        channel = self._chip.channel(self._channels[role])
        channel[r.READ_ADDR] = source
        channel[r.WRITE_ADDR] = target
        channel[r.TRANS_COUNT] = 1 if role else self._chunk
        channel[r.AL1_CTRL] = control

    def _plan_write(self, role: int, source: int, target: int) -> None:
        """Of one word, after which it chains to the next role, if there is one."""
        following = self._channels[min(role + 1, self._count - 1)]
        control = self._chip.control_word(r.CTRL_WORDS, following, r.DREQ_UNPACED)
        self._plan(role, source, target, control)

    def _time_first_sample(self) -> int:
        """Every later one is timed from it, as the timer and the ADC share a crystal."""
        self.feed_watchdog()
        spins = _MAX_SPINS
        while self._data[r.WRITE_ADDR] == address_of(self.ring) and spins:
            spins -= 1
        sampled = self._chip.timer[0] * TICKS_PER_US - (r.CONVERSION_TICKS - _TRIM_TICKS)
        late = sampled - self._next_time
        self._next = 0
        self._next_time = sampled
        return (late + (self.sample_ticks >> 1)) // self.sample_ticks if late > 0 else 0
