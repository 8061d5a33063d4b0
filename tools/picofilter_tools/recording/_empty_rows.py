"""Notes the empty rows of a table with no times, in which each may be a lost sample."""

import re
from collections.abc import Sequence
from itertools import pairwise
from statistics import mode

from . import _cells
from ._cells import FILLERS
from ._decode import Text
from ._layout import Layout

_ENDS_WITH_NUMBER = re.compile(rf"\d[{FILLERS}]*$")
_WIDEST_SPACING = 2  # more empty lines after every row are a sparse column


def empty_row_notes(text: Text, layout: Layout) -> list[str]:
    if text.is_list:
        return []
    notes = []
    spacing = _spacing(text.head[layout.start :])
    if (leading := _under_heading(text.head[: layout.start], layout) - spacing) > 0:
        notes.append(f"empty rows under the heading, left out: {leading}")
    count, first = _inside(text, layout.start, spacing)
    if count:
        notes.append(
            f"empty rows inside the table, left out: {count} (the first is row {first}); "
            "if they stand for samples, those after them come too early"
        )
    return notes


def _spacing(lines: Sequence[str]) -> int:
    """How many empty lines follow each row as a matter of layout: 1 if it is double-spaced."""
    filled = [at for at, line in enumerate(lines) if line.strip(FILLERS)]
    gaps = [after - before - 1 for before, after in pairwise(filled)]
    usual = mode(gaps or [0])
    return usual if usual <= _WIDEST_SPACING and gaps.count(0) <= len(gaps) / 4 else 0


def _under_heading(above: Sequence[str], layout: Layout) -> int:
    """Only a lone column's empty cells look like empty lines."""
    column, *others = layout.columns
    if not others and not column.label and (column.name or column.unit):
        for count, line in enumerate(reversed(above)):
            if line.strip(FILLERS):
                return count if _cells.comment_in(line) is None else 0
    return 0


def _inside(text: Text, lines_above: int, spacing: int) -> tuple[int, int]:
    """How many there are between rows of numbers, beyond the spacing, and the first's number."""
    run = re.compile(rf"\n((?:[{FILLERS}]*\n){{{spacing + 1},}})(?=[{FILLERS}]*[-+.]*\d)")
    count, first, line = 0, 0, lines_above
    for block in text.blocks(lines_above):
        for found in run.finditer(block):
            above = block[block.rfind("\n", 0, found.start()) + 1 : found.start()]
            if _ENDS_WITH_NUMBER.search(above):
                count += found[1].count("\n") - spacing
                first = first or line + block.count("\n", 0, found.start(1)) + 1 + spacing
        line += block.count("\n")
    return count, first
