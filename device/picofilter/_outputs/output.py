"""What every output has: a queue of edges, which a pin takes, and an offset."""

from .._clock import TICKS_MASK
from .._compat import entry
from .._measure.tracker import Listener
from .edges import EdgeQueue


class Output(Listener):
    """A square wave, or with `pulse` a pulse at each crossing. Times are in ticks."""

    overruns: int

    def __init__(self, pulse: int, offset: int) -> None:
        super().__init__()
        self.overruns = 0  # edges that were late or left out
        self.wanted_offset = self.offset = offset
        self.arming = 0  # a burst gate that is cut sooner after its rise has passed nothing
        self.edges = EdgeQueue(pulse)

    @entry
    def set_offset(self, offset: int) -> None:
        """It takes effect at a crossing."""
        self.wanted_offset = offset

    def count_overrun(self) -> None:
        self.overruns = (self.overruns + 1) & TICKS_MASK

    def suspend(self, is_broken: bool) -> None:
        self.edges.clear()
