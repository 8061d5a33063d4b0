"""A column of a table, and how its cells become numbers."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ..common.arrays import Floats
from . import _cells
from ._words import PREFIXES


@dataclass(eq=False)
class Column:
    position: int
    name: str = ""
    unit: str = ""
    preview: Floats = field(default_factory=lambda: np.empty(0))  # its first values
    whole: bool = False  # those are written as integers
    is_clock: bool = False  # it holds times of day, such as 12:34:56.789
    label: str = ""  # this and the next are written in every cell: "ch1: 1.5 V"
    cell_unit: str = ""
    unit_is_setting: bool = False  # no heading or cell gave it
    decimal: str | None = _cells.POINT

    def value_of(self, cell: str) -> float:
        """Raises ValueError if the cell is neither one of this column's values nor a gap."""
        if self.is_clock:
            if (seconds := _cells.clock_seconds(cell)) is not None:
                return seconds
        elif (number := _cells.number_in(cell)) and number.label == self.label:
            value = _cells.to_float(number.digits, self.decimal or _cells.POINT)
            return value if number.unit == self.cell_unit else value * self._ratio(number.unit)
        bare = cell.removeprefix(self.label).lstrip(" :=")
        if (placeholder := _cells.placeholder_value(bare)) is None:
            raise ValueError(cell)
        return placeholder

    def _ratio(self, unit: str) -> float:
        """For a meter that changes range, from 950 mV to 1.05 V."""
        base = unit[-1:]
        theirs = PREFIXES.get(unit.removesuffix(base), math.nan)
        ours = PREFIXES.get(self.cell_unit.removesuffix(base), math.nan)
        if not base or not self.cell_unit.endswith(base) or math.isnan(theirs / ours):
            raise ValueError(unit)
        return theirs / ours

    def preview_from(self, cells: Iterable[str]) -> None:
        values = []
        for cell in cells:
            with suppress(ValueError):  # reported with its line if this column is read
                values.append(self.value_of(cell))
        self.preview = np.array([value for value in values if math.isfinite(value)])
