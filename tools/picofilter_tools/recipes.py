"""A filter as data: read from text such as `Chain(Median(5), Average(16))`, which is never run."""

import ast
import inspect
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import picofilter
from picofilter._filters.chain import suits_rate
from picofilter._filters.filter import MOST_BITS, checked_bits

from .errors import UserError

NAMES = (
    "Average",
    "Biquads",
    "Butterworth",
    "Chain",
    "DeadBand",
    "Kalman",
    "LowPass",
    "Median",
    "Notch",
    "ShiftLowPass",
)
USUAL_BITS = 16
_EXAMPLE = '"Chain(Median(5), Average(16))"'
_LONGEST_QUOTE = 40


@dataclass(frozen=True)
class Recipe:
    """A call of one of NAMES. A value is a number, a string, None, a list, or a Chain's recipe."""

    name: str
    arguments: tuple[Any, ...] = ()
    keywords: dict[str, Any] = field(default_factory=dict)

    def __str__(self) -> str:
        return self.python()

    def python(self, prefix: str = "") -> str:
        """`prefix` goes before each filter's name."""
        words = [it.python(prefix) if isinstance(it, Recipe) else repr(it) for it in self.arguments]
        words += [f"{name}={value!r}" for name, value in self.keywords.items()]
        return f"{prefix}{self.name}({', '.join(words)})"

    def data(self) -> dict[str, Any]:
        """As picofilter.json holds it."""
        arguments = [it.data() if isinstance(it, Recipe) else it for it in self.arguments]
        return {"name": self.name, "arguments": arguments, "keywords": self.keywords}

    def make(self) -> Any:
        arguments = [it.make() if isinstance(it, Recipe) else it for it in self.arguments]
        try:
            return getattr(picofilter, self.name)(*arguments, **self.keywords)
        except (ValueError, TypeError, OverflowError) as error:
            raise UserError(f"{self.name}: {error}") from error

    def parts(self) -> Iterator["Recipe"]:
        """The filters that a sample passes through, in order."""
        if self.name != "Chain":
            yield self
            return
        for part in self.arguments:
            yield from part.parts()

    def changed(self, change: Callable[["Recipe"], "Recipe"]) -> "Recipe":
        """With `change` applied to each of its parts."""
        if self.name != "Chain":
            return change(self)
        return Recipe(self.name, tuple(it.changed(change) for it in self.arguments), self.keywords)

    def given(self) -> dict[str, Any]:
        """Its arguments by name, however they were written."""
        return dict(self._bound().arguments)

    def having(self, **values: Any) -> "Recipe":
        """With these arguments in place of its own."""
        by_position = list(self.given())[: len(self.arguments)]
        arguments = tuple(map(values.pop, by_position, self.arguments))
        return Recipe(self.name, arguments, self.keywords | values)

    def _bound(self) -> inspect.BoundArguments:
        signature = inspect.signature(getattr(picofilter, self.name))
        try:
            return signature.bind(*self.arguments, **self.keywords)
        except TypeError as error:
            raise UserError(f"{self.name}: {error}") from error

    @property
    def has_sections(self) -> bool:
        """Whether this part saturates at its `bits`."""
        if self.name == "Kalman":
            return self.given().get("order") == 2
        return self.name in ("Biquads", "Butterworth", "Notch")

    def bits(self) -> int:
        """It takes samples from -2**bits to 2**bits - 1."""
        sections = [part for part in self.parts() if part.has_sections]
        try:
            widths = [checked_bits(it.keywords.get("bits", USUAL_BITS)) for it in sections]
        except (ValueError, TypeError) as error:
            raise UserError(str(error)) from error
        return min(widths, default=MOST_BITS)

    def check_rate(self, rate_hz: float, whose: str) -> None:
        made = self.make()
        if not suits_rate(made, rate_hz):
            raise UserError(
                f"the filter is made for {made.rate_hz:.9g} S/s, but {whose} is "
                f"{rate_hz:.9g} S/s; give the filter that rate"
            )

    def line_to_paste(self) -> str:
        names = ", ".join(sorted({self.name, *(part.name for part in self.parts())}))
        return f"from picofilter import {names}; smooth = {self}"


def parse(text: str) -> Recipe:
    recipe = read(text)
    recipe.make()
    return recipe


def read(text: str) -> Recipe:
    """As `parse`, but the library has not yet checked the arguments' values."""
    try:
        tree = ast.parse(text.strip(), mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        reason = getattr(error, "msg", None) or "too long"
        raise UserError(f"cannot read --filter ({reason}); write it like {_EXAMPLE}") from error
    return _recipe(tree.body)


def _recipe(node: ast.expr) -> Recipe:
    if not (isinstance(node, ast.Call) and isinstance(node.func, ast.Name)):
        raise UserError(f"{_quoted(node)} is not a filter; write one like {_EXAMPLE}")
    name = node.func.id
    if name not in NAMES:
        raise UserError(f"there is no filter named {name}; they are {', '.join(NAMES)}")
    arguments = tuple(map(_recipe if name == "Chain" else _value, node.args))
    keywords = {word.arg or "**": _value(word.value) for word in node.keywords}
    if len(keywords) < len(node.keywords):
        raise UserError(f"{name}: an argument is given twice")
    recipe = Recipe(name, arguments, keywords)
    given = recipe.given()
    if name == "Biquads" and _has_floats(given["sections"]):
        # A board's floats are too short for most rows, so it is given whole numbers.
        del given["sections"]
        return Recipe(name, ([list(row) for row in recipe.make().sections],), given)
    return recipe


def _value(node: ast.expr) -> Any:
    match node:
        case ast.List(items) | ast.Tuple(items):
            return [_value(item) for item in items]
        case ast.Constant(float(value)) if not math.isfinite(value):
            raise UserError("a number in --filter is too large")
        case ast.Constant(int() | float() | str() | None as constant):
            return constant
        case ast.UnaryOp(ast.USub(), ast.Constant(int() | float()) as operand):
            return -_value(operand)
    raise UserError(f"--filter takes plain numbers, strings and lists, not {_quoted(node)}")


def _has_floats(value: Any) -> bool:
    return any(map(_has_floats, value)) if isinstance(value, list) else isinstance(value, float)


def _quoted(node: ast.expr) -> str:
    try:
        text = ast.unparse(node)
    except (RecursionError, ValueError):
        return "so long an expression"
    return repr(text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}...")
