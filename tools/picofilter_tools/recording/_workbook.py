"""Excel's .xlsx workbooks: one sheet is written out as CSV, and read as any other text."""

import csv
import datetime
import re
import tempfile
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import islice, repeat
from pathlib import Path
from typing import Any

from . import _cells, _text
from ._layout import filled_width
from ._trace import Trace, Unreadable, answers_to, check_size, check_unpacked, shown

MAGIC = b"PK\x03\x04"

_PREVIEW_ROWS = 1000
_MOST_HELD_BYTES = 200_000_000  # of the parts that openpyxl keeps whole in memory
_RIVAL_SHARE = 0.25  # a sheet with fewer rows of numbers than this is a cover or a summary
_FORMULA = re.compile(rb"<(?:\w+:)?f[ >]")
_DAY_ZERO = datetime.datetime(1899, 12, 30)
_FIRST_DATE, _LAST_DATE = 61, 2_958_464  # in days, from March 1900 to the year 9999
_UNCALCULATED = "\0"  # no cell can hold this

_Rows = list[list[str]]


def read(path: Path, column: str | None) -> Trace:
    notes: list[str] = []
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "sheet.csv")
        with _opened(path) as (values, formulas):
            sheets = sorted(values.worksheets, key=lambda sheet: sheet.sheet_state != "visible")
            previews = {
                sheet.title: list(islice(_rows(values, formulas, sheet.title), _PREVIEW_ROWS))
                for sheet in sheets
            }
            title, column = _pick_sheet(previews, column, notes)
            width = max(map(len, previews[title]), default=0)
            _write(copy, _rows(values, formulas, title), width, title)
        try:
            trace = _text.read(copy, column)
        except Unreadable as error:
            raise Unreadable(f"in sheet {shown(title)}, {error}") from error
    trace.notes[:0] = notes
    return trace


@contextmanager
def _opened(path: Path) -> Iterator[tuple[Any, Any]]:
    """The workbook's stored values, and its formulas if it has any."""
    from openpyxl import load_workbook  # slow to import

    # Given a file and not its name, openpyxl does not mind the suffix.
    with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        try:
            with zipfile.ZipFile(file) as archive:
                _check_archive(archive)
                has_formulas = _has_formulas(archive)
            with closing(load_workbook(file, True, data_only=True, keep_links=False)) as values:
                # openpyxl would round times to a millisecond. This keeps them as numbers of days.
                values._date_formats = set()  # type: ignore[attr-defined]
                yield values, has_formulas and load_workbook(file, True, keep_links=False)
        except (Unreadable, MemoryError):
            raise
        except Exception as error:  # openpyxl has no one error for a damaged file
            if isinstance(error, OSError) and error.filename:
                raise
            raise Unreadable(
                "it is a spreadsheet or a zip archive that is damaged or truncated; save it again"
            ) from error


def _check_archive(archive: zipfile.ZipFile) -> None:
    """zipfile unpacks no more than a part's stated size, so those can be trusted."""
    parts = archive.infolist()
    check_unpacked(sum(part.file_size for part in parts))
    if not any(re.fullmatch(r"xl/workbook\d*\.xml", part.filename) for part in parts):
        raise Unreadable(
            "it is a zip archive, a saved session or a spreadsheet that is not .xlsx; "
            "save the signal as CSV, .xlsx or WAV"
        )
    held = [part for part in parts if re.fullmatch(r"(?:xl/)?[^/]+\.xml", part.filename)]
    check_unpacked(sum(part.file_size for part in held), _MOST_HELD_BYTES)


def _has_formulas(archive: zipfile.ZipFile) -> bool:
    """A quick look, which spares most workbooks a second parsing."""
    for name in archive.namelist():
        if name.startswith("xl/worksheets/"):
            with archive.open(name) as part:
                last = b""
                while block := part.read(1 << 20):
                    if _FORMULA.search(last + block):
                        return True
                    last = block[-16:]
    return False


