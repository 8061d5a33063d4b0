"""The moving average. Its total would not fit a small int, so it is kept as mean * size + rest."""

from .._checks import whole_number
from .._compat import const
from .filter import Filter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._compat import Words

_SIZE = const(0)
_REST = const(1)
_OLDEST = const(2)  # its slot
_FIRST = const(3)  # stands in for the window until that is full, so that seeding is quick
_IS_FULL = const(4)
_RECIPROCAL = const(5)  # two slots, for the machine code's division
_MEAN = const(7)  # rounded down
_WINDOW = const(8)


def step(stage: "Words", sample: int) -> int:
    size = stage[_SIZE]
    oldest = stage[_OLDEST]
    rest = stage[_REST] + sample - stage[oldest if stage[_IS_FULL] else _FIRST]
    stage[oldest] = sample
    oldest += 1
    if oldest == _WINDOW + size:
        oldest = _WINDOW
        stage[_IS_FULL] = 1
    stage[_OLDEST] = oldest
    change = _quotient(stage, rest)
    rest -= change * size
    stage[_REST] = rest
    mean = stage[_MEAN] + change
    stage[_MEAN] = mean
    if 2 * rest + (mean & 1) > size:  # a tie goes to the even side: no bias
        mean += 1
    return mean


def _quotient(stage: "Words", rest: int) -> int:
    return rest // stage[_SIZE]


def seed(stage: "Words", sample: int) -> int:
    stage[_MEAN] = sample
    stage[_REST] = 0
    stage[_OLDEST] = _WINDOW
    stage[_FIRST] = sample
    stage[_IS_FULL] = 0
    return sample


class Average(Filter):
    """y[n] = round((x[n - size + 1] + ... + x[n]) / size), with four bytes of RAM a sample.

        smooth = Average(20)  # at 1 kS/s this also removes 50 Hz and its harmonics
        level = smooth.update(adc.read_u16())

    Samples may have 24 bits. The total is exact, and nothing can overflow.
    """

    def __init__(self, size: int, *, kernel: str | None = None) -> None:
        self.size = size = whole_number("size", size, 1, 4096)
        self._setup([("average", [[size] + [0] * (_WINDOW - 1)], size, 400)], kernel)
