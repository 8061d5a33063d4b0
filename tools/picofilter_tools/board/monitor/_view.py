"""A reading as a line of text, or as a screen with its waveform."""

import numpy as np
from numpy.typing import NDArray

from ...common.text import duration
from ._watch import Reading

_TOP_LEVEL = 65535
_MIN_SPAN = 1024  # or a quiet input's last bits would fill the screen
_MAX_ROWS = 16
_AXIS_WIDTH = 7
_BRAILLE = 0x2800
_DOT_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])


def summary(reading: Reading) -> str:
    return "  ".join(_signal(reading) + _counters(reading))


def screen(reading: Reading, columns: int, rows: int, *, braille: bool) -> list[str]:
    """Lines that fit a terminal of that size, with its last row and column left free."""
    heading = [
        f"{reading.mode} mode at {reading.rate_hz:.7g} S/s; Ctrl-C quits",
        "  ".join(_signal(reading)),
        "  ".join(_counters(reading)),
    ]
    width, height = columns - _AXIS_WIDTH - 1, min(_MAX_ROWS, rows - len(heading) - 2)
    can_plot = len(reading.waveform) > 2 and width > 1 and height > 1
    lines = heading + (_plot(reading, width, height, braille) if can_plot else [])
    return [line[: columns - 1] for line in lines[: max(1, rows - 1)]]


def _signal(reading: Reading) -> list[str]:
    return [
        f"{reading.frequency_millihz / 1000:.3f} Hz" if reading.frequency_millihz else "no signal",
        "locked" if reading.locked else "not locked",
        f"amplitude {reading.amplitude}",
        *[f"rms {reading.rms}"] * (reading.rms is not None),
        f"midpoint {reading.midpoint}",
        *["CLIPPING"] * reading.clipping,
    ]


def _counters(reading: Reading) -> list[str]:
    return [
        f"crossings {reading.crossings}",
        f"overruns {reading.overruns}",
        f"missed samples {reading.missed_samples}",
        *[f"FAULTS {reading.faults}"] * bool(reading.faults),
    ]


def _plot(reading: Reading, width: int, height: int, braille: bool) -> list[str]:
    levels = _triggered(np.array(reading.waveform), reading.midpoint)
    span = max(int(np.ptp(levels)), _MIN_SPAN)
    bottom = int(np.clip((levels.min() + levels.max() - span) // 2, 0, _TOP_LEVEL - span))
    down, across = _DOT_BITS.shape if braille else (1, 1)
    dots = _trace((bottom + span - levels) / span, width * across, height * down)
    if braille:
        cells = np.einsum("ydxa,da->yx", dots.reshape(height, down, width, across), _DOT_BITS)
        rows = ["".join(chr(_BRAILLE + bits) if bits else " " for bits in row) for row in cells]
    else:
        rows = ["".join(row) for row in np.where(dots, "*", " ")]
    labels = [bottom + span, *[""] * (height - 2), bottom]
    shown = duration((len(levels) - 1) * reading.waveform_decimation / reading.rate_hz)
    return [
        *(f"{label:>5} |{row}".rstrip() for label, row in zip(labels, rows, strict=True)),
        f"{'+':>{_AXIS_WIDTH}}{f' {shown}, filtered':->{width}}",
    ]


def _triggered(levels: NDArray[np.int64], midpoint: int) -> NDArray[np.int64]:
    """Two thirds of them, from a rising crossing if there is one, so that a wave stands still."""
    spare = len(levels) // 3
    rises = np.flatnonzero((levels[:spare] < midpoint) & (levels[1 : spare + 1] >= midpoint))
    first = rises[0] if len(rises) else spare
    return levels[first : first + len(levels) - spare]


def _trace(depths: NDArray[np.float64], width: int, height: int) -> NDArray[np.bool_]:
    """An unbroken line through points that lie from 0 (the top) to 1."""
    places = np.linspace(0, len(depths) - 1, width + 1)
    ends = np.rint(np.interp(places, np.arange(len(depths)), depths) * (height - 1))
    rows = np.arange(height)[:, None]
    return (np.minimum(ends[:-1], ends[1:]) <= rows) & (rows <= np.maximum(ends[:-1], ends[1:]))
