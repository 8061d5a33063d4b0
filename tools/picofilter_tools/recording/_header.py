"""Takes the columns' names and units from the lines above a table."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from . import _cells, _settings, _words
from ._cells import COMMA, SPACES
from ._layout import Layout, filled_width, numbers_the_channels
from ._trace import Unreadable, shown

_MOST_ROWS = 3  # names of groups, names, units
_WORD_WITH_UNIT = re.compile(r'"[^"]*"|\S+(?: \d+\b)?(?: [(\[][^()\[\]]*[)\]])?')


def name_columns(layout: Layout, above: Sequence[str]) -> None:
    found = dict(_heading_rows(layout, above))
    rows = list(found.values())  # the nearest first
    _refuse_split_numbers(layout, above, bool(rows))
    if not rows:
        return
    names, units = rows[0], [""] * len(layout.columns)
    for nearer, further in pairwise(rows):
        if _has_time(nearer) and not _is_units(nearer):
            break
        if _is_units(nearer) or _words.names_time(further[0]):
            names, units = further, nearer
            break
    for column, name, unit in zip(layout.columns, names, units, strict=True):
        column.name = column.label or name.strip(":") or column.name
        unit = _words.split_brackets(unit)[1] or unit
        if not (_words.is_unit(unit) or _words.names_time(name)) or _cells.is_placeholder(unit):
            unit = ""
        column.unit = column.unit or _words.unit_in(name) or unit
    # Some instruments put the units above the names.
    for row in filter(_is_units, rows):
        for column, unit in zip(layout.columns, row, strict=True):
            if row is not names and not column.unit and _words.is_unit(unit):
                column.unit = unit
    at = next(at for at, row in found.items() if row is names)
    if not any(map(_has_time_or_unit, rows)) and _may_be_setting(layout, above, at):
        layout.notes.append(
            f"line {at + 1} was taken for the heading ({shown(above[at])}); "
            "if it is a setting, add a heading below it"
        )


def _has_time_or_unit(row: Sequence[str]) -> bool:
    names = [cell for cell in row if not _cells.starts_as_number(cell)]  # "10 V" is a value
    return _has_time(names) or any(map(_words.unit_in, names))


def _may_be_setting(layout: Layout, above: Sequence[str], at: int) -> bool:
    """Whether a line has room for a key and a value, and stands below other settings."""
    *rows, own = (_settings.cells_of(line, layout.separator) for line in above[: at + 1])
    return sum(map(bool, own)) > 1 and (
        any(map(_settings.holds_setting, rows)) or any(map(_settings.states_timing, above[:at]))
    )


def _has_time(row: Sequence[str]) -> bool:
    return any(_words.names_time(cell) or _words.seconds_in(_words.unit_in(cell)) for cell in row)


def _is_units(row: Sequence[str]) -> bool:
    units = [cell for cell in row if _words.is_unit(cell) or not _words.split_brackets(cell)[0]]
    return any(units) and 2 * len(units) >= len(row) and not any(map(_words.names_time, row))


def _heading_rows(layout: Layout, above: Sequence[str]) -> Iterator[tuple[int, list[str]]]:
    """Each with its place in `above`."""
    places = [at for at, line in enumerate(above) if re.search(r"\w", line)]
    lines = [above[at] for at in places]
    rows = [_settings.cells_of(line, layout.separator) for line in lines]
    is_setting = [_settings.holds_setting(row) for row in rows]
    passed_one = False
    for at in range(len(lines))[::-1][:_MOST_ROWS]:
        among_settings = any(is_setting[:at])
        if among_settings and _settings.ends_settings(rows[at]):
            return
        if _settings.states_timing(lines[at]) and not _has_time(rows[at]):
            continue
        # One stated rate above "Source,Load" does not make that a setting.
        if sum(is_setting[:at]) == 1 and _may_name_signals(layout, rows[at]):
            among_settings = False
        comment = _cells.comment_in(lines[at])
        readings = [lines[at]] if comment is None else [comment, lines[at]]
        found = (_headings(layout, reading, among_settings or passed_one) for reading in readings)
        if (headings := next(filter(None, found), None)) is None:
            passed_one = passed_one or is_setting[at]
        elif not (passed_one and among_settings) or _has_time(headings):
            yield places[at], headings


def _may_name_signals(layout: Layout, cells: Sequence[str]) -> bool:
    first = list(layout.columns[0].preview)
    return filled_width(cells) == layout.width and first != sorted(set(first))


def _headings(layout: Layout, line: str, among_settings: bool) -> list[str] | None:
    """The cells above the table's columns; None if the line is a title or a setting."""
    cells = _split(layout, line)
    if len(cells) <= layout.columns[-1].position:
        return None
    headings = ["" if column.is_clock else cells[column.position] for column in layout.columns]
    if _is_setting(headings, cells):
        return None
    # Beside a margin of settings, only the cells above the table count.
    own = cells if layout.columns[0].position < 2 else headings
    if _settings.is_setting(own, among_settings=among_settings):
        return None
    if own is cells and filled_width(cells) > layout.width and _settings.lists_names(cells):
        return None
    signals = [cell for cell, c in zip(headings, layout.columns, strict=True) if not c.is_clock]
    if len(signals) == 1 and re.search(r"[.!]$|^>", signals[0]):
        return None
    if not any(signals) or (len(signals) > 1 and not any(signals[1:]) and not _has_time(signals)):
        return None
    return headings


