"""Owns the ADC. At each beat of the block timer it hands out the blocks, and feeds the pins."""

from ..._clock import TICKS_MASK, TICKS_PER_US
from ..._compat import const, entry, virtual, zeros
from ..._native.firmware import CODE_WORD
from ..._native.intrinsics import address_of, call_at, faults, registers_at, samples_at, words_at
from . import registers as r
from .adc import AdcRing
from .clock import SystemClock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..._compat import Registers, Samples, Words
    from ..._measure.event_queue import EventQueue
    from ..._measure.sink import Sink
    from .chip import Chip
    from .pin import PioPin
    from .state_machine import StateMachine

_BEAT_CYCLES = const(32)  # of the timer's program
_CALLBACK_STACK_BYTES = const(768)
_PIECE = const(128)  # of one pin's codes, when they are picked from among others'


class Sampler:
    """`turn_ticks` part one conversion from the next. From `channels` on it is as an `AdcRing`.

    `pins` is the first of a linked list.
    """

    faults: int

    @entry
    def __init__(
        self,
        chip: "Chip",
        timer: "StateMachine",
        khz: int,
        block_ticks: int,
        pins: "PioPin | None",
        channels: "Words",
        memory: "Registers",
        turn_ticks: int,
        size: int,
        chunk: int,
        chunks: int,
        brief_chunks: int,
    ) -> None:
        self._timer = timer
        self._pins = pins
        self._core = registers_at(r.CPUID)[0]
        self._sinks: Sink | None = None
        self._turns = 0  # in the ADC's round, one for each sink
        self._turn = self._strays = 0
        self._events: EventQueue | None = None
        self._schedule = 0
        self._stack_floor = chip.stack_floor
        self.faults = 0  # divisions by zero, and callbacks that could not be scheduled
        self._faults_seen = faults()[0]
        gpios = 0
        while pins:
            gpios |= 1 << pins.gpio
            pins = pins.next
        self._adc = AdcRing(
            chip, channels, memory, size, chunk, chunks, brief_chunks, turn_ticks, gpios
        )
        self._adc.set_clock(khz)
        self._clock = SystemClock(chip)
        self._callback = zeros("i", 1)
        self._piece = zeros("H", _PIECE)
        timer.configure(_BEAT_CYCLES, block_ticks // TICKS_PER_US, 0, khz)

    @virtual
    def beat(self, program_stack: int) -> int:
        """The hard interrupt's handler. It is the struct's first word, where `core.enter` looks."""
        if registers_at(r.CPUID)[0] != self._core:  # the other has turned the same interrupt on
            return 0
        self._adc.feed_watchdog()
        if self._clock.has_changed() or not self._hand_out():
            self._recover()
        elif faults()[0] != self._faults_seen:
            self._faults_seen = faults()[0]
            self.faults += 1
            self._break_off(False)
        pin = self._pins
        while pin:
            pin.serve()
            pin = pin.next
        sink = self._sinks
        while sink:
            sink.catch_up()
            sink = sink.next
        events = self._events
        while events and not events.waiting():
            events = events.sibling
        # A callback that fails for want of stack can leave the firmware's scheduler locked.
        has_stack = not 0 <= program_stack - self._stack_floor < _CALLBACK_STACK_BYTES
        if events and has_stack:  # last, as it is slow
            code = words_at(self._schedule)[CODE_WORD]
            self.faults += call_at(code, self._schedule, 1, 0, address_of(self._callback)) >> 1
        return 0

    @entry
    def add(self, sink: "Sink", channel: int) -> None:
        """Puts it first in the ADC's round, which goes upwards by channel and wraps."""
        sink.next = self._sinks
        sink.channel = channel
        self._sinks = sink
        self._turns += 1

    @entry
    def report(self, events: "EventQueue", schedule: int, callback: int) -> None:
        """Adds a queue. While any has events it calls a viper function with a callback, by `id`."""
        events.sibling = self._events
        self._events = events
        self._schedule = schedule
        self._callback[0] = callback

    @entry
    def start(self) -> None:
        """Interrupts must be off."""
        channels = 0
        sink = self._sinks
        while sink:
            channels |= 1 << sink.channel
            sink = sink.next
        self._adc.convert(self._channel_at(0), channels)
        self._adc.halt()
        self._adc.begin()
        self._timer.run()

    @entry
    def halt(self) -> None:
        self._adc.halt()

    @entry
    def is_working(self) -> bool:
        """Whether it is sampling, and has not lost all of its pins."""
        pin = self._pins
        while pin and pin.is_lost:
            pin = pin.next
        return self._adc.is_streaming() and (pin is not None or self._pins is None)

    def _hand_out(self) -> bool:
        """False if the stream has broken, or the inputs are out of turn."""
        adc = self._adc
        if self._turns > 1 and adc.is_streaming() and self._count_strays():
            return self._strays < 2  # the codes may be swapped, so they wait for a second look
        count = adc.take()
        if count < 0:
            return False
        sink = self._sinks
        if sink and self._turns == 1:
            run = min(count, adc.mask + 1 - adc.first)
            if run:
                sink.take(adc.ring, adc.first, adc.first + run, adc.time)
            if count > run:
                sink.take(
                    adc.ring, 0, count - run, (adc.time + run * adc.sample_ticks) & TICKS_MASK
                )
            return True
        skipped = self._turns - self._turn  # before the sink's first, or a round more
        self._turn = (self._turn + count) % self._turns
        while sink:
            skipped -= self._turns if skipped >= self._turns else 0
            self._pick(sink, skipped, count)
            sink = sink.next
            skipped += 1
        return True

    def _pick(self, sink: "Sink", index: int, stop: int) -> None:
        """Hands it one code of each round, from so far into those that were taken."""
        adc = self._adc
        while index < stop:
            time = (adc.time + index * adc.sample_ticks) & TICKS_MASK
            first = (adc.first + index) & adc.mask
            run = min(stop - index, adc.mask + 1 - first)
            count = min((run + self._turns - 1) // self._turns, _PIECE)
            _copy(samples_at(address_of(adc.ring) + 2 * first), self._turns, self._piece, count)
            sink.take(self._piece, 0, count, time)
            index += count * self._turns

    def _count_strays(self) -> int:
        """The beats in a row with the ADC out of turn, as it is for good after a `read_u16()`."""
        position = self._adc.untaken()
        channel = self._adc.selected()
        if position == self._adc.untaken():  # or else a conversion ended in between
            expected = self._channel_at((self._turn + position) % self._turns)
            self._strays = 0 if channel == expected else self._strays + 1
        return self._strays

    def _channel_at(self, turn: int) -> int:
        sink = self._sinks
        while sink and turn:
            sink = sink.next
            turn -= 1
        return sink.channel if sink else 0

    def _recover(self) -> None:
        """The handler was held up, other code used the ADC, or the clock has changed."""
        if not self._adc.is_halted:
            self._break_off(True)
        elif self._clock.has_changed():
            khz = self._clock.take_up()
            if khz:
                self._adc.set_clock(khz)
                self._timer.set_clock(khz)
                pin = self._pins
                while pin:
                    if not pin.is_lost:
                        pin.machine.set_clock(khz)
                    pin = pin.next
        else:
            missed = self._adc.begin() // self._turns
            sink = self._sinks
            while sink:
                sink.resume(missed)
                sink = sink.next

    def _break_off(self, is_overrun: bool) -> None:
        """Halts for a block, in which a `read_u16()` that is waiting can end."""
        pin = self._pins
        while pin:
            pin.recall(self._adc.last_sampled() if pin.is_forced_low() else pin.now())
            pin = pin.next
        self._adc.halt()
        self._turn = self._strays = 0
        sink = self._sinks
        while sink:
            sink.breaks = (sink.breaks + is_overrun) & TICKS_MASK
            sink.break_off(is_overrun)
            sink = sink.next


def _copy(codes: "Samples", stride: int, piece: "Samples", count: int) -> None:
    for index in range(count):
        piece[index] = codes[index * stride]
