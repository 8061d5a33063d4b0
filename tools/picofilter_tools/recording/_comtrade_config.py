"""A COMTRADE configuration. Only the fields that a signal needs are read, so a fault in any other
(a date, a revision year, a blank ratio) does no harm.
"""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ._trace import Unreadable, shown

BINARY_TYPES = {"BINARY": "<i2", "BINARY32": "<i4", "FLOAT32": "<f4"}


class Channel(NamedTuple):
    name: str
    unit: str
    gain: float
    offset: float
    lowest: float  # this and the next are stored numbers
    highest: float


@dataclass
class Config:
    channels: list[Channel]
    status_channels: int
    rates: list[tuple[float, int]]  # each with its last sample; 0 Hz leaves it to the time stamps
    data_type: str
    stamp_s: float


def parse(lines: Sequence[str]) -> Config:
    rows = [[cell.strip() for cell in line.split(",")] for line in lines]
    at = 1
    try:
        counts = {cell[-1:].upper(): int(cell[:-1]) for cell in rows[at][1:3] if cell}
        analogue, status = counts["A"], counts.get("D", 0)
        if analogue < 1 or status < 0:
            raise Unreadable("it has no analogue channel")
        channels = []
        for at in range(2, 2 + analogue):
            channels.append(_channel(rows[at]))
        at += status + 2  # past the line frequency
        count = int(rows[at][0] or 0)
        rates: list[tuple[float, int]] = []
        while len(rates) < max(1, count) and not _is_date(rows[at + 1]):
            at += 1
            rates.append((_number(rows[at][0], 0), int(float(rows[at][1]))))
        start = ",".join(rows[at + 1])
        at += 3
        data_type = rows[at][0].upper()
        if data_type not in ("ASCII", *BINARY_TYPES) or any(min(rate) < 0 for rate in rates):
            raise ValueError(data_type)
        at += 1
        multiplier = _number(rows[at][0], 1) if at < len(rows) else 1
    except (ValueError, KeyError, IndexError, OverflowError) as error:
        if at >= len(lines) - 1:
            raise Unreadable("its COMTRADE configuration is truncated") from error
        raise Unreadable(
            f"line {at + 1} of its configuration is not COMTRADE: {shown(lines[at])}"
        ) from error
    stamp_s = 1e-9 if re.search(r"\.\d{7}", start) else 1e-6
    return Config(channels, status, rates, data_type, stamp_s * (multiplier or 1))


def _is_date(row: list[str]) -> bool:
    return ":" in row[-1] or "/" in row[0]


def _channel(row: list[str]) -> Channel:
    if len(row) < 7:
        raise ValueError(row)
    name, unit, gain, offset, _, lowest, highest = row[1], *[*row, "", "", ""][4:10]
    return Channel(
        name, unit, _number(gain, 1), _number(offset, 0), _number(lowest, 0), _number(highest, 0)
    )


def _number(cell: str, blank: float) -> float:
    if not math.isfinite(value := float(cell or blank)):
        raise ValueError(cell)
    return value
