"""A PIO block that keeps exact time.

rp2040py steps PIO from the core's instruction loop, so it stands still while the core sleeps and
drifts while it is busy. This one runs each instruction from a clock alarm at its due time, and
works out countdown loops by arithmetic instead of running them.
"""

from typing import Any

from rp2040py.peripherals.pio import RPPIO

_TICKS_PER_NS = 32  # rp2040py counts PIO time in 1/256ths of a 125 MHz clock
_BASE_PAGES = (0x50200, 0x50300)
_JUMP_MASK = 0xE0FF  # the opcode, condition and target, without delay and side-set
_JUMP_X_DECREMENT = 0x40
_JUMP_Y_DECREMENT = 0x80


class _ClockedPIO(RPPIO):
    def __init__(self, mcu: Any, name: str, first_irq: int, index: int) -> None:
        self._clock = mcu.clock
        self._alarm = mcu.clock.create_alarm(self._run_due_instructions)
        # By machine: the register that it is counting down, and the ticks that each count takes.
        self._countdowns: dict[Any, tuple[str, int]] = {}
        if not hasattr(self, "machines"):  # the compiled class has already set itself up
            super().__init__(mcu, name, first_irq, index)

    @property
    def cycle_fp(self) -> int:
        return round(self._clock.nanos * _TICKS_PER_NS)

    @cycle_fp.setter
    def cycle_fp(self, _ticks: int) -> None:
        """The shared clock is the only time there is."""

    def write_uint32(self, offset: int, value: int) -> None:
        now = self.cycle_fp
        self._leave_countdowns(now)  # the write may read a counter, or stop its machine
        super().write_uint32(offset, value)
        self.stopped = True  # keeps the core's loop from stepping this block as well
        for machine in self.machines:
            if machine.next_due_fp < now:
                machine.next_due_fp = now
        self._set_alarm(now)

    def notify_due(self, _due: int) -> None:
        self._set_alarm(self.cycle_fp)

    def reset(self) -> None:
        self._countdowns.clear()
        self._alarm.cancel()
        super().reset()

    def _run_due_instructions(self) -> None:
        now = self.cycle_fp
        if self._countdowns:
            self._leave_countdowns(now)
        for machine in self.machines:
            if machine.enabled and not machine.waiting and machine.next_due_fp <= now:
                address, due = machine.pc, machine.next_due_fp
                machine.step()
                if machine.pc == address:
                    jump = (self.instructions[address] & _JUMP_MASK) - address
                    if jump in (_JUMP_X_DECREMENT, _JUMP_Y_DECREMENT):
                        register = "x" if jump == _JUMP_X_DECREMENT else "y"
                        self._countdowns[machine] = register, machine.next_due_fp - due
        self.check_changed_pins()
        self._set_alarm(now)

    def _leave_countdowns(self, now: int) -> None:
        for machine, (register, period) in self._countdowns.items():
            left = getattr(machine, register)
            counted = min(left, max(0, -((machine.next_due_fp - now) // period)))
            setattr(machine, register, left - counted)
            machine.next_due_fp += counted * period
        self._countdowns.clear()

    def _set_alarm(self, now: int) -> None:
        earliest = None
        for machine in self.machines:
            if machine.enabled and not machine.waiting:
                due = machine.next_due_fp
                if machine in self._countdowns:
                    register, period = self._countdowns[machine]
                    due += getattr(machine, register) * period
                if earliest is None or due < earliest:
                    earliest = due
        if earliest is None:
            self._alarm.cancel()
        else:
            self._alarm.schedule(max(0, earliest - now) / _TICKS_PER_NS)


def clock_pio_blocks(mcu: Any) -> None:
    for index, page in enumerate(_BASE_PAGES):
        stock = mcu.pio[index]
        mcu.pio[index] = mcu.peripherals[page] = _ClockedPIO(
            mcu, stock.name, stock.first_irq, index
        )
