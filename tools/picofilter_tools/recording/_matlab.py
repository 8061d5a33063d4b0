"""MATLAB's .mat files: vectors and matrices are channels, and single values are settings."""

import warnings
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _words
from ._arrays import read_series, series_in
from ._axis import Stated
from ._matlab_check import check_tags
from ._stated import named_settings
from ._trace import Trace, Unreadable, check_size, shown

_DAMAGED = "it is a damaged or truncated MATLAB file; save it again"


def is_matlab(path: Path, head: bytes) -> bool:
    # Version 4 has no mark. Text has no zero bytes at its start, and may be named .mat too.
    old = path.suffix.lower() == ".mat" and b"\0\0" in head[:4]
    return old or (head.startswith(b"MATLAB ") and (b"MAT-file" in head or b"\0" in head))


def read(path: Path, column: str | None) -> Trace:
    leaves = dict(_leaves("", _load(path)))
    ends = Counter(_last_part(name) for name in leaves)
    singles, arrays, structs = {}, {}, {}
    for name, value in leaves.items():
        end = _last_part(name)
        if value.size == 1:
            singles[name] = str(value.item())
        elif value.dtype.kind in "biuf" and (series := series_in(value)):
            short = end if ends[end] == 1 else name
            arrays[short], structs[short] = series, _struct_of(name)
    if not arrays:
        raise Unreadable(
            "it holds no vector or matrix of real numbers; save a table, a timeseries or a "
            "complex signal as plain arrays"
        )
    length = _length(arrays, column)
    others = ", ".join(shown(name) for name in arrays if len(arrays[name][0]) != length)
    taken = {name: series for name, series in arrays.items() if len(series[0]) == length}
    named = [
        (name if len(series) == 1 else f"{name} {number}" if len(taken) > 1 else "", each)
        for name, series in taken.items()
        for number, each in enumerate(series, 1)
    ]
    named.sort(key=lambda pair: not _words.names_time(pair[0]) and pair[0] not in ("t", "tout"))
    if column in taken and len(taken[column]) > 1:
        column = f"{column} 1" if len(taken) > 1 else None
    names, series = [name for name, _ in named], [each for _, each in named]
    chosen = next(iter(taken))
    if len({structs[name] for name in taken}) > 1:
        chosen = read_series(series, names, column, Stated()).column
        chosen = chosen if chosen in taken else chosen.rpartition(" ")[0]
    stated = named_settings(_settings_of(structs.get(chosen, ""), singles, set(structs.values())))
    trace = read_series(series, names, column, stated)
    if others and column is None:
        trace.notes.append(f"took the longest variables; --column also picks from {others}")
    return trace


def _length(arrays: dict[str, list[NDArray]], column: str | None) -> int:
    """Only variables of one length make a table."""
    wanted = (column or "").casefold()
    for name, series in arrays.items():
        if name.casefold() in (wanted, wanted.rpartition(" ")[0]):
            return len(series[0])
    return max(len(series[0]) for series in arrays.values())


def _settings_of(
    struct: str, singles: dict[str, str], with_signals: set[str]
) -> list[tuple[str, str]]:
    """The single values in a struct and its parents. Of two with one name, the nearer counts."""
    found = {}
    for name in sorted(singles, key=lambda name: name.count(".")):
        owner = _struct_of(name)
        # A struct with no signal of its own, such as a header, speaks for its parent.
        while owner and not any(f"{each}.".startswith(f"{owner}.") for each in with_signals):
            owner = _struct_of(owner)
        if not owner or f"{struct}.".startswith(f"{owner}."):
            found[_last_part(name)] = singles[name]
    return list(found.items())


def _struct_of(name: str) -> str:
    return name.rpartition(".")[0]


def _last_part(name: str) -> str:
    return name.rpartition(".")[2]


def _leaves(name: str, value: Any) -> Iterator[tuple[str, NDArray]]:
    """Every array, at any depth of structures and cells."""
    if isinstance(value, dict):
        for key, each in value.items():
            if not key.startswith("__"):
                yield from _leaves(f"{name}.{key}".lstrip("."), each)
    elif isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype.kind == "O"):
        for number, each in enumerate(value if isinstance(value, list) else value.flat, 1):
            yield from _leaves(f"{name}{{{number}}}", each)
    elif np.asarray(value).dtype.kind in "biufU":
        yield name, np.asarray(value)


def _load(path: Path) -> dict[str, Any]:
    from scipy.io import loadmat, whosmat  # slow to import

    try:
        check_tags(path)
        with path.open("rb") as file, warnings.catch_warnings(action="ignore"):
            for _, shape, _ in whosmat(file):
                check_size(max(shape, default=0))
            return loadmat(file, simplify_cells=True)
    except (Unreadable, PermissionError, MemoryError):
        raise
    except Exception as error:  # SciPy has no one error for a damaged file
        raise Unreadable(_DAMAGED) from error
