"""A gate's power, which the program sets at once or moves in a straight line."""

from .._clock import TICKS_PER_US
from .._compat import const, entry, zeros

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._compat import Registers

_TICKS_PER_MS = 1000 * TICKS_PER_US
# The slots of its state.
_POWER = const(0)
_START = const(1)
_TARGET = const(2)
_LENGTH_MS = const(3)
_LEFT_MS = const(4)


class Fade:
    """The handler may interrupt `begin`, so that writes the time that is left first and last."""

    @entry
    def __init__(self) -> None:
        self._state: Registers = zeros("i", _LEFT_MS + 1)
        self._ticks = 0  # short of a millisecond

    @entry
    def power(self) -> int:
        return self._state[_POWER]

    @entry
    def begin(self, target: int, ms: int) -> None:
        state = self._state
        state[_LEFT_MS] = 0
        if not ms:
            state[_POWER] = target
        state[_START] = state[_POWER]
        state[_TARGET] = target
        state[_LENGTH_MS] = ms
        state[_LEFT_MS] = ms

    def elapse(self, ticks: int) -> None:
        state = self._state
        if state[_LEFT_MS]:
            self._ticks += ticks
            left = max(state[_LEFT_MS] - self._ticks // _TICKS_PER_MS, 0)
            self._ticks %= _TICKS_PER_MS
            state[_LEFT_MS] = left
            length = state[_LENGTH_MS]
            while length >> 14:  # so that the product fits
                length >>= 1
                left >>= 1
            state[_POWER] = state[_TARGET] + (state[_START] - state[_TARGET]) * left // length
