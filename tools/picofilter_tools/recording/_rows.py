"""Reads chosen columns from every row of a table, and accounts for each line that is not one."""

import math
import re
from array import array
from collections.abc import Sequence

import numpy as np

from ..common.arrays import Floats
from . import _cells
from ._bulk import read_block
from ._columns import Column
from ._decode import Text
from ._foreign import HEX_REMEDY, is_hexadecimal
from ._layout import Layout, filled_width
from ._trace import Unreadable, check_size, shown

_FEWEST_LINES_AT_ONCE = 64
_RECENT_LINES = 200
_MOST_FOOTER_NUMBERS = 8
_RULE = re.compile(r"\s*[-=_]{4}[-=_+|\s]*")
_MOST_OTHER_LINES = 1000  # beyond one for each row


class Rows:
    def __init__(self, text: Text, layout: Layout, columns: Sequence[Column]) -> None:
        self.notes: list[str] = []
        self.ends_mid_line = False
        self._layout, self._columns = layout, columns
        self._values = [array("d") for _ in columns]
        self._line = layout.start  # the last that was read
        self._flaw = ""
        self._other_lines = 0
        self._first_other = ""
        self._words_at: dict[int, str] = {}  # lines left out, by the number of rows above them
        self._recent: list[str] = []
        text.check_length(layout.start)
        for block in text.blocks(layout.start):
            lines = block.split("\n")
            unended = lines.pop()
            self._read_lines(lines)
            self._recent = (self._recent + lines[-_RECENT_LINES:])[-_RECENT_LINES:]
            if unended.strip():
                self._read_unended(unended)
            check_size(len(self._values[0]))
        if self._other_lines:
            self.notes.append(
                f"lines that hold no sample, left out: {self._other_lines} "
                f"(the first is {self._first_other})"
            )
        if len(layout.columns) == 1 and not layout.columns[0].label:
            self._note_footer()

    def _note_footer(self) -> None:
        """In a single column, the number under "Mean" looks like any sample."""
        values = self._values[0]
        for at in range(max(1, len(values) - _MOST_FOOTER_NUMBERS), len(values)):
            if at in self._words_at:
                kept = ", ".join(f"{value:g}" for value in values[at:])
                self.notes.append(
                    f"the numbers after {self._words_at[at]}, were kept as samples ({kept}); "
                    "delete them if they are a summary"
                )
                return

    @property
    def values(self) -> list[Floats]:
        return [np.frombuffer(values) for values in self._values]

    def _read_lines(self, lines: list[str]) -> None:
        """Divides a block that cannot be read at once, so that one odd line slows few others."""
        if (columns := read_block(lines, self._layout, self._columns)) is not None:
            self._refuse_earlier_flaw()
            self._line += len(lines)
            for values, column in zip(self._values, columns, strict=True):
                values.frombytes(column.tobytes())
        elif len(lines) > _FEWEST_LINES_AT_ONCE:
            step = max(_FEWEST_LINES_AT_ONCE, len(lines) // 32)
            for start in range(0, len(lines), step):
                self._read_lines(lines[start : start + step])
        else:
            for line in lines:
                self._read_line(line)

    def _read_line(self, line: str) -> None:
        self._line += 1
        if _cells.comment_in(line) is not None:
            return
        cells = _cells.split(line, self._layout.separator)
        # In a single column, dashes are a missing value and not the rule under a page's heading.
        if not any(cells) or (self._layout.width > 1 and _RULE.fullmatch(line)):
            return
        row: list[float] = []
        try:
            for column in self._columns:
                held = column.position < len(cells)
                row.append(column.value_of(cells[column.position]) if held else math.nan)
        except ValueError:
            cell = cells[self._columns[len(row)].position]
            fault = self._fault(f"{shown(cell)} where a number like the others should be")
            if is_hexadecimal(cell):
                fault += f", or if the column is hexadecimal, {HEX_REMEDY}"
            if not self._is_message(cells):
                raise Unreadable(fault) from None
            if self._has_one_bad_cell(cells):
                self._flaw = self._flaw or fault
            return self._leave_out(line)
        if any(map(math.isnan, row)) and self._is_message(cells):
            return self._leave_out(line)
        if self._has_right_width(cells, line):
            for values, value in zip(self._values, row, strict=True):
                values.append(value)

    def _is_message(self, cells: Sequence[str]) -> bool:
        """Whether a line is other output, such as "done", and not a damaged row."""
        worded = False
        for column in self._layout.columns:
            cell = cells[column.position] if column.position < len(cells) else ""
            if _cells.is_placeholder(cell) or (column.is_clock and re.search(r"\d", cell)):
                continue
            if column.label:
                if re.match(rf"{re.escape(column.label)}\b", cell):
                    return False
            elif _cells.starts_as_number(cell) and not worded:
                return False
            worded = True
        return worded

    def _has_one_bad_cell(self, cells: Sequence[str]) -> bool:
        columns = self._layout.columns
        if len(columns) < 2 or filled_width(cells) != self._layout.width:
            return False
        others = [column for column in columns[1:] if not columns[0].is_clock]
        return bool(others) and all(_cells.starts_as_number(cells[c.position]) for c in others)

    def _has_right_width(self, cells: Sequence[str], line: str) -> bool:
        width = self._layout.columns[-1].position + 1
        if any(map(_cells.starts_as_number, cells[self._layout.width :])):
            raise Unreadable(self._fault(f"more values than the other rows ({shown(line)})"))
        if len(cells) >= width:
            self._refuse_earlier_flaw()
        elif not self._values[0]:  # a terminal opened in mid-line
            self._leave_out(line)
            return False
        else:
            self._flaw = self._flaw or self._fault("fewer values than the other rows")
        return True

    def _refuse_earlier_flaw(self) -> None:
        """A short row or a row of totals may end a table. Inside one it is damage."""
        if self._flaw:
            raise Unreadable(self._flaw)

    def _fault(self, what: str) -> str:
        return f"line {self._line} has {what}; correct or delete it"

    def _leave_out(self, line: str) -> None:
        self._other_lines += 1
        place = f"line {self._line}, {shown(line)}"
        self._first_other = self._first_other or place
        self._words_at.setdefault(len(self._values[0]), place)
        if len(self._words_at) > _MOST_FOOTER_NUMBERS + 1:
            del self._words_at[next(iter(self._words_at))]
        if self._other_lines > 3 * len(self._values[0]) + _MOST_OTHER_LINES:
            raise Unreadable(f"most of it is not numbers, starting with {self._first_other}")

    def _read_unended(self, line: str) -> None:
        """A last line with no line end may have been cut anywhere, even inside a number."""
        *before, last = (
            _cells.split(each, self._layout.separator) for each in [*self._recent, line]
        )
        before = [cells for cells in before if len(cells) >= self._layout.width]
        end = len(last) - 1
        self.ends_mid_line = _cells.starts_as_number(line.lstrip(' "[(,;\t')) and (
            len(last) < self._layout.width
            or _is_cut(last[end], [cells[end] for cells in before if end < len(cells)])
        )
        if self.ends_mid_line and end <= max(column.position for column in self._columns):
            self.notes.append(f"left out the last line, which is cut short: {shown(line)}")
        else:
            self._read_line(line)


def _is_cut(cell: str, earlier: Sequence[str]) -> bool:
    """Whether a number stops short of the one form that all those before it have."""
    if re.search(r"(?:\d[eE]|[-+])$", cell):
        return True
    if not cell or len(earlier) < 3:
        return False
    if all(number.isdecimal() for number in earlier):
        return len(cell) < min(map(len, earlier))
    whole, *others = set(map(_form, earlier))
    return not others and whole != _form(cell) and whole.startswith(_form(cell))


def _form(cell: str) -> str:
    """Gives "0.00e-00" for "-12.34e+05"."""
    return re.sub(r"\d", "0", re.sub(r"^[-+]?\d+", "0", cell)).replace("+", "-")
