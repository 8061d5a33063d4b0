"""Finds the table in the first lines of a text file: its separator, columns and first row."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from . import _cells, _settings
from ._cells import COMMA, SPACES
from ._columns import Column
from ._decimals import comma_is_decimal, commas_do_both, decimal_mark
from ._trace import Unreadable, shown

_SEPARATORS = ("\t", ";", "|", COMMA, SPACES)  # a tie goes to the earlier
_VOTING_LINES = 120
_SPOILT = re.compile(r"|[a-z]+ [-+]?[\d.,]+")
_CLOCK = "\0"  # stands where a label would

_Shape = tuple[tuple[int, str], ...]  # the position and label of each cell that holds a value


@dataclass
class Layout:
    separator: str
    start: int  # the number of lines above the first row
    width: int  # cells in a row, without the empty ones that trail
    columns: list[Column]
    notes: list[str] = field(default_factory=list)


def find_layout(lines: Sequence[str], *, column_given: bool) -> Layout:
    numbered = [
        (number, line)
        for number, line in enumerate(lines)
        if line.strip(_cells.FILLERS) and _cells.comment_in(line) is None
    ]
    if numbered and _settings.RATE_IN_WORDS.match(numbered[0][1]):
        del numbered[0]
    voters = [line for _, line in numbered[-_VOTING_LINES:]]
    votes = {
        separator: _commonest_shape(voters, separator)
        for separator in _SEPARATORS
        if separator in (COMMA, SPACES) or any(separator in line for line in voters[-10:])
    }
    separator = max(votes, key=lambda separator: votes[separator][1])
    if not (shape := votes[separator][0]):
        raise Unreadable("it holds no rows of numbers")
    if separator == COMMA and comma_is_decimal(lines, numbered, column_given=column_given):
        separator = "\t"  # any that leaves the line whole
        shape, _ = _commonest_shape(voters, separator)

    rows = [_cells.split(line, separator) for _, line in numbered]
    fits = [_fits(row, shape) for row in rows]
    first = _past_settings(rows, fits, shape)
    rows, fits, numbered = rows[first:], fits[first:], numbered[first:]
    first = _first_row(rows, fits, shape)
    whole = [row for row, fit in zip(rows[first:], fits[first:], strict=True) if fit]
    if (
        len(whole) < min(2, len(rows) - 2)
        or 3 * len(whole) < len(rows) - first - 20
        or len(rows) > 50 * len(whole)
    ):
        raise Unreadable("it holds no table of numbers, only a few among other text")
    if separator == COMMA and commas_do_both(whole):
        raise Unreadable(
            "its commas seem both to separate columns and to mark decimals; "
            "save it with semicolons between the columns"
        )
    width = Counter(map(filled_width, whole)).most_common(1)[0][0]
    body = [row for row in rows[first:] if any(_holds(row, *cell) for cell in shape)]
    layout = Layout(separator, numbered[first][0], width, _columns(body, shape, separator))
    layout.width = max(width, layout.columns[-1].position + 1)
    if layout.width > max(64, len(lines)):
        raise Unreadable("its samples run along the rows; save one channel to a column")
    if early := [at for at in range(first) if _holds(rows[at], *shape[0])]:
        number, line = numbered[early[0]]
        is_row = len(shape) > 1 and fits[early[0]]
        if is_row or (
            _cells.starts_as_number(line) and len(rows[0]) <= width and _is_numeric(line)
        ):
            layout.notes.append(f"left out numbers above the table: line {number + 1}")
    if first and not layout.notes and _is_spoilt_row(rows[:first], rows[first], shape):
        layout.notes.append(f"left out numbers above the table: line {numbered[first - 1][0] + 1}")
    for position, cell in enumerate(whole[-1][:width]):
        if _is_junk(cell) and all(column.position != position for column in layout.columns):
            layout.notes.append(f"left out column {position + 1}, which holds {shown(cell)}")
    return layout


def filled_width(row: Sequence[str]) -> int:
    width = len(row)
    while width and not row[width - 1]:
        width -= 1
    return width


def _is_numeric(line: str) -> bool:
    return not re.search(r"[^\W\d]{2}", line)


def _label(cell: str) -> str | None:
    """What stands before the cell's value; None if it has no value."""
    if number := _cells.number_in(cell):
        return number.label
    return None if _cells.clock_seconds(cell) is None else _CLOCK


def _is_junk(cell: str) -> bool:
    return _cells.starts_as_number(cell) and _label(cell) is None


