"""A level that holds still."""

from .._checks import whole_number
from .._compat import const
from .filter import MOST_BITS, Filter, checked_bits

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._compat import Words

_OUTPUT = const(0)
_WIDTH = const(1)
_LOW_RAIL = const(2)
_HIGH_RAIL = const(3)


def step(stage: "Words", sample: int) -> int:
    change = sample - stage[_OUTPUT]
    if (
        change > stage[_WIDTH]
        or change + stage[_WIDTH] < 0
        or sample == stage[_LOW_RAIL]
        or sample == stage[_HIGH_RAIL]
    ):
        stage[_OUTPUT] = sample
    return stage[_OUTPUT]


def seed(stage: "Words", sample: int) -> int:
    stage[_OUTPUT] = sample
    return sample


def fits(stage: "Words", low: int, high: int) -> bool:
    return low <= stage[_OUTPUT] <= high


class DeadBand(Filter):
    """y = x if x is more than `width` from y, or is at a rail. Otherwise y holds.

        knob = DeadBand(400)
        level = knob.update(adc.read_u16())

    The rails are the ends of what so many `bits` hold. Samples may have 24 bits whatever those are.
    """

    def __init__(
        self, width: int, *, bits: int = 16, signed: bool = False, kernel: str | None = None
    ) -> None:
        self.width = width = whole_number("width", width, 0, (1 << MOST_BITS) - 1)
        span = 1 << checked_bits(bits)
        low = -span // 2 if signed else 0
        self._setup([("deadband", [[0, width, low, low + span - 1]], 0, 120)], kernel)
