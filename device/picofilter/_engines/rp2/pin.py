"""An output pin: a PIO state machine that times each edge, and goes low when left alone.

The machine is set up through its registers, because the firmware halts the machines that it has
handed out at a soft reset, with their pins as they are. This one runs on and drops the pin. In case
a program has named it, which cannot be seen, the DMA's watchdog ends by forcing the pad low.
"""

from ..._clock import TICKS_PER_US
from ..._compat import const, entry, zeros
from ..._native.intrinsics import registers_at
from . import registers as r

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..._outputs.output import Output
    from .chip import Chip
    from .state_machine import StateMachine

_CYCLES_PER_US = const(2)
_TICKS_PER_CYCLE = const(24)
_THIRD = const(10923)  # in Q15, as a cycle is 8 times 3 ticks
_HOLDS_PER_TICK = const(455)  # in Q15; a turn of the loop is 3 cycles
_LEVEL_SHIFT = const(16)
_HOLD_SHIFT = const(17)
_WORK_TICKS = const(48)  # from reading the timer to writing a word
# From that or the previous edge to an edge whose delay is zero.
_IDLE_LEAD_TICKS = const(5 * _TICKS_PER_CYCLE)
_HOLDING_LEAD_TICKS = const(9 * _TICKS_PER_CYCLE)
_QUEUED_LEAD_TICKS = const(8 * _TICKS_PER_CYCLE)
_RENEWAL_TICKS = 30 * TICKS_PER_US  # from deciding to renew a hold until that is done
_RECALL_TICKS = 5 * TICKS_PER_US  # a rise that is nearer leaves before the handler returns
_LATE_TICKS = 100 * TICKS_PER_US
_HORIZON_MARGIN_TICKS = 1000 * TICKS_PER_US
_RENEW_EVERY_TICKS = 2500 * TICKS_PER_US
_HOLD_MARGIN_TICKS = _RENEW_EVERY_TICKS + 1000 * TICKS_PER_US
_STALE_TICKS = const(1 << 26)
_RISES_IN_HAND = const(8)  # more than the FIFO can hold


