"""Names the formats that are not read, above all those that could pass for a table of numbers."""

import re
from collections import Counter
from collections.abc import Sequence

from . import _cells
from ._trace import Unreadable, shown

HEAD_BYTES = 4096
HEX_REMEDY = "print or save the numbers in decimal, with their signs"

_SAVE = "save the signal as CSV, .xlsx or WAV"
_FORMATS = {
    rb"\xd0\xcf\x11\xe0": f"an old .xls spreadsheet, or one with a password; {_SAVE}",
    rb"\x1f\x8b": f"compressed; {_SAVE}",
    rb"\x89PNG|\xff\xd8\xff": f"a picture; {_SAVE}",
    rb"%PDF": f"a PDF document; {_SAVE}",
    rb"\x89HDF": f"an HDF5 file; {_SAVE}",
    rb"(?s).*?(?<![^\n])Plotname:.*\nNo\. Variables:": (
        "a SPICE .raw file; export the signal as text, with 'wrdata FILE v(out)' in ngspice "
        "or File > Export data as text in LTspice"
    ),
    rb"Format,\d\.\d\w?;Memory Length,": "a GW Instek .lsf file; save the waveform as CSV",
    # JSON may head a table.
    rb'(?s)\s*(?:\[\s*)?\{\s*"(?![^\n]*\}\s*\n[^{]|.*\n\}\s*\n\w)': f"JSON; {_SAVE}",
    rb"\s*\$(?:date|version|timescale|comment)\s": f"a value change dump (.vcd); {_SAVE}",
}
_HEX = re.compile(r"(?:0x)?[0-9a-f]+h?", re.IGNORECASE)
_DECIMAL = re.compile(r"\d+(?:e\d+)?", re.IGNORECASE)
_MOST_OF_A_COLUMN = 0.9
_MANY_VALUES = 12


def refuse_other_formats(head: bytes) -> None:
    narrow = head.replace(b"\0", b"").removeprefix(b"\xff\xfe")  # LTspice writes UTF-16
    for mark, kind in _FORMATS.items():
        if re.match(mark, narrow):
            raise Unreadable(f"it is {kind}")


def is_hexadecimal(word: str) -> bool:
    """Whether it can be nothing else: not a decimal number, nor a word such as "bad"."""
    sure = re.search(r"(?i)\d|^ff", word) and not _DECIMAL.fullmatch(word)
    return bool(sure and _HEX.fullmatch(word))


def refuse_hexadecimal(lines: Sequence[str]) -> None:
    """Refuses a table with no decimal signal, as "0123" and "01e3" would pass for numbers."""
    rows = [re.findall(r'[^\s,;|"=]+', line) for line in lines if _cells.comment_in(line) is None]
    widths = Counter(len(row) for row in rows if row)
    width = max(widths, key=widths.__getitem__, default=0)
    columns = list(zip(*(row for row in rows if len(row) == width), strict=True))
    proofs = {at: proof for at, column in enumerate(columns) if (proof := _proof(column))}
    if not proofs:
        return
    is_marked = all(proof.lower().startswith("0x") for proof in proofs.values())
    if not any(_is_decimal_signal(it, at == 0, is_marked) for at, it in enumerate(columns)):
        example = shown(next(iter(proofs.values())))
        raise Unreadable(f"its numbers are hexadecimal, such as {example}; {HEX_REMEDY}")


def _proof(column: Sequence[str]) -> str:
    """A word that shows the column to be hexadecimal, if it is. Names such as "A0" vary less."""
    words = [word for word in column if _HEX.fullmatch(word)]
    sure = sorted(set(filter(is_hexadecimal, words)))
    # "5A" is a current.
    if len(words) < _MOST_OF_A_COLUMN * len(column) or all(map(_cells.number_in, sure)):
        return ""
    return sure[0] if len(sure) > 1 else ""


def _is_decimal_signal(column: Sequence[str], may_be_time: bool, is_hex_marked: bool) -> bool:
    """It shows by a point or a sign, by many values with no letter, or by having no "0x"."""
    words = [word for word in column[1:] if _cells.starts_as_number(word)]
    if len(words) < _MOST_OF_A_COLUMN * (len(column) - 1) or any(map(is_hexadecimal, words)):
        return False
    numbers = [float(match[0]) for word in words if (match := re.match(r"-?\d+\.?\d*", word))]
    is_sure = len(set(words)) >= _MANY_VALUES or any(re.search(r"[.-]", word) for word in words)
    return (is_sure or is_hex_marked) and not (may_be_time and numbers == sorted(numbers))
