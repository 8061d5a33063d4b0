"""What takes the samples of one ADC pin."""

from .._compat import virtual

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._compat import Samples


class Sink:
    breaks: int

    def __init__(self) -> None:
        self.next: Sink | None = None  # in the order in which the ADC takes the pins
        self.channel = 0  # the ADC's
        self.breaks = 0  # in the stream, by an overrun

    @virtual
    def take(self, codes: "Samples", start: int, stop: int, time: int) -> None:
        """A block of 12-bit codes. The first was taken at `time`, in ticks."""
        raise NotImplementedError

    @virtual
    def catch_up(self) -> None:
        """Work that can wait until every sink has its block, and every pin its edges."""

    @virtual
    def break_off(self, is_overrun: bool) -> None:
        """The stream has broken: by an overrun, or else by a fault."""

    @virtual
    def resume(self, missed: int) -> None:
        """It goes on, with so many samples never taken."""
