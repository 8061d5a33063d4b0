"""What ngspice's `print` writes: tables of a few signals each, cut into pages, among other text."""

import re
from array import array
from collections.abc import Sequence

import numpy as np

from ._decode import Text
from ._trace import Trace, Unreadable, check_size, pick_channel, shown

_HEADING = re.compile(r"^Index +(?:time|frequency|\w+-sweep) .*\n-{40}", re.MULTILINE)

_Table = list[tuple[str, "array[float]"]]  # the time, then the signals


def is_listing(lines: Sequence[str]) -> bool:
    return bool(_HEADING.search("\n".join(lines)))


def read(text: Text, column: str | None) -> Trace:
    channels = [(*signal, table[0][1]) for table in _tables(text) for signal in table[1:]]
    if not channels:
        raise Unreadable("it is a SPICE listing with no signal in time; print a transient analysis")
    notes: list[str] = []
    name, values, times_s = channels[pick_channel([each[0] for each in channels], column, notes)]
    return Trace(np.frombuffer(values), name, times_s=np.frombuffer(times_s), notes=notes)


def _tables(text: Text) -> list[_Table]:
    tables: list[_Table] = []
    names: list[str] = []
    lines = (line for block in text.blocks(0) for line in block.removesuffix("\n").split("\n"))
    for number, line in enumerate(lines, 1):
        first, *rest = line.split() or [""]
        if first == "Index":
            names = rest
        elif names[:1] == ["time"] and first.isdecimal() and re.match(r"\d+\s+-?\.?\d", line):
            # Each page repeats the heading, but only a new table counts from 0 again.
            if first == "0" or not tables:
                tables.append([(name, array("d")) for name in names])
            try:
                for (_, values), word in zip(tables[-1], rest, strict=True):
                    values.append(float(word))
            except ValueError:
                raise Unreadable(
                    f"line {number} is not a whole row ({shown(line)}); correct or delete it"
                ) from None
            check_size(len(tables[-1][0][1]))
    return tables
