"""A signal and its filtered values as CSV."""

import csv
import re
from pathlib import Path

import numpy as np

from ..common.arrays import Floats
from ..common.progress import progress_bar
from ..common.text import printable
from .counts import is_whole
from .run import Result

_CHUNK = 1 << 16
# Some spreadsheets split at a semicolon, so a cell can also start after one.
_FORMULA_START = re.compile(r"(^|;)(?=[\s\"]*[=+\-@])")


def write_csv(result: Result, path: Path) -> None:
    signal = result.signal
    unit = f" ({signal.source['unit']})" * bool(signal.source["unit"])
    headings = ("time_s", f"{signal.source['column']}{unit}", f"filtered{unit}")
    times_s = signal.start_s + np.arange(len(signal.values)) / signal.rate_hz
    columns = [times_s, _shortest(signal.values), _shortest(result.filtered)]
    with (
        path.open("w", encoding="utf-8", newline="") as file,
        progress_bar("writing", len(times_s)) as bar,
    ):
        csv.writer(file, lineterminator="\n").writerow(map(_as_text, headings))
        for start in range(0, len(times_s), _CHUNK):
            cells = [column[start : start + _CHUNK].tolist() for column in columns]
            file.writelines(map("{:.12g},{},{}\n".format, *cells))
            bar.update(len(cells[0]))


def _shortest(values: Floats) -> np.ndarray:
    return values.astype(np.int64) if is_whole(values) and abs(values).max() < 2**53 else values


def _as_text(heading: str) -> str:
    """A spreadsheet must not run a file's heading as a formula."""
    return _FORMULA_START.sub(r"\1'", printable(heading))