def _rows(values: Any, formulas: Any, title: str) -> Iterator[list[str]]:
    def cells(book: Any) -> Iterator[Sequence[Any]]:
        book[title].reset_dimensions()  # some programs state them wrongly
        return book[title].iter_rows()

    sources = cells(formulas) if formulas else repeat(())
    for stored, source in zip(cells(values), sources, strict=False):
        row = [_as_text(cell) for cell in stored]
        for at, cell in enumerate(source):
            # A formula that gives "" is stored as an empty string.
            if cell.data_type == "f" and not row[at] and stored[at].data_type == "n":
                row[at] = _UNCALCULATED
        yield row[: filled_width(row)]


def _as_text(cell: Any) -> str:
    value = cell.value
    if value is not None and cell.data_type == "n" and cell.has_style and cell.is_date:
        return _as_clock(value)
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="microseconds")
    if isinstance(value, bool):
        value = int(value)
    return "" if value is None else " ".join(str(value).split())


def _as_clock(days: float) -> str:
    """A negative time falls before midnight, which a column of clock times may cross."""
    day, fraction = divmod(days, 1)
    dated = _FIRST_DATE <= day <= _LAST_DATE
    digits = 6 if dated else 9  # a date uses up the rest of a number's precision
    seconds, part = divmod(round(fraction * 86400 * 10**digits), 10**digits)
    moment = _DAY_ZERO + datetime.timedelta(day * dated, seconds)
    return f"{(moment if dated else moment.time()).isoformat()}.{part:0{digits}}"


def _pick_sheet(
    previews: dict[str, _Rows], column: str | None, notes: list[str]
) -> tuple[str, str | None]:
    """The sheet, and what is left of --column for the channel."""
    wanted = (column or "").casefold()
    sizes = {title: sum(map(_holds_values, rows)) for title, rows in previews.items()}
    if not (tables := [title for title in previews if sizes[title]]):
        raise Unreadable("none of its sheets holds rows of numbers")
    for title in previews:
        if column and wanted.startswith(f"{title.casefold()}!"):
            return title, column[len(title) + 1 :] or None
    if naming := [title for title in tables if _names(previews[title], wanted)]:
        tables = naming
    elif named := [title for title in tables if title.casefold() == wanted]:
        return named[0], None
    most = max(sizes[title] for title in tables)
    first, *rivals = [title for title in tables if sizes[title] > _RIVAL_SHARE * most]
    if rivals:
        raise Unreadable(
            f"several sheets hold numbers ({', '.join(map(shown, [first, *rivals]))}); "
            f"name one with a channel, as in --column {f'{first}!{column or 1}'!r}"
        )
    if others := [shown(title) for title in tables if title != first]:
        notes.append(
            f"took sheet {shown(first)}, which has far more rows than {', '.join(others)}; "
            "--column 'SHEET!NAME' takes another"
        )
    return first, column


def _holds_values(row: Sequence[str]) -> bool:
    return any(cell == _UNCALCULATED or _cells.starts_as_number(cell) for cell in row)


def _names(rows: _Rows, wanted: str) -> bool:
    if not wanted or wanted.isdecimal():
        return False
    cells = {cell for row in rows for cell in row}
    return any(answers_to(cell, wanted) for cell in cells)


def _write(path: Path, rows: Iterator[list[str]], width: int, title: str) -> None:
    """A line for each row, so that messages give the sheet's own row numbers."""
    from openpyxl.utils import get_column_letter

    size = 0
    with path.open("w", encoding="utf-8", newline="") as file:
        # Quotes keep "512,510" from passing for one number.
        writer = csv.writer(file, quoting=csv.QUOTE_ALL, lineterminator="\n")
        for number, row in enumerate(rows, 1):
            if _UNCALCULATED in row:
                cell = f"{get_column_letter(row.index(_UNCALCULATED) + 1)}{number}"
                raise Unreadable(
                    f"in sheet {shown(title)}, cell {cell} holds a formula with no stored value; "
                    "open the workbook in a spreadsheet program and save it again"
                )
            size += writer.writerow(row and row + [""] * (width - len(row)))
            check_size(number)
            check_unpacked(size)
