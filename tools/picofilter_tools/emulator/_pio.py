"""Makes rp2040py's PIO blocks keep exact time.

rp2040py steps PIO once for each instruction of the core, so it all but stands still while the core
sleeps. Here a clock alarm steps it instead. That would be slow for delay loops, so each machine is
run ahead through its private instructions, and put back if the core looks at it meanwhile.
"""

from typing import Any

from rp2040py.peripherals.peripheral import BasePeripheral

from ._pio_loops import NEVER, run_private_instructions

_BASE_PAGES = (0x50200, 0x50300)
_TICKS_PER_CYCLE = 256  # rp2040py's unit of PIO time
_WAITING_FOR_A_PIN = 1
# The registers that a private instruction can change, or be changed by a read of.
_RX_FIFOS = range(0x20, 0x30, 4)
_ADDRESSES_AND_INSTRUCTIONS = [first + 0x18 * n for first in (0xD4, 0xD8) for n in range(4)]
_TIMED_READS = frozenset([*_RX_FIFOS, *_ADDRESSES_AND_INSTRUCTIONS])


class ClockedPIO(BasePeripheral):
    """Stands between the bus and one of the chip's PIO blocks."""

    def __init__(self, mcu: Any, index: int) -> None:
        self._block = mcu.pio[index]
        super().__init__(mcu, self._block.name)
        self._mcu = mcu
        self._clock = mcu.clock
        self._machines = list(self._block.machines)
        self._alarm = mcu.clock.create_alarm(self._step)
        self._ticks_per_ns = 0.0
        self._origin = 0.0, 0  # the clock's time and the block's, when their rate last changed
        self._before_running_ahead: dict[Any, tuple[int, int, int, int]] = {}
        self._pin_watchers: list[Any] = []
        mcu.peripherals[_BASE_PAGES[index]] = self

    def read_uint32(self, offset: int) -> int:
        if offset not in _TIMED_READS:
            return self._block.read_uint32(offset)
        now = self._rewind()
        value = self._block.read_uint32(offset)
        self._run_ahead(now)
        return value

    def write_uint32(self, offset: int, value: int) -> None:
        self.write_uint32_atomic(offset, value, 0)

    def write_uint32_atomic(self, offset: int, value: int, atomic_type: int) -> None:
        now = self._rewind()
        self._block.write_uint32_atomic(offset, value, atomic_type)
        self._block.stopped = True  # keeps the core's loop from stepping the block as well
        self._run_ahead(now)

    def notice_pins(self) -> None:
        """To be called when an input may have changed, which may have ended a `wait`."""
        if self._pin_watchers:
            self._alarm.schedule(0)

    def _update_time(self) -> int:
        nanos = self._clock.nanos
        origin_ns, origin_ticks = self._origin
        now = origin_ticks + round((nanos - origin_ns) * self._ticks_per_ns)
        ticks_per_ns = self._mcu.clk_sys * _TICKS_PER_CYCLE / 1e9
        if ticks_per_ns != self._ticks_per_ns:
            self._ticks_per_ns, self._origin = ticks_per_ns, (nanos, now)
        for machine in self._pin_watchers:
            if not machine.waiting:  # it woke by the block's time, which had stood still
                machine.next_due_fp += now - self._block.cycle_fp
        self._pin_watchers = []
        self._block.cycle_fp = now
        return now

    def _rewind(self) -> int:
        """Puts every machine where it is at present, and returns that time."""
        now = self._update_time()
        for machine, state in self._before_running_ahead.items():
            if machine.enabled:
                machine.pc, machine.x, machine.y, machine.next_due_fp = state
                while not run_private_instructions(machine, self._block.instructions, now):
                    pass
        self._before_running_ahead.clear()
        return now

    def _step(self) -> None:
        now = self._update_time()
        for machine in list(self._before_running_ahead):
            if machine.next_due_fp <= now:
                del self._before_running_ahead[machine]
        self._block.recompute_due()
        self._block.advance(0)
        self._run_ahead(now)

    def _run_ahead(self, now: int) -> None:
        block = self._block
        for machine in self._machines:
            if not machine.enabled or machine in self._before_running_ahead:
                continue
            if not machine.waiting:
                due = machine.next_due_fp = max(now, machine.next_due_fp)
                self._before_running_ahead[machine] = machine.pc, machine.x, machine.y, due
                run_private_instructions(machine, block.instructions, NEVER)
            elif machine.wait_type == _WAITING_FOR_A_PIN:
                self._pin_watchers.append(machine)
        block.recompute_due()
        if block.next_due_fp < NEVER // 2:
            # The clock counts in 1/16 ns, and the alarm must not ring before the time is due.
            wait_ns = max(0, block.next_due_fp - now) / self._ticks_per_ns
            self._alarm.schedule(-(-wait_ns * 16 // 1) / 16)
        else:
            self._alarm.cancel()
