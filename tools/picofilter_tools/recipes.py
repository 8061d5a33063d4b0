"""A filter as data: read from text such as `Chain(Median(5), Average(16))`, which is never run."""

import ast
import inspect
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import picofilter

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


def parse(text: str) -> Recipe:
    try:
        tree = ast.parse(text.strip(), mode="eval")
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        reason = getattr(error, "msg", None) or "too long"
        raise UserError(f"cannot read --filter ({reason}); write it like {_EXAMPLE}") from error
    recipe = _recipe(tree.body)
    recipe.make()
    return recipe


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
    try:
        inspect.signature(getattr(picofilter, name)).bind(*arguments, **keywords)
    except TypeError as error:
        raise UserError(f"{name}: {error}") from error
    recipe = Recipe(name, arguments, keywords)
    if name == "Biquads" and _has_floats([*arguments, *keywords.values()]):
        # A board's floats are too short for most rows, so it is given whole numbers.
        return Recipe(name, ([list(row) for row in recipe.make().sections],))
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
