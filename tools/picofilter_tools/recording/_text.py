"""Plain CSV."""

from pathlib import Path

import numpy as np

from . import _capture
from ._trace import Trace, Unreadable, numbered_channels, pick_channel


def read(path: Path, column: str | None) -> Trace:
    lines = path.read_text(encoding="utf-8-sig", errors="replace").splitlines()
    rows = [line.rstrip(", ").split(",") for line in lines]
    start = next((i for i, row in enumerate(rows) if row[0].lstrip("+-.")[:1].isdigit()), None)
    if start is None:
        raise Unreadable("it holds no rows of numbers")
    width = len(rows[start])
    try:
        table = np.array([row for row in rows[start:] if len(row) == width and row[0]], float)
    except ValueError as error:
        raise Unreadable(str(error)) from error
    timed = int(width > 1)
    header = next((row for row in rows[:start][-2:] if len(row) == width), None)
    names = header[timed:] if header else numbered_channels(width - timed)
    notes: list[str] = []
    index = pick_channel(names, column, notes)
    times_s = table[:, 0] if timed else None
    trace = Trace(table[:, index + timed].copy(), names[index], times_s=times_s, notes=notes)
    _capture.recognise(trace, lines[:start])
    return trace
