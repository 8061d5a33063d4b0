"""Runs a PIO machine through its private instructions, and through loops of them by arithmetic.

An instruction is private if it changes nothing but X, Y and the program counter, and depends on
nothing that can change without the machine or the bus doing so.
"""

from collections.abc import Sequence
from functools import cache
from typing import Any

NEVER = 1 << 61
_MOST_STEPS = 64
_JMP, _MOV, _SET = 0, 5, 7
_PINS, _X, _Y = 0, 1, 2
_JMP_PIN = 6
_REGISTERS_OF_JMP = ("", "x", "x", "y", "y", "xy", "", "")  # by its condition
_REGISTER_NAMES = {_X: "x", _Y: "y"}
_SIDE_SET_IS_OPTIONAL = 1 << 30  # in EXECCTRL
_HAS_SIDE_SET = 1 << 12
_DECREMENTS = {(_JMP, 2): (1, 0), (_JMP, 4): (0, 1)}  # of X and Y, by `jmp x--` and `jmp y--`


@cache
def _registers_used(opcode: int) -> str | None:
    """Which of X and Y an instruction reads or writes, or None if it is not private."""
    kind, target, source = opcode >> 13, opcode >> 5 & 7, opcode & 7
    if kind == _JMP and target != _JMP_PIN:
        return _REGISTERS_OF_JMP[target]
    if kind == _SET:
        return _REGISTER_NAMES.get(target)
    if kind == _MOV and target in _REGISTER_NAMES and source != _PINS:
        if opcode & 0x1F == target:  # a nop
            return ""
        return _REGISTER_NAMES[target] + _REGISTER_NAMES.get(source, "")
    return None


def _turns_alike(body: list[int], fall: tuple[int, int], machine: Any) -> int:
    """How many more turns of a loop must go as the last did, in which X and Y fell by `fall`."""
    if fall == (0, 0):
        return NEVER
    counter = "x" if fall[0] else "y"
    users = [opcode for opcode in body if counter in (_registers_used(opcode) or "")]
    if len(users) == 1 and _DECREMENTS.get((users[0] >> 13, users[0] >> 5 & 7)) == fall:
        return getattr(machine, counter)
    return 0


def run_private_instructions(machine: Any, program: Sequence[int], until: int) -> bool:
    """Runs those that are due before `until`. False if it gave up early, as there were many."""
    side_set = machine.pin_ctrl >> 29
    if side_set and not machine.exec_ctrl & _SIDE_SET_IS_OPTIONAL:
        return True
    executed: list[int] = []
    visits: dict[int, tuple[int, int, int, int]] = {}
    while (due := machine.next_due_fp) < until:
        address = machine.pc
        opcode = program[address]
        if _registers_used(opcode) is None or (side_set and opcode & _HAS_SIDE_SET):
            break
        if len(executed) == _MOST_STEPS:
            return False
        x, y = machine.x, machine.y
        if address in visits:
            last_x, last_y, last_due, first = visits[address]
            fall, period = (last_x - x, last_y - y), due - last_due
            turns = min(_turns_alike(executed[first:], fall, machine), (until - due) // period)
            if turns:
                machine.x, machine.y = x - turns * fall[0], y - turns * fall[1]
                machine.next_due_fp = due + turns * period
                visits.clear()
                continue
        visits[address] = x, y, due, len(executed)
        executed.append(opcode)
        machine.step()
    return True
