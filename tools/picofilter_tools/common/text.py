"""Lays out the workbench's reports."""

from collections.abc import Iterable, Sequence

_LABEL_WIDTH = 11


def labelled(rows: Iterable[tuple[str, str]]) -> list[str]:
    return [f"{label:<{_LABEL_WIDTH}}{printable(text)}" for label, text in rows]


def table(rows: Sequence[Sequence[str]]) -> list[str]:
    """The first column is set to the left, the others to the right."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join(
            cell.rjust(width) if column else cell.ljust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    ]


def printable(text: str, also: str = "") -> str:
    """A file's name or header must not steer the terminal."""
    return "".join(letter if letter.isprintable() or letter in also else "?" for letter in text)


def shortened(text: str, width: int) -> str:
    return text if len(text) <= width else f"{text[: width - 3]}..."


def response_cells(at: dict[str, float]) -> tuple[str, str, str, str]:
    gain, gain_db, phase_deg = at["gain"], at["gain_db"], at["phase_deg"]
    return f"{gain:.3f}", f"{gain_db:.2f}", f"{phase_deg:.2f}°", duration(at["delay_s"])


def duration(seconds: float) -> str:
    for unit, size in (("s", 1), ("ms", 1e-3)):
        if abs(seconds) >= size:
            return f"{seconds / size:.4g} {unit}"
    return f"{seconds * 1e6:.4g} µs"
