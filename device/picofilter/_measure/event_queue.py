"""Carries a tracker's events out of the interrupt, to the user's callbacks."""

from .._compat import const, entry, zeros
from .events import FALLING, RISING, STARTS_HIGH, TIMED_OUT
from .tracker import Listener

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._compat import Registers

_SIZE = const(32)
_LOST = const(0)


class EventQueue(Listener):
    """Holds 1 and -1 for crossings, and 0 for the loss of the signal. `take` may be interrupted."""

    @entry
    def __init__(self, wants_crossings: bool, wants_losses: bool) -> None:
        super().__init__()
        self.sibling: EventQueue | None = None  # another tracker's, on the same sampler
        self._wants_crossings = wants_crossings
        self._wants_losses = wants_losses
        self._events: Registers = zeros("i", _SIZE)
        self._head = self._tail = 0
        self._has_signal = False

    @entry
    def waiting(self) -> int:
        return (self._tail - self._head) % _SIZE

    @entry
    def take(self) -> int:
        event = self._events[self._head]
        self._head = (self._head + 1) % _SIZE
        return event

    def hear(self, event: int, time: int, before: int) -> None:
        room = _SIZE - 1 - self.waiting()
        if FALLING <= event <= RISING:
            self._has_signal = True
            # The last place is kept for the loss of the signal, which matters more.
            if self._wants_crossings and room > 1:
                self._add(event)
        elif event != STARTS_HIGH and self._has_signal:
            self._has_signal = False
            if self._wants_losses and room:
                self._add(_LOST)

    def suspend(self, is_broken: bool) -> None:
        if is_broken:
            self.hear(TIMED_OUT, 0, 0)

    def _add(self, event: int) -> None:
        self._events[self._tail] = event
        self._tail = (self._tail + 1) % _SIZE
