"""The running median. It keeps its window twice: in order of age, and sorted."""

from .._checks import whole_number
from .._compat import const
from .filter import Filter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._compat import Words

_SIZE = const(0)
_OLDEST = const(1)  # its slot
_SORTED = const(2)  # the first slot of that window, which the other follows


def step(stage: "Words", sample: int) -> int:
    last = _SORTED + stage[_SIZE] - 1
    oldest = stage[_OLDEST]
    leaving = stage[oldest]
    stage[oldest] = sample
    stage[_OLDEST] = last + 1 if oldest == last + stage[_SIZE] else oldest + 1
    # Each walk is towards the sample that leaves, and so needs no other bound.
    if sample < leaving:
        at = _SORTED
        direction = 1
        while stage[at] < sample:
            at += 1
    else:
        at = last
        direction = -1
        while stage[at] > sample:
            at -= 1
    while stage[at] != leaving:
        moved = stage[at]
        stage[at] = sample
        sample = moved
        at += direction
    stage[at] = sample
    return stage[(_SORTED + last) >> 1]


def seed(stage: "Words", sample: int) -> int:
    stage[_OLDEST] = _SORTED + stage[_SIZE]
    for at in range(_SORTED, _SORTED + 2 * stage[_SIZE]):
        stage[at] = sample
    return sample


class Median(Filter):
    """y[n] = the median of x[n - size + 1] to x[n]: removes spikes of under half its size.

        despike = Median(5)
        level = despike.update(adc.read_u16())

    Samples may have 24 bits. The output is one of them, so nothing can overflow.
    """

    def __init__(self, size: int, *, kernel: str | None = None) -> None:
        self.size = size = whole_number("size", size, 3, 31)
        if not size & 1:
            raise ValueError("size must be odd, so that one sample is in the middle, not %d" % size)
        self._setup([("median", [[size, 0]], 2 * size, 150 + 80 * size)], kernel)
