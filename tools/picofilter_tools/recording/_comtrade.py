"""COMTRADE fault records: a .cfg and .dat pair, or one .cff file. Values are scaled as stated."""

import re
from itertools import accumulate
from pathlib import Path

import numpy as np

from ..common.arrays import Floats
from ._columns import Column
from ._comtrade_config import BINARY_TYPES, Channel, Config, parse
from ._decode import Text, tidy
from ._encoding import encoding_notes, encoding_of
from ._gaps import mark_stamped_gaps
from ._layout import Layout
from ._rows import Rows
from ._trace import Trace, Unreadable, check_bytes, check_size, pick_channel
from ._words import symbol

_CONFIG_BYTES = 1 << 20
_DATA_SECTION = re.compile(rb"--- *file type: *DAT[^\n]*\n", re.IGNORECASE)
_MISSING = {"ASCII": 99999, "BINARY": -(1 << 15), "BINARY32": -(1 << 31)}
_NO_STAMP = 0xFFFFFFFF
_STATUS_PER_WORD = 16
_BLOCK_BYTES = 1 << 24


def is_comtrade(path: Path) -> bool:
    suffix = path.suffix.lower()
    return suffix in (".cfg", ".cff") or (suffix == ".dat" and _beside(path, ".cfg").exists())


def read(path: Path, column: str | None) -> Trace:
    combined = path.suffix.lower() == ".cff"
    config_path = path if combined else _beside(path, ".cfg")
    data_path = path if combined else _beside(path, ".dat")
    with config_path.open("rb") as file:
        head = file.read(_CONFIG_BYTES)
    above = b""
    if combined:
        if not (section := _DATA_SECTION.search(head)):
            raise Unreadable("it is truncated, or not COMTRADE: it has no DAT section")
        head = above = head[: section.end()]
    encoding = encoding_of(head, column)
    config = parse(tidy(head.decode(encoding, "replace")).splitlines()[combined:])
    if not data_path.is_file() or not data_path.stat().st_size:
        raise Unreadable(f"its samples should be in {data_path.name}, which is missing or empty")
    check_bytes(data_path)

    notes: list[str] = []
    names = [each.name or f"channel {n}" for n, each in enumerate(config.channels, 1)]
    index = pick_channel(names, column, notes)
    notes += encoding_notes(encoding, names[index])
    if config.data_type == "ASCII":
        stored, stamps = _read_ascii(data_path, above.count(b"\n"), config, index, notes)
    else:
        stored, stamps = _read_binary(data_path, len(above), config, index)
    ends = _segment_ends(config, len(stored), notes)
    channel = config.channels[index]
    values = _scaled(stored[: ends[-1]], channel, config.data_type)
    trace = Trace(values, names[index], symbol(channel.unit), notes=notes)
    trace.other_paths = tuple({config_path, data_path} - {path})
    _time(trace, config, ends, stamps[: ends[-1]])
    return trace


def _beside(path: Path, suffix: str) -> Path:
    """The other file of the pair, whatever the case of its name."""
    exact = path if path.suffix.lower() == suffix else path.with_suffix(suffix)
    if exact.exists():
        return exact
    same = (other for other in path.parent.iterdir() if other.name.lower() == exact.name.lower())
    return next(same, exact)


def _read_ascii(
    path: Path, lines_above: int, config: Config, index: int, notes: list[str]
) -> tuple[Floats, Floats]:
    columns = [Column(position) for position in range(2 + len(config.channels))]
    layout = Layout(",", lines_above, len(columns) + config.status_channels, columns)
    text, channel = Text(path), columns[2 + index]
    try:
        rows = Rows(text, layout, [channel, columns[1]] if _stamped(text, layout) else [channel])
    except Unreadable:
        if not config.rates or not all(rate_hz for rate_hz, _ in config.rates):
            raise
        rows = Rows(text, layout, [channel])  # with a rate, a fault in the stamps does no harm
    notes += rows.notes
    stored, *stamps = rows.values
    return stored, stamps[0] if stamps else np.full(len(stored), np.nan)


def _stamped(text: Text, layout: Layout) -> bool:
    """A column of blank stamps would be slow to read, and tell nothing."""
    rows = [line for line in text.head[layout.start :] if "," in line]
    return not rows or any(row.split(",")[1].strip() for row in rows)


def _read_binary(path: Path, offset: int, config: Config, index: int) -> tuple[Floats, Floats]:
    record = np.dtype(
        [
            ("number", "<u4"),
            ("stamp", "<u4"),
            ("analogue", BINARY_TYPES[config.data_type], (len(config.channels),)),
            ("status", "<u2", (-(-config.status_channels // _STATUS_PER_WORD),)),
        ]
    )
    count = (path.stat().st_size - offset) // record.itemsize
    check_size(count)
    stored, stamps = np.empty(count), np.empty(count)
    step = max(1, _BLOCK_BYTES // record.itemsize)
    with path.open("rb") as file:
        file.seek(offset)
        for start in range(0, count, step):
            block = np.fromfile(file, record, min(step, count - start))
            if not start and len(block) > 2 and np.median(np.diff(block["number"][:99])) > 1:
                raise Unreadable("its data file does not match the channels in its configuration")
            with np.errstate(invalid="ignore"):
                stored[start : start + step] = block["analogue"][:, index]
            stamps[start : start + step] = block["stamp"]
    stamps[stamps == _NO_STAMP] = np.nan
    if len(wraps := np.flatnonzero(stamps[1:] < stamps[:-1] - (1 << 31))):
        stamps[wraps[0] + 1 :] += 1 << 32
    return stored, stamps


def _segment_ends(config: Config, held: int, notes: list[str]) -> list[int]:
    """How many samples have gone by at the end of each rate."""
    ends = [last for _, last in config.rates]
    if len(ends) > 1 and sum(ends) == held:  # some relays give each rate's own count
        return list(accumulate(ends))
    if not any(ends):
        return [held]
    if ends != sorted(ends):
        raise Unreadable("the sample counts in its configuration are out of order")
    if held < ends[-1] - 1:  # some relays count one too many
        raise Unreadable(f"it is truncated: {held} of {ends[-1]} samples are there")
    if held != ends[-1]:
        notes.append(
            f"the configuration states {ends[-1]} samples and the data holds {held}; "
            f"took {min(held, ends[-1])}"
        )
    return [min(end, held) for end in ends]


def _scaled(stored: Floats, channel: Channel, data_type: str) -> Floats:
    missing = _MISSING.get(data_type)
    if missing and not channel.lowest <= missing <= channel.highest:
        stored[stored == missing] = np.nan
    with np.errstate(all="ignore"):
        stored *= channel.gain
        stored += channel.offset
    return stored


def _time(trace: Trace, config: Config, ends: list[int], stamps: Floats) -> None:
    rates_hz = [rate_hz for rate_hz, _ in config.rates]
    stamps_s = np.multiply(stamps, config.stamp_s, out=stamps)
    if not rates_hz or not all(rates_hz):
        trace.times_s = stamps_s
        return
    steps_s = np.repeat(1 / np.array(rates_hz[: len(ends)]), np.diff([0, *ends]))
    mark_stamped_gaps(trace, stamps_s, steps_s[1:])
    if len(set(rates_hz)) == 1 or len(ends) == 1:
        trace.rate_hz = rates_hz[0]
    else:
        trace.times_s = steps_s.cumsum()
