"""COMTRADE."""

from pathlib import Path

import comtrade
import numpy as np

from ._trace import Trace, Unreadable, pick_channel


def is_comtrade(path: Path) -> bool:
    suffix = path.suffix.lower()
    return suffix == ".cfg" or (suffix == ".dat" and path.with_suffix(".cfg").exists())


def read(path: Path, column: str | None) -> Trace:
    paths = (path.with_suffix(".cfg"), path.with_suffix(".dat"))
    record = comtrade.Comtrade(
        ignore_warnings=True, use_numpy_arrays=True, use_double_precision=True
    )
    try:
        record.load(*map(str, paths))
    except (ValueError, IndexError, comtrade.ComtradeError) as error:
        raise Unreadable(f"it is not COMTRADE ({error})") from error
    notes: list[str] = []
    index = pick_channel(record.analog_channel_ids, column, notes)
    channel = record.cfg.analog_channels[index]
    return Trace(
        np.array(record.analog[index]),
        channel.name,
        channel.uu,
        times_s=np.array(record.time),
        notes=notes,
        other_paths=tuple(other for other in paths if other != path),
    )