def _commonest_shape(lines: Sequence[str], separator: str) -> tuple[_Shape, float]:
    """Which cells hold values in most lines, and how well the separator explains those lines."""
    rows = [_cells.split(line, separator) for line in lines]
    openings = Counter(next(filter(None, row), "") for row in rows)
    votes: dict[_Shape, float] = {(): 0}
    for row in rows:
        labels = [(position, _label(cell)) for position, cell in enumerate(row)]
        shape = tuple((position, label) for position, label in labels if label is not None)
        if not shape:
            continue
        opening = next(filter(None, row))
        weight = 1.0
        if _label(opening) is None and openings[opening] == 1:
            weight /= 50  # a setting, most likely
        if any(map(_is_junk, row)):
            weight /= 2
        if all(label for _, label in shape):
            weight /= 2  # a bare stamp or "Channel 1" is no row, unless there is nothing else
        if separator != SPACES and any(len(_values_in(cell)) > 1 for cell in row):
            weight /= 4
        votes[shape] = votes.get(shape, 0) + weight * (1 + len(shape) / 1e6)
    best = max(votes, key=votes.__getitem__)
    if all(label == _CLOCK for _, label in best):
        return (), 0
    return best, round(votes[best], 2)


def _values_in(cell: str) -> list[str]:
    return [word for word in _cells.split(cell, SPACES) if _label(word) is not None]


def _holds(row: Sequence[str], position: int, label: str) -> bool:
    return position < len(row) and _label(row[position]) == label


def _fits(row: Sequence[str], shape: _Shape) -> bool:
    return all(_holds(row, *cell) for cell in shape)


def _past_settings(rows: Sequence[list[str]], fits: Sequence[bool], shape: _Shape) -> int:
    """Where the table's first column is empty, "Samples,40" would pass for a row."""
    if shape[0][0] != 1:
        return 0
    named = [at for at, row in enumerate(rows) if fits[at] and row[0]]
    bare = [at for at, row in enumerate(rows) if fits[at] and not row[0]]
    return named[-1] + 1 if named and bare and named[-1] < bare[0] else 0


def _first_row(rows: Sequence[list[str]], fits: Sequence[bool], shape: _Shape) -> int:
    pairs = (at for at in range(len(rows) - 1) if fits[at] and fits[at + 1])
    first = next(pairs, fits.index(True))
    while first and _is_flawed_row(rows[first - 1], shape):
        first -= 1
    return first


def _is_flawed_row(row: list[str], shape: _Shape) -> bool:
    """Whether a line just above the sound rows is a row too, and not a heading or a setting."""
    cells = [(row[position], label) for position, label in shape if position < len(row)]
    values = [cell for cell, label in cells if label != _CLOCK and _label(cell) == label]
    others = [cell for cell, label in cells if _label(cell) != label]
    if len(values) > 1 and numbers_the_channels(values) and others:
        return False
    if not values:
        return any(others) and all(map(_cells.is_placeholder, others))
    if row[0] and row[0][-1] in ":=":
        return False
    opens_with_value = _label(cells[0][0]) == cells[0][1] != _CLOCK
    return opens_with_value or all(
        _cells.is_placeholder(cell) or re.search(r"(?<![^\W\d])\d", cell) for cell in others
    )


def _is_spoilt_row(above: Sequence[list[str]], first: list[str], shape: _Shape) -> bool:
    """Whether a line under a heading is a row but for a value that is blank, or "about 1.5"."""
    if (
        len(above) < 2
        or len(row := above[-1]) != len(first)
        or re.search(r"\d", "".join(above[-2]))
    ):
        return False
    spoilt = [row[position] for position, label in shape if not _holds(row, position, label)]
    return len(spoilt) == 1 and bool(_SPOILT.fullmatch(spoilt[0]))


def numbers_the_channels(cells: Sequence[str]) -> bool:
    """Whether these could be headings such as 1, 2 and 4."""
    return all(re.fullmatch(r"\d", cell) for cell in cells) and list(cells) == sorted(set(cells))


def _columns(body: Sequence[list[str]], shape: _Shape, separator: str) -> list[Column]:
    labels = dict(shape)
    typical = Counter(map(len, body)).most_common(1)[0][0]
    for position in set(range(typical)) - set(labels):
        # A channel with many gaps counts. The value beside a setting's name does not.
        held = [row for row in body if _holds(row, position, "")]
        is_setting = position - 1 not in labels and position and all(r[position - 1] for r in held)
        if held and not is_setting:
            labels[position] = ""
    numbers = {
        position: [
            number
            for row in body
            if position < len(row) and (number := _cells.number_in(row[position]))
        ]
        for position in sorted(labels)
    }
    proven = {
        position: _cells.proven_decimals(number.digits for number in found)
        for position, found in numbers.items()
    }
    columns = []
    for position, found in numbers.items():
        if labels[position] == _CLOCK:
            columns.append(Column(position, is_clock=True))
            continue
        digits = [number.digits for number in found]
        marks = proven[position] or set().union(*proven.values())
        column = Column(position, name=labels[position], label=labels[position])
        column.unit = column.cell_unit = found[0].unit
        column.decimal = decimal_mark(digits, marks, separator)
        column.whole = not any(re.search(r"[.,eE]", number) for number in digits)
        columns.append(column)
    for column in columns:
        column.preview_from(row[column.position] for row in body if column.position < len(row))
    return columns
