"""Any stable filter, from SciPy's second-order sections."""

from array import array
from math import frexp

from .._compat import const
from .filter import Filter, checked_bits
from .fixed import BITS, FLOAT_BITS, exactly, root
from .section_design import build, carry, largest_input, realise

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    from .section_design import Shape

_MOST_ROWS = const(16)
_DOUBT_PARTS = const(10_000)


class Biquads(Filter):
    """a0 y[n] = b0 x[n] + b1 x[n-1] + b2 x[n-2] - a1 y[n-1] - a2 y[n-2], for each row in turn.

        smooth = Biquads([(1, 2, 1, 64, -96, 36)])  # `picofilter design` prints such a line
        level = smooth.update(adc.read_u16())

    A row is (b0, b1, b2, a0, a1, a2). Samples are from -2**bits to 2**bits - 1, and the output
    saturates at those. No input can overflow the state.
    """

    _shapes: "list[Shape]" = []  # noqa: RUF012

    def __init__(
        self, sections: "Iterable[Iterable[float]]", *, bits: int = 16, kernel: str | None = None
    ) -> None:
        self._build(_shapes(sections), bits, kernel)

    def _build(self, shapes: "list[Shape]", bits: int, kernel: str | None) -> None:
        bits = checked_bits(bits)
        recipe, real = build(shapes, bits)
        self._setup([recipe], kernel, bits)
        self._shapes = real

    def _retune(self, shapes: "list[Shape]") -> None:
        link = self._links[0]
        if len(shapes) == 1:  # which needs no ordering, and is not lean, as that would need a check
            stage, shape, _ = realise(shapes[0], largest_input(link.bits, 0), False)
            stages, real = [stage], [shape]
        else:
            (_, stages, _, _), real = build(shapes, link.bits)
        for old, given, was, now in zip(link.stages, stages, self._shapes, real):
            new = given[:]
            if link.is_seeded():
                carry(old, new, root((now[3] << 40) // was[3]))
            # All at once, as a timer's callback may be using the filter.
            old[: len(new)] = new if type(old) is list else array("i", new)
        link.recipe = link.recipe[0], stages, 0, link.recipe[3]
        self._shapes = real

    @property
    def sections(self) -> "list[tuple[int, ...]]":
        """The rows of the filter that really runs."""
        return [_row(*shape[:3]) + _row(*shape[3:]) for shape in self._shapes]


def _row(first: int, second: int, third: int) -> "tuple[int, ...]":
    return first + second + third, 2 * (first - third), first - second + third


def _shape(first: int, second: int, third: int) -> "Shape":
    return _row(first, second, third)  # the transform is its own inverse, but for a factor


def _shapes(sections: "Any") -> "list[Shape]":
    try:
        rows = [list(row) for row in sections]
    except TypeError:
        raise ValueError("sections must be a list of rows, each of six numbers")
    if not 1 <= len(rows) <= _MOST_ROWS:
        raise ValueError("sections must have 1 to %d rows, not %d" % (_MOST_ROWS, len(rows)))
    shapes = []
    doubt = 0
    for number, row in enumerate(rows, 1):
        if len(row) != 6:
            raise ValueError("section %d must have 6 numbers, not %d" % (number, len(row)))
        row = [_finite(number, value) for value in row]
        if not row[3]:
            raise ValueError("section %d has an a0 of 0" % number)
        # SciPy puts all the gain in the first row, which can make it tiny.
        exponents = [frexp(value)[1] for value in row if isinstance(value, float)]
        bits = 2 * BITS - min(exponents + [0])
        whole = [exactly(value if row[3] > 0 else -value, bits) for value in row]
        shape = _shape(*whole[:3]) + _shape(*whole[3:])
        if any(isinstance(value, float) for value in row):
            doubt += _doubt(whole, shape)
            # With long floats an unstable row is the user's, and not the runtime's.
            if doubt >> FLOAT_BITS and (FLOAT_BITS < 52 or min(shape[3:]) > 0):
                raise ValueError(
                    "section %d needs more digits than floats have here;"
                    " use the whole numbers that `picofilter design` prints" % number
                )
        if min(shape[3:]) <= 0:
            raise ValueError(
                "section %d is unstable: a pole is not inside the unit circle" % number
            )
        if not any(shape[:3]):
            raise ValueError("section %d passes nothing: b0, b1 and b2 are 0" % number)
        shapes.append(shape)
    return shapes


def _finite(number: int, value: "Any") -> float:
    if hasattr(value, "item"):  # NumPy's
        value = value.item()
    if isinstance(value, bool) or not isinstance(value, (int, float)) or value - value != 0:
        raise ValueError("section %d must hold finite numbers, not %r" % (number, value))
    return value


def _doubt(row: "list[int]", shape: "Shape") -> int:
    """By how much a float's last bit is magnified in the gain, in units of what is allowed."""
    d0, d1, d2 = map(abs, shape[3:])
    least = min(d0, d2, d1 * root(d0 * d2) // (d0 + d2 + 1))  # of the denominator's magnitude
    return _DOUBT_PARTS * sum(map(abs, row[3:])) // (least + 1)
