"""One table of the benchmark's figures."""

from dataclasses import dataclass
from typing import Any

from ...common.text import table


@dataclass(frozen=True)
class Table:
    key: str  # its name in the JSON object
    title: str
    headings: dict[str, str]  # for each key of a row
    rows: list[dict[str, Any]]

    def __str__(self) -> str:
        cells = [[_cell(row[key]) for key in self.headings] for row in self.rows]
        return "\n".join([self.title, *table([list(self.headings.values()), *cells])])


def _cell(value: object) -> str:
    if isinstance(value, int | float):
        return f"{value:,.0f}" if isinstance(value, int) or value >= 1000 else f"{value:.1f}"
    return "" if value is None else str(value)