class PioPin:
    """`gpio` must be a low output. It falls if `serve` is not called for over `patience` ticks.

    It takes each edge at least `ahead` before it is due. It leaves out a rise that is later than
    `latest_rise`, unless that is 0. Times are in ticks modulo 2**32, or counted from `_now`.
    """

    @entry
    def __init__(
        self,
        chip: "Chip",
        following: "PioPin | None",
        machine: "StateMachine",
        khz: int,
        gpio: int,
        patience: int,
        output: "Output",
        ahead: int,
        min_high: int,
        latest_rise: int,
        needs_pairs: bool,
    ) -> None:
        self.next = following
        self.machine = machine
        self.gpio = gpio
        self.is_lost = False  # stopped, or its machine taken by other code
        self._output = output
        self._edges = output.edges
        self._timer = chip.timer
        self._gpio_ctrl = registers_at(chip.gpio_ctrl + 8 * gpio)
        self._forced_low = chip.forced_low
        self._function = r.GPIO_FUNCTION_PIO0 + machine.index
        self._horizon = ahead + _HORIZON_MARGIN_TICKS
        self._hold = patience + _HOLD_MARGIN_TICKS
        self._min_high = min_high
        self._latest_rise = latest_rise
        self._needs_pairs = needs_pairs
        self._next_rise = 0
        self._is_late = False
        self._level = 0  # after the last word
        self._now = self._held_until = self._may_fall = self.now()
        self._look_at = self._busy_until = self._now  # the last word's edge
        self._rises = zeros("i", _RISES_IN_HAND)  # the last few; 0 for none

        pins = r.ONE_SET_AND_ONE_OUT_PIN | gpio << r.SET_BASE_SHIFT | gpio
        machine.configure(_CYCLES_PER_US, 1, pins, khz)
        machine.block[r.PIO_TXF0 + machine.number] = r.PULL
        machine.execute(r.PULL)
        machine.execute(r.MOV_ISR_OSR)
        machine.execute(r.SET_PINS_LOW)
        machine.execute(r.SET_PINDIRS_OUT)
        machine.run()

    @entry
    def drop(self) -> None:
        """For good."""
        self.is_lost = True
        self._gpio_ctrl[0] = self._forced_low
        self.recall(self.now())

    def serve(self) -> None:
        edges = self._edges
        if self.is_lost:
            edges.discard()
        elif not edges.is_empty() or edges.is_barred or self.now() - self._look_at > 0:
            self._is_late = not self.machine.is_running()
            if self._is_late:
                self.drop()
            else:
                self._send()
            if self._is_late:
                self._output.count_overrun()

    def now(self) -> int:
        return self._timer[0] * TICKS_PER_US

    def is_forced_low(self) -> bool:
        return self._gpio_ctrl[0] != self._function

    def recall(self, time: int) -> None:
        """The pin has been forced low since `time`, so counts the rises that this has hidden."""
        for index in range(_RISES_IN_HAND):
            if self._rises[index] and self._rises[index] + self._output.arming - time > 0:
                self._edges.count_lost_rise()
            self._rises[index] = 0
        self._look_at = time  # for `serve` to end the machine's hold

    def _send(self) -> None:
        """Hands the machine the edges that are due soon, and renews the hold on a high pin."""
        machine = self.machine
        if self._edges.is_barred:
            self._now = self.now()
            if self._may_fall - self._now > self._min_high + _RECALL_TICKS:
                self._gpio_ctrl[0] = self._forced_low  # over a rise that the machine has
                self.recall(self._now)
        needs_renewing = True
        while not machine.block[r.PIO_FSTAT] >> r.FSTAT_TXFULL_SHIFT & machine.bit:
            self._now = self.now()
            if self._busy_until - self._now < 0:
                self._busy_until = self._now
            if self._level and self._held_until - self._now < _RENEWAL_TICKS:
                # Renewing a hold that has run out would make an edge. One that has nearly run out
                # needs its fall, as the machine stays high while it waits for any other word.
                self._queue(0, self._held_until - self._now)
                continue
            due = self._edges.until_next(self._now)
            if due < self._horizon:
                level = self._edges.take() & 1
                if level == self._level:
                    continue
                if not self._admit(level, due):
                    self._leave_out()
                    continue
            elif self._level and needs_renewing:
                level = 0 if self.is_forced_low() else 1
                due = 0
            else:
                break
            needs_renewing = needs_renewing and not level
            self._queue(level, due)
        # Often enough to renew the hold, or else for no time here to be half a wrap old.
        self._look_at = self._now + (_RENEW_EVERY_TICKS if self._level else _STALE_TICKS)
        if self._needs_pairs:
            self._forget_old_rises()

    def _admit(self, level: int, due: int) -> bool:
        """Notes an edge that is late, and says whether it is still to be made."""
        earliest = self._busy_until - self._now
        if not level:
            # Once barred, a fall may be due before a rise that has been recalled.
            if earliest - due > _LATE_TICKS and not self._edges.is_barred:
                self._is_late = True
            return True
        if self._edges.is_barred:
            return False
        if self._latest_rise and earliest - due > self._latest_rise:
            self._is_late = True  # fired late, a triac could conduct for all of the next half cycle
            return False
        if earliest - due > _LATE_TICKS:
            self._is_late = True
            fall = self._edges.until_next(self._now)
            if not self._latest_rise and earliest - fall > _LATE_TICKS:
                return False
        # The DMA can force it at any moment, so it is written only when it is seen to be forced.
        if self.is_forced_low():
            if earliest > 0:  # the machine may still be high, and that would show
                self._is_late = True
                return False
            self._gpio_ctrl[0] = self._function
        self._may_fall = self._now + max(due, earliest) + self._min_high
        if self._needs_pairs:
            self._note_rise(self._now + due)
        return True

    def _note_rise(self, time: int) -> None:
        self._rises[self._next_rise] = time | 1
        self._next_rise = (self._next_rise + 1) & (_RISES_IN_HAND - 1)

    def _forget_old_rises(self) -> None:
        """Before the clock's wrap makes them look new."""
        for index in range(_RISES_IN_HAND):
            if self._now - self._rises[index] > _STALE_TICKS:
                self._rises[index] = 0

    def _leave_out(self) -> None:
        self._edges.count_lost_rise()
        if self._needs_pairs:  # or two half cycles of one sign would follow each other
            self._edges.clear()

    def _queue(self, level: int, due: int) -> None:
        due = max(due, self._busy_until - self._now)
        if level:
            due = max(due, _RENEWAL_TICKS)  # the hold counts from when it really begins
        may_fall = max(self._may_fall - self._now, 0)
        self._may_fall = self._now + may_fall
        hold = 0
        if level:
            # A fall that is already known ends the hold, in case its own word comes too late.
            fall = self._edges.until_next(self._now)
            fall = max(fall, may_fall) - due
            hold = min(self._hold, fall) if fall > 0 else 0
        else:
            due = max(due, may_fall)
        self._held_until = self._now + due + hold
        word = level << _LEVEL_SHIFT | (hold * _HOLDS_PER_TICK >> 15) << _HOLD_SHIFT
        lead = _HOLDING_LEAD_TICKS if self._level else _IDLE_LEAD_TICKS
        self._level = level
        due += self._now
        # From here on the time that it takes is part of the edge's.
        earliest = self.now() + _WORK_TICKS
        if self._busy_until - earliest > 0:
            earliest = self._busy_until + _QUEUED_LEAD_TICKS
        else:
            earliest += lead
        delay = (due - earliest >> 3) * _THIRD >> 15 if due - earliest > 0 else 0
        self.machine.block[r.PIO_TXF0 + self.machine.number] = word | delay
        # As the machine will count it, or rounding would add up along a run of queued edges.
        self._busy_until = earliest + delay * _TICKS_PER_CYCLE
