"""NumPy's .npy files: one signal, or a table with or without a time column."""

from collections.abc import Sequence
from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.typing import NDArray

from ._axis import Stated, read_table
from ._columns import Column
from ._trace import Floats, Trace, Unreadable, check_size
from ._words import unit_in

MAGIC = b"\x93NUMPY"

_PREVIEW_ROWS = 1000
_MOST_CHANNELS = 1024


def read(path: Path, column: str | None) -> Trace:
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False).squeeze()
    except (ValueError, EOFError, SyntaxError, TokenError, TypeError, OverflowError) as error:
        raise Unreadable("it is truncated, or holds Python objects and not numbers") from error
    names = array.dtype.names or ()
    series = [array[name] for name in names] or _series(array)
    if not series or any(each.dtype.kind not in "biuf" or each.ndim != 1 for each in series):
        raise Unreadable(f"it holds {array.dtype} of shape {array.shape}, which is not a signal")
    check_size(len(series[0]))
    columns = []
    for position, each in enumerate(series):
        name = names[position] if names else ""
        preview = np.array(each[:_PREVIEW_ROWS], dtype=np.float64)
        columns.append(Column(position, name, unit_in(name), preview[np.isfinite(preview)]))

    def load(chosen: Sequence[Column]) -> list[Floats]:
        return [np.array(series[each.position], dtype=np.float64) for each in chosen]

    return read_table(columns, load, column, Stated())


def _series(array: NDArray) -> list[NDArray]:
    """Samples run along the longer side."""
    if not array.size or array.ndim not in (1, 2):
        return []
    table = np.atleast_2d(array)
    if min(table.shape) > _MOST_CHANNELS:
        return []
    return list(table.T if table.shape[0] >= table.shape[1] else table)
