"""What follow mode and predict mode share: their readings, and those who listen to them."""

from .._clock import CLOCK_HZ, TICKS_MASK, millihz
from .._compat import entry, virtual

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._compat import Samples


class Listener:
    """Takes a tracker's crossings. Times are in ticks."""

    def __init__(self) -> None:
        self.next: Listener | None = None

    @virtual
    def hear(self, event: int, time: int, before: int) -> None:
        """An event at the sample of that `time`. A crossing came `before` ticks sooner."""

    @virtual
    def elapse(self, ticks: int) -> None:
        """So much of the stream has passed, locked or not. Only a gate is told."""

    @virtual
    def lock(self) -> None:
        """The PLL's crossings can be trusted from its present step."""

    @virtual
    def foresee(self, time: int, since: int) -> None:
        """The PLL is locked. Its last step was at `time`, and `since` decimated samples ago."""

    @virtual
    def unlock(self, time: int) -> None:
        """No crossing after `time` can be trusted."""

    @virtual
    def suspend(self, is_broken: bool) -> None:
        """The stream has ended, or has a gap in it."""


class Tracker:
    """Takes blocks of samples, and finds their crossings. Levels are on `read_u16()`'s scale."""

    is_locked: bool
    crossings: int
    overruns: int
    span: int
    midpoint: int

    def __init__(self, midpoint: int) -> None:
        self.is_locked = False
        self.crossings = self.overruns = 0
        self.span = 0  # peak to peak
        self.midpoint = max(midpoint, 0)
        self.period = 0  # in ticks, or 0
        self.listeners: Listener | None = None

    @entry
    def add(self, listener: Listener) -> None:
        listener.next = self.listeners
        self.listeners = listener

    @entry
    def frequency_millihz(self) -> int:
        return millihz(CLOCK_HZ, self.period)

    @virtual
    def restart(self) -> None:
        """Starts afresh from the next sample."""

    @virtual
    def take_input(self, samples: "Samples", start: int, stop: int, shift: int, time: int) -> None:
        """Samples before the filter, which are codes after `>> shift`. The first is at `time`."""

    @virtual
    def take_filtered(self, samples: "Samples", start: int, stop: int, time: int) -> None:
        """The same, after the filter."""

    @virtual
    def skips(self, count: int, lowest: int, highest: int, last: int) -> bool:
        """Takes filtered samples by their extremes and the last of them, if that is enough."""
        return True

    def suspend(self, is_broken: bool) -> None:
        self.is_locked = False
        self.period = 0
        listener = self.listeners
        while listener:
            listener.suspend(is_broken)
            listener = listener.next

    def count_crossing(self) -> None:
        self.crossings = (self.crossings + 1) & TICKS_MASK

    def count_overrun(self) -> None:
        self.overruns = (self.overruns + 1) & TICKS_MASK

    def tell(self, event: int, time: int, before: int) -> None:
        listener = self.listeners
        while listener:
            listener.hear(event, time, before)
            listener = listener.next
