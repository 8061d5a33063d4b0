"""NumPy's .npy files: one signal, or a table with a channel to a column."""

from pathlib import Path
from tokenize import TokenError

import numpy as np

from ._trace import Trace, Unreadable, check_size, numbered_channels, pick_channel

MAGIC = b"\x93NUMPY"


def read(path: Path, column: str | None) -> Trace:
    try:
        array = np.load(path, mmap_mode="r", allow_pickle=False).squeeze()
    except (ValueError, EOFError, SyntaxError, TokenError) as error:
        raise Unreadable("it is truncated, or holds Python objects and not numbers") from error
    if array.dtype.kind not in "biuf" or array.ndim not in (1, 2) or not array.size:
        raise Unreadable(f"it holds {array.dtype} of shape {array.shape}, which is not a signal")
    table = array.reshape(len(array), -1)
    check_size(len(table))
    notes: list[str] = []
    names = numbered_channels(table.shape[1])
    channel = pick_channel(names, column, notes)
    return Trace(np.array(table[:, channel], dtype=np.float64), names[channel], notes=notes)