def _is_setting(headings: Sequence[str], cells: Sequence[str]) -> bool:
    if re.search(r"[:=]" if len(headings) == 1 else r"[:=]$|[:=] +\S", headings[0]):
        return True
    if len(headings) == 1:
        headings = cells[:2]
    if not (numbers := [cell for cell in headings if re.fullmatch(r"[-+]?\d[-+\d.,:/ eE]*", cell)]):
        return False
    names_axis = not cells[0] or _words.names_time(cells[0]) or _words.names_axis(cells[0])
    return not (names_axis and numbers_the_channels(numbers))


def _split(layout: Layout, line: str) -> list[str]:
    stamp, *rest = _cells.split(line, "\n")
    if rest:
        line = rest[0]
    if layout.separator == SPACES:
        options = [
            re.split(r"\s{2,}|\t", line.strip()),
            [word.strip('"') for word in _WORD_WITH_UNIT.findall(line)],
            line.split(),
            _cells.split(line, COMMA),
        ]
    else:
        options = [_cells.split(line.removeprefix(layout.separator * len(rest)), layout.separator)]

    stamped = layout.columns[0].is_clock and layout.columns[0].position == 0
    for cells in options:
        if stamped and (rest or filled_width(cells) == layout.width - 1):
            cells = [stamp, *cells]
        if filled_width(cells) == layout.width or layout.separator != SPACES:
            return cells
    return []


def _refuse_split_numbers(layout: Layout, above: Sequence[str], named: bool) -> None:
    """Commas that both separate and mark decimals, or thousands, make too many columns."""
    if named or layout.separator != COMMA or not any(c.whole for c in layout.columns):
        return
    line = next((line for line in reversed(above) if line.strip()), "")
    names = _cells.split(line, COMMA)
    listed = len(names) > 1 and not any(re.search(r"^\d|[:=]", name) for name in names)
    cells = [_cells.split(each, COMMA) for each in above]
    if _settings.ends_settings(names) or _settings.is_setting(
        names, among_settings=any(map(_settings.holds_setting, cells))
    ):
        return
    if listed and (all(c.whole for c in layout.columns) or _has_time(names)):
        raise Unreadable(
            f"its header names {filled_width(names)} columns but its rows have {layout.width}; "
            "if the numbers hold commas, save it with semicolons between the columns"
        )
