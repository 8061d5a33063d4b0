"""A hard interrupt at a steady pace, from a PIO state machine.

DMA's own interrupt will not do. MicroPython 1.23 to 1.26 leave it on at a soft reset but remove
its handler, so the next block would hang the board. They do turn PIO's off.
"""

import rp2

from ._compat import const
from ._rp2_pio import FOR_THE_METRONOME, Machine

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_RAISE_OWN_FLAG = const(0xDF10)  # irq rel(0) [31]
_CYCLES = const(32)


class Metronome:
    def __init__(self, period_us: int) -> None:
        self._machine = Machine(FOR_THE_METRONOME, (_RAISE_OWN_FLAG,))
        self._machine.configure(_CYCLES, period_us)

    def start(self, on_beat: "Callable[[object], object]") -> None:
        rp2.StateMachine(self._machine.id).irq(on_beat, hard=True)
        self._machine.run()

    def close(self) -> None:
        rp2.StateMachine(self._machine.id).irq(None)
        self._machine.release()
