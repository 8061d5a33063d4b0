"""Decides what a comma or a point inside a number is: decimal mark, grouping or separator."""

import re
from collections.abc import Sequence

from . import _cells
from ._cells import COMMA, POINT
from ._trace import Unreadable, shown
from ._words import unit_in

_WHOLE_PAIR = re.compile(r"([-+]?\d+)(?:,(\d+))?([eE][-+]?\d+)?")
_ZERO_LED = re.compile(r"0\d")


def comma_is_decimal(
    lines: Sequence[str], numbered: Sequence[tuple[int, str]], *, column_given: bool
) -> bool:
    """Whether rows such as "1,5" are one number and not two. Raises if nothing says."""
    by_label: dict[str, list[tuple[int, re.Match[str]]]] = {}
    for number, line in numbered:
        cells = _unstamped(_cells.split(line, "\t"))
        value = _cells.number_in(cells[0]) if len(cells) == 1 and '"' not in line else None
        if value and (pair := _WHOLE_PAIR.fullmatch(value.digits)):
            by_label.setdefault(value.label, []).append((number, pair))
    found = max(by_label.values(), key=len, default=[])
    pairs = [pair for _, pair in found if pair[2]]
    if 2 * len(found) < len(numbered) - 30 or len(pairs) < max(2, len(found) / 4):
        return False

    heading = next((line for line in reversed(lines[: found[0][0]]) if line.strip()), "")
    heading = _cells.comment_in(heading) or heading
    names = _unstamped([cell for cell in _cells.split(heading, COMMA) if cell])
    if any(re.search("[:=]", name) for name in names):
        names = []
    firsts = [float(pair[1]) for pair in pairs]
    if (
        len(names) == 2
        or any(_ZERO_LED.match(pair[1]) for pair in pairs)
        or (len(pairs) > 4 and firsts == sorted(set(firsts)))
        or all({pair[1], pair[2]} <= {"0", "1"} for pair in pairs)  # logic levels
    ):
        return False
    if (
        any(pair[1] == "-0" or _ZERO_LED.match(pair[2]) for pair in pairs)
        or all(pair[3] and abs(float(pair[1])) < 10 for pair in pairs)
        or (len(names) == 1 and unit_in(names[0]))
    ):
        return True
    if column_given:
        return False
    raise Unreadable(
        f"{shown(pairs[0][0])} may be two numbers or one with a decimal comma; give --column if "
        "they are two, or put a heading with a unit above them, such as 'U (V)', if it is one"
    )


def _unstamped(cells: list[str]) -> list[str]:
    return cells[1:] if cells and _cells.clock_seconds(cells[0]) is not None else cells


def commas_do_both(rows: Sequence[Sequence[str]]) -> bool:
    """Whether whole numbers in pairs, as in 0,002,1,05, are more likely halves of fractions."""
    wholes = [cell for row in rows for cell in row[::2]]
    fractions = [cell for row in rows for cell in row[1::2]]
    return (
        all(len(row) > 2 and len(row) % 2 == 0 for row in rows)
        and all(re.fullmatch(r"-?(?:0|[1-9]\d*)", cell) for cell in wholes)
        and all(cell.isdecimal() for cell in fractions)
        and any(map(_ZERO_LED.match, fractions))
        and len({row[0] for row in rows}) < len(rows)
    )


def decimal_mark(numbers: Sequence[str], proven: set[str], separator: str) -> str | None:
    """None where a mark may as well group thousands."""
    if len(proven) == 1:
        return next(iter(proven))
    commas = sum(COMMA in number for number in numbers)
    points = sum(POINT in number for number in numbers)
    if commas and points:
        return COMMA if commas > points else POINT
    # 987 beside 1.024 suggests thousands.
    hundreds = any(re.fullmatch(r"[-+]?\d{3}", number) for number in numbers)
    if commas:
        return COMMA if separator == ";" and not hundreds else None
    return None if points and hundreds and separator != COMMA else POINT
