"""A text file of unknown encoding, as blocks of whole lines."""

import io
import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from tqdm import tqdm

from ._encoding import encoding_of
from ._trace import MAX_SAMPLES, Unreadable, check_size

_HEAD_BYTES = 1 << 18
_HEAD_LINES = 1000
_BLOCK_CHARACTERS = 1 << 20
_MOST_CONTROL_CHARACTERS = 0.05  # a serial log may start with a little line noise
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_INVISIBLE = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]|[\x1a\ufeff\u200b\u200e\u200f]")
_THOUSANDS_SPACE = re.compile(r"(?<=\d)[\xa0\u202f\u2009'\u2019](?=\d{3}(?!\d))")
_LIST_START = r"(?:\w+ ?[:=] ?)?(?:array\((?:'\w', )?)?[\[(]"
_PRINTED_LIST = re.compile(rf" *({_LIST_START})? *(?:[-+.\deE]+, *){{8}}")
_ROW = re.compile(r"[ \[(]*[-+.]*\d[-+.,;\deE\s\])]*")
_MOST_CELL_LINES = 50
_OPENS_CELL = re.compile(r'(?:^|[,;\t]) *"(?:[^"]|"")*$')
_TWO_NUMBERS = re.compile(r'[-+.]?\d[^,;\t"]*[,;\t] *[-+.]?\d')
_LIST_ENDS = re.compile(rf"(?<!\w){_LIST_START}|[][()]")


class Text:
    """Every line end arrives as a newline, and one long list as an item a line."""

    def __init__(self, path: Path, wanted: str | None = None) -> None:
        self._path = path
        with path.open("rb") as file:
            self._head_bytes = file.read(_HEAD_BYTES)
        self.encoding = encoding_of(self._head_bytes, wanted)
        head = self._head_bytes.decode(self.encoding, "replace")
        if len(_CONTROL.findall(head)) > _MOST_CONTROL_CHARACTERS * len(head):
            raise Unreadable(
                "it is not text, WAV, COMTRADE, .xlsx, .mat or .npy; export the signal as CSV"
            )
        head = head.replace("\r\n", "\n").replace("\r", "\n")
        lines = head.split("\n")
        self._list_at = _find_list(lines)
        self.is_list = self._list_at is not None
        above = [tidy(line) for line in lines[: self._list_at or 0]]
        lines = above + self._tidy("\n".join(lines[len(above) :])).split("\n")
        if len(self._head_bytes) == _HEAD_BYTES:
            lines.pop()
        self.head = lines[:_HEAD_LINES]

    def check_length(self, lines_above: int) -> None:
        """Refuses a file with too many rows without the wait of parsing them."""
        end = b"," if self.is_list else b"\n" if b"\n" in self._head_bytes else b"\r"
        expected = self._head_bytes.count(end) * self._path.stat().st_size / len(self._head_bytes)
        if expected > MAX_SAMPLES / 2:
            count = -lines_above
            with self._path.open("rb") as file:
                while block := file.read(_BLOCK_CHARACTERS):
                    count += block.count(end)
                    check_size(count)

    def blocks(self, lines_above: int) -> Iterator[str]:
        size = self._path.stat().st_size
        end = "," if self.is_list else "\n"
        with (
            self._path.open("rb") as stored,
            io.TextIOWrapper(stored, self.encoding, errors="replace") as file,
            tqdm(
                desc="reading",
                total=size,
                unit="B",
                unit_scale=True,
                delay=1,
                leave=False,
                disable=None,
            ) as progress,
        ):
            for _ in range(lines_above if self._list_at is None else self._list_at):
                file.readline()
            rest = ""
            while block := file.read(_BLOCK_CHARACTERS):
                lines, found, rest = (rest + block).rpartition(end)
                if not self.is_list and (cut := _open_row_at(lines)):
                    lines, rest = lines[: cut - 1], lines[cut:] + found + rest
                if len(rest) > _BLOCK_CHARACTERS:
                    raise Unreadable("it has a line of over a million characters")
                progress.update(stored.tell() - progress.n)
                if found:
                    yield self._tidy(lines + found)
            if rest:
                yield self._tidy(rest)

    def _tidy(self, text: str) -> str:
        if self.is_list:
            return tidy(_LIST_ENDS.sub("", text).replace(",", "\n"))
        return _join_quoted(tidy(text))


def _open_row_at(text: str) -> int:
    """Where a last row starts whose quoted cell goes on in the next block; else 0."""
    if text.count('"') % 2:
        at = len(text) + 1
        for line in reversed(text.rsplit("\n", _MOST_CELL_LINES)[1:]):
            at -= len(line) + 1
            if line.count('"') % 2:
                return at
    return 0


def _join_quoted(text: str) -> str:
    """Puts a row whose quoted cells hold line breaks on one line. Comments keep the count."""
    if '"' not in text:
        return text
    lines = text.split("\n")
    for at, line in enumerate(lines):
        if not (line.count('"') % 2 and _OPENS_CELL.search(line)):
            continue
        for more, later in enumerate(lines[at + 1 : at + _MOST_CELL_LINES], 1):
            # A stray quote must not swallow the rows below it.
            if _TWO_NUMBERS.match(later) and all(later.count(m) >= line.count(m) for m in ",;\t"):
                break
            if later.count('"') % 2:
                lines[at : at + more + 1] = [" ".join(lines[at : at + more + 1]), *["#"] * more]
                break
    return "\n".join(lines)


def _find_list(lines: list[str]) -> int | None:
    """The line on which the file's one long list starts, if it holds that and no table."""
    for at, line in enumerate(lines[:_HEAD_LINES]):
        if not (match := _PRINTED_LIST.match(line)):
            continue
        others = [other for other in lines[:at] + lines[at + 1 :] if other.strip()]
        if match[1] and not re.search(r"[\])]", line):  # wrapped over several lines
            others = lines[:at]
        rows = [other for other in others if other.count(",") >= 8 or _ROW.fullmatch(other)]
        return None if rows else at
    return None


def tidy(text: str) -> str:
    """Plain forms for typographic characters, and no terminal codes."""
    if text.isascii() and not any(mark in text for mark in "\x1a\x1b'"):
        return text
    text = _THOUSANDS_SPACE.sub("", _INVISIBLE.sub("", text))
    return unicodedata.normalize("NFKC", text).replace("\u2212", "-")
