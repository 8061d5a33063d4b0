"""Runs the board's own filter over a signal."""

from array import array
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Floats
from ..common.progress import progress_bar
from ..design.cascade import Cascade
from ..recipes import Recipe
from .counts import Scale, fit

_CHUNK = 1 << 15
_FEWEST_STEPS = 30


@dataclass(frozen=True)
class Signal:
    """`source` is the report's `input` object."""

    values: Floats
    rate_hz: float
    source: dict[str, Any]
    start_s: float = 0


@dataclass(frozen=True)
class Result:
    """`filtered` is in the file's units. With no `recipe` it is the input."""

    signal: Signal
    filtered: Floats
    recipe: Recipe | None = None
    scale: Scale = field(default_factory=Scale)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def run_filter(recipe: Recipe | None, signal: Signal) -> Result:
    if recipe is None:
        return Result(signal, signal.values)
    recipe, scale, notes = fit(recipe, signal.values)
    recipe.check_rate(signal.rate_hz, "the file's rate")
    counts = _filtered(recipe, scale.counts(signal.values, recipe.bits()))
    filtered = scale.values(counts, Cascade.of(recipe, signal.rate_hz).dc_gain())
    warnings = _saturation(recipe, counts) + _coarseness(signal.values, scale)
    return Result(signal, filtered, recipe, scale, notes, warnings)


def _coarseness(values: Floats, scale: Scale) -> list[str]:
    spread = np.ptp(np.percentile(values, [5, 95]))
    if scale == Scale() or not 0 < spread * scale.gain < _FEWEST_STEPS:
        return []
    return [
        f"a few extreme values set the scale, so the rest move in steps of {1 / scale.gain:g}; "
        "put a Median first, or leave them out with --start and --seconds"
    ]


def _filtered(recipe: Recipe, counts: NDArray[np.int32]) -> NDArray[np.int32]:
    made, output = recipe.make(), array("i")
    with progress_bar("filtering", len(counts)) as bar:
        for start in range(0, len(counts), _CHUNK):
            chunk = array("i", counts[start : start + _CHUNK].tobytes())
            made.process(chunk)
            output += chunk
            bar.update(len(chunk))
    return np.frombuffer(output, np.int32)


def _saturation(recipe: Recipe, counts: NDArray[np.int32]) -> list[str]:
    bits = recipe.bits()
    held = np.count_nonzero((counts == -(1 << bits)) | (counts == (1 << bits) - 1))
    if held and any(part.has_sections for part in recipe.parts()):
        return [f"{held} filtered samples are at the limit of bits={bits}, where it saturates"]
    return []
