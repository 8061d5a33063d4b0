"""Splits a line into cells, and reads a cell as a number or a clock time."""

import csv
import math
import re
from collections.abc import Iterable
from typing import NamedTuple

from ._words import is_unit

SPACES = " "  # as a separator: any run of white space
POINT, COMMA = ".", ","
FILLERS = ' ,;\t"'  # all that an empty row may hold

_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
_DATE = (
    r"(?:\d{1,4}[-/.](?:\d{1,2}|[A-Za-z]{3})[-/.]\d{1,4}"
    rf"|(?:\d\d? {_MONTH}|{_MONTH} \d\d?),? \d{{4}})"
)
_HMS = r"(\d{1,2}):(\d\d):(\d\d)"
_ZONE = r"(?: ?([AaPp])[Mm]\b)?(?:Z|[-+]\d\d:?\d\d)?"
_CLOCK = re.compile(rf"(?:{_DATE}(?:T|,? +))?{_HMS}(?:[.,:](\d+))?{_ZONE}")
_STAMP = re.compile(
    # A comma after the seconds starts a fraction only where it cannot be the separator.
    rf"\s*\[?((?:{_DATE}(?:T| +))?{_HMS}(?:[.:]\d+|,\d+(?=\]|[ ;\t]+\S))?{_ZONE})\]?"
    r" *(?:->|>|[-:](?= ))?"
    r"|\s*\[ *(\d+\.\d+)\](?= +\S)"
)
_DIGITS = r"[-+]?(?:\d+(?:[.,]\d+)*[.]?|[.,]\d+)(?:[eE][-+]?\d+)?"
_NUMBER = re.compile(rf"([^\W\d][^,;\t:=]*?(?: *[:=] *| +))??({_DIGITS}) ?([^\d\s.,+-][^\d]*)?")
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+(?:\{other}\d*)?")
    for mark, other in ((POINT, COMMA), (COMMA, POINT))
}
_SHEET_ERROR = r"#(?:N/A|NV|[A-Z/0]+[!?])"
_MISSING = re.compile(rf"|-+|[-+]?nan|n/?a|null|none|{_SHEET_ERROR}", re.IGNORECASE)
_INFINITE = re.compile(r"([-+]?)(?:inf|infinity|∞)", re.IGNORECASE)
_COMMENT = re.compile(rf"\s*\"?(?!{_SHEET_ERROR})(?:#+|//|%|;(?= +[^\W\d]))")
_SEQUENCE = re.compile(r"\(([^()]*,[^()]*)\),?|\[([^][]*)\],?")
_STARTS_AS_NUMBER = re.compile(r"[-+(]?[.,]?\d")


class Number(NamedTuple):
    """A cell such as "1.5", or "ch1: 1.5 V"."""

    label: str
    digits: str
    unit: str


def comment_in(line: str) -> str | None:
    match = _COMMENT.match(line)
    return line[match.end() :] if match else None


def split(line: str, separator: str) -> list[str]:
    """The cells, trimmed. A terminal's time stamp becomes the first."""
    cells = []
    if stamp := _STAMP.match(line):
        cells, line = [stamp[1] or stamp[6]], line[stamp.end() :].lstrip(" ")
        line = line.removeprefix(separator)
    if " #" in line and not re.search(_SHEET_ERROR, line):
        line = line.partition(" #")[0] if starts_as_number(line) else line
    if sequence := _SEQUENCE.fullmatch(line.strip()):
        line = sequence[1] or sequence[2]
    line = line.lstrip(">")
    if separator == SPACES:
        return cells + _split_words(line)
    if '"' not in line:
        return cells + [cell.strip() for cell in line.split(separator)]
    try:
        quoted = next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        quoted = [line]
    return cells + [cell.strip() for cell in quoted]


def _split_words(line: str) -> list[str]:
    """Keeps a number's label and unit with it."""
    cells: list[str] = []
    label: list[str] = []
    for word in line.replace('"', "").split():
        if cells and not label and is_unit(word) and cells[-1][-1].isdigit():
            cells[-1] += " " + word
        elif word[-1] not in ":=" and (
            number_in(word) or starts_as_number(word) or (word != "-" and is_placeholder(word))
        ):
            cells.append(" ".join([*label, word]))
            label = []
        else:
            label.append(word)
    return [*cells, " ".join(label)] if label else cells


def starts_as_number(text: str) -> bool:
    return bool(_STARTS_AS_NUMBER.match(text.lstrip()))


def number_in(cell: str) -> Number | None:
    match = _NUMBER.fullmatch(cell)
    if not match or (match[3] and not is_unit(match[3])):
        return None
    marks = match[2].count(POINT) + match[2].count(COMMA)
    if marks > 1 and not any(grouped.fullmatch(match[2]) for grouped in _GROUPED.values()):
        return None
    return Number((match[1] or "").rstrip(" :="), match[2], match[3] or "")


def is_placeholder(cell: str) -> bool:
    return placeholder_value(cell) is not None


def placeholder_value(cell: str) -> float | None:
    """NaN for a missing value, an infinity for one beyond the range, and otherwise None."""
    if infinite := _INFINITE.fullmatch(cell):
        return float(infinite[1] + "inf")
    return math.nan if _MISSING.fullmatch(cell) else None


def clock_seconds(cell: str) -> float | None:
    """The time of day. The date is ignored, so the order of day and month does not matter."""
    if not (match := _CLOCK.fullmatch(cell)):
        return None
    hours = int(match[1])
    if match[5]:
        hours = hours % 12 + 12 * (match[5] in "Pp")
    return hours * 3600 + int(match[2]) * 60 + float(f"{match[3]}.{match[4] or 0}")


def to_float(digits: str, decimal: str) -> float:
    """Raises ValueError unless the other mark is absent or groups thousands."""
    other = COMMA if decimal == POINT else POINT
    if other in digits:
        if not _GROUPED[other].fullmatch(digits):
            raise ValueError(digits)
        digits = digits.replace(other, "")
    return float(digits.replace(COMMA, POINT))


def proven_decimals(numbers: Iterable[str]) -> set[str]:
    """The marks that some number shows to be decimal. "1,234" and "1.234" show nothing."""
    proven = set()
    for digits in numbers:
        if marks := re.findall("[.,]", digits):
            if len(marks) > 1 and marks[0] == marks[-1]:
                proven.add(COMMA if marks[0] == POINT else POINT)
            elif not _GROUPED[marks[-1]].fullmatch(digits):
                proven.add(marks[-1])
    return proven
