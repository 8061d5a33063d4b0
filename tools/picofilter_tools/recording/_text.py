"""Text of any layout: what scopes, simulators, spreadsheets and `print()` write."""

import re
from collections.abc import Sequence
from pathlib import Path

from ..common.arrays import Floats
from . import _capture, _listing, _words
from ._axis import Stated, read_table
from ._columns import Column
from ._decode import Text
from ._empty_rows import empty_row_notes
from ._encoding import encoding_notes
from ._foreign import refuse_hexadecimal
from ._header import name_columns
from ._layout import find_layout
from ._rows import Rows
from ._stated import find_settings
from ._trace import Trace, Unreadable

_ROWS_WITH_SETTINGS = 40


def read(path: Path, column: str | None) -> Trace:
    text = Text(path, column)
    if _listing.is_listing(text.head):
        return _listing.read(text, column)
    refuse_hexadecimal(text.head)
    layout = find_layout(text.head, column_given=column is not None)
    above = text.head[: layout.start]
    name_columns(layout, above)
    for each in layout.columns:
        each.unit = each.unit or _words.unit_in(each.label)
    has_margin = layout.columns[0].position > 1
    stated = find_settings(text.head[: layout.start + _ROWS_WITH_SETTINGS * has_margin], layout)
    stated.time_unit = stated.time_unit or _mentioned_time_unit(above)
    rows: Rows

    def load(columns: Sequence[Column]) -> list[Floats]:
        nonlocal rows
        rows = Rows(text, layout, columns)
        return rows.values

    trace = read_table(layout.columns, load, column, stated)
    trace.notes += layout.notes + rows.notes + encoding_notes(text.encoding, trace.column)
    _capture.recognise(trace, above)
    if not trace.adc_codes:
        _check_complete(trace, stated, rows)
        if trace.times_s is None:
            trace.notes += empty_row_notes(text, layout)
        if trace.rate_hz:
            trace.timing_notes.append(f"the sample rate is the one stated {stated.rate_place}")
    return trace


def _mentioned_time_unit(above: Sequence[str]) -> str:
    """A unit in a line that is not lined up with the columns: "time in ms, then volts"."""
    for line in reversed(above):
        words = re.findall(r"[^\W\d_]+", line)
        if any(map(_words.names_time, words)) and not re.search(r"(?i)\b\d|div", line):
            units = [word for word in words if (_words.seconds_in(word) or 1) < 1]
            if units:
                return units[0]
    return ""


def _check_complete(trace: Trace, stated: Stated, rows: Rows) -> None:
    if stated.samples is None or len(trace.values) >= stated.samples:
        return
    held = f"{len(trace.values)} of the {stated.samples} samples that it states"
    if rows.ends_mid_line and len(trace.values) < stated.samples - 1:
        raise Unreadable(f"it is truncated, with {held}; to read those, delete its last line")
    trace.notes.append(f"the file holds only {held}")
