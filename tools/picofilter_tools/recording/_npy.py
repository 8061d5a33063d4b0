"""NumPy's .npy files: one signal, or a table with or without a time column."""

from pathlib import Path
from tokenize import TokenError

import numpy as np

from ._arrays import read_series, series_in
from ._axis import Stated
from ._trace import Trace, Unreadable

MAGIC = b"\x93NUMPY"


def read(path: Path, column: str | None) -> Trace:
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False).squeeze()
    except (ValueError, EOFError, SyntaxError, TokenError, TypeError, OverflowError) as error:
        raise Unreadable("it is truncated, or holds Python objects and not numbers") from error
    names = array.dtype.names or ()
    series = [array[name] for name in names] or series_in(array)
    if not series or any(each.dtype.kind not in "biuf" or each.ndim != 1 for each in series):
        raise Unreadable(f"it holds {array.dtype} of shape {array.shape}, which is not a signal")
    return read_series(series, names or [""] * len(series), column, Stated())
