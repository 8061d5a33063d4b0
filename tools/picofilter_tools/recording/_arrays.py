"""Reads stored arrays as the columns of a table."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Floats
from ._axis import Stated, read_table
from ._columns import Column
from ._trace import Trace, check_size
from ._words import unit_in

_PREVIEW_ROWS = 1000
_MOST_CHANNELS = 1024


def series_in(array: NDArray) -> list[NDArray]:
    """Samples run along the longer side."""
    if not array.size or array.ndim not in (1, 2):
        return []
    table = np.atleast_2d(array)
    if min(table.shape) > _MOST_CHANNELS:
        return []
    return list(table.T if table.shape[0] >= table.shape[1] else table)


def read_series(
    series: Sequence[NDArray], names: Sequence[str], wanted: str | None, stated: Stated
) -> Trace:
    check_size(len(series[0]))
    columns = []
    for position, (each, name) in enumerate(zip(series, names, strict=True)):
        preview = np.array(each[:_PREVIEW_ROWS], dtype=np.float64)
        preview = preview[np.isfinite(preview)]
        columns.append(Column(position, name, unit_in(name), preview, each.dtype.kind in "iu"))

    def load(chosen: Sequence[Column]) -> list[Floats]:
        return [np.array(series[each.position], dtype=np.float64) for each in chosen]

    return read_table(columns, load, wanted, stated)
