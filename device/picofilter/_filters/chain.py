"""Filters in a row."""

from .filter import MOST_BITS, Filter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .filter import Recipe


class Chain(Filter):
    """y = last(...(first(x))). It has its own state, so the filters that it is given stay unused.

        knob = Chain(Median(5), LowPass(10, 1000), DeadBand(200))
        level = knob.update(adc.read_u16())

    It takes the samples that all of them take, up to 24 bits. Each one's output saturates at those.
    """

    def __init__(self, *filters: "Any", kernel: str | None = None) -> None:
        if not filters:
            raise ValueError("a Chain needs at least one filter")
        recipes: list[Recipe] = []
        for each in filters:
            recipes += recipes_of(each)
            if self.rate_hz is None:
                self.rate_hz = rate_of(each)
            elif not suits_rate(each, self.rate_hz):
                raise ValueError(
                    "the filters of a Chain must have one rate_hz, not %s and %s"
                    % (self.rate_hz, rate_of(each))
                )
        self._setup(recipes, kernel, min([MOST_BITS] + [each._links[0].bits for each in filters]))


def rate_of(given: "Any") -> "float | None":
    return getattr(given, "rate_hz", None)


def suits_rate(given: "Any", rate_hz: float) -> bool:
    """Within a thousandth, as the ADC's clock cannot make every rate."""
    return abs((rate_of(given) or rate_hz) - rate_hz) <= rate_hz / 1000


def recipes_of(given: "Any") -> "list[Recipe]":
    if isinstance(given, Filter) and type(given).update is Filter.update:
        return [link.recipe for link in given._links]
    raise TypeError(
        "a filter must be one of picofilter's, such as Median(5), with `update` unchanged, not %r"
        % (given,)
    )
