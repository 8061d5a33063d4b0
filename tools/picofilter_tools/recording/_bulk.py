"""Fast readers for a block of lines that are all sound rows. Given any other, they return None."""

import re
from collections.abc import Sequence
from itertools import chain

import numpy as np

from ..common.arrays import Floats
from . import _cells
from ._cells import COMMA, POINT, SPACES
from ._columns import Column
from ._layout import Layout, filled_width

_DECIMAL = r"[-+]?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?"
_CLOCK = r"(\d\d?):(\d\d):(\d\d(?:\.\d+)?)"
_CLOCK_SECONDS = np.array([3600, 60, 1])


def read_block(lines: list[str], layout: Layout, columns: Sequence[Column]) -> list[Floats] | None:
    first = next(filter(None, lines), "")
    if not first:
        return None
    if first[0] in "([>" or any(c.is_clock or c.label or c.cell_unit for c in layout.columns):
        return _like_the_first(first, lines, layout, columns)
    return _bare_numbers(lines, layout, columns)


def _bare_numbers(
    lines: list[str], layout: Layout, columns: Sequence[Column]
) -> list[Floats] | None:
    separator, width = layout.separator, layout.width
    text = "\n".join([*lines, ""])
    if "#" in text or text.isspace():
        return None
    if COMMA in (marks := {column.decimal for column in columns}):
        if len(marks) > 1 or POINT in text or separator == COMMA:
            return None
        lines = text.replace(COMMA, POINT).split("\n")[:-1]
    spaced = separator == SPACES
    chosen = range(width) if spaced else sorted({width - 1, *(c.position for c in columns)})
    try:
        table = np.loadtxt(
            lines,
            delimiter=None if spaced else separator,
            comments=None,
            quotechar='"',
            usecols=None if spaced else chosen,
            ndmin=2,
        )
    except ValueError:
        return None
    if table.shape[1] != len(chosen) or len(table) != len(lines) - lines.count(""):
        return None
    if not spaced:
        # The last column was read, so no row is short. This finds any that is long.
        spare = text.count(separator) - len(table) * (width - 1)
        first = next(filter(None, lines))
        tail = first[len(first.rstrip(separator + " ")) :]
        if spare and not (
            spare == len(table) * tail.count(separator) and text.count(tail + "\n") == len(table)
        ):
            return None
    return [table[:, chosen.index(column.position)] for column in columns]


def _like_the_first(
    first: str, lines: list[str], layout: Layout, columns: Sequence[Column]
) -> list[Floats] | None:
    """For stamps, labels and brackets: the lines may differ from the first only in their values."""
    if not (pattern := _pattern(first, layout)):
        return None
    found = pattern.findall("\n".join(lines))
    if len(found) != len(lines) - lines.count(""):
        return None
    flat = chain.from_iterable(found) if pattern.groups > 1 else found
    table = np.fromiter(map(float, flat), np.float64).reshape(len(found), -1)
    values, at = {}, 0
    for column in layout.columns:
        values[column] = table[:, at : at + 3] @ _CLOCK_SECONDS if column.is_clock else table[:, at]
        at += 3 if column.is_clock else 1
    return [values[column] for column in columns]


def _pattern(line: str, layout: Layout) -> re.Pattern[str] | None:
    cells = _cells.split(line, layout.separator)
    if filled_width(cells) != layout.width or _cells.comment_in(line) is not None:
        return None
    columns = {column.position: column for column in layout.columns}
    pattern, copied, end = "^", 0, 0
    for position, cell in enumerate(cells):
        if (start := line.find(cell, end)) < 0:
            return None
        end = start + len(cell)
        if column := columns.get(position):
            if not (span := _value_span(cell, column)):
                return None
            pattern += re.escape(line[copied : start + span[0]])
            pattern += _CLOCK if column.is_clock else f"({_DECIMAL})"
            copied = start + span[1]
    return re.compile(pattern + re.escape(line[copied:]) + "$", re.MULTILINE)


def _value_span(cell: str, column: Column) -> tuple[int, int] | None:
    if column.is_clock:
        clock = re.search(rf"{_CLOCK}(?=$|[-+Z])", cell)
        return clock.span() if clock and _cells.clock_seconds(cell) is not None else None
    number = _cells.number_in(cell)
    if not number or (number.label, number.unit) != (column.label, column.cell_unit):
        return None
    start = cell.rfind(number.digits)
    return (start, start + len(number.digits)) if column.decimal == POINT else None
