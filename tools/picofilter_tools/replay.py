"""Runs ADC codes through the board's own pipeline under CPython."""

from array import array
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from picofilter._clock import CLOCK_HZ, TICKS_MASK, ticks_diff
from picofilter._pipeline import Pipeline
from picofilter._samples_plain import widen
from picofilter._settings import Settings

_CHUNK_S = 0.005  # short enough that the edge queue cannot fill between two looks at it


@dataclass(frozen=True)
class Outcome:
    """Times count from the first sample. The pin starts low."""

    filtered: NDArray[np.uint16]
    edge_times_s: NDArray[np.float64]
    edge_levels: NDArray[np.uint8]
    # The pipeline's readings, every few milliseconds.
    status_times_s: NDArray[np.float64]
    locked: NDArray[np.bool_]
    frequency_millihz: NDArray[np.int64]


@dataclass(frozen=True)
class Replay(Outcome):
    pipeline: Pipeline


def replay(
    codes: NDArray[np.uint16],
    settings: Settings,
    progress: Callable[[int], object] | None = None,
    *,
    pipeline: Pipeline | None = None,
    start_ticks: int = 0,
) -> Replay:
    """`codes` are 12-bit, at `settings.rate_hz`. `progress` is told of each chunk's length."""
    pipeline = pipeline or Pipeline(settings)
    samples = array("H", np.ascontiguousarray(codes, np.uint16).tobytes())
    widen(samples, samples, len(samples))
    pipeline.restart(samples[0])
    chunk = max(1, round(_CHUNK_S * settings.rate_hz))
    edges, status = [], []
    for start in range(0, len(samples), chunk):
        stop = min(start + chunk, len(samples))
        pipeline.feed(
            samples, start, stop, (start_ticks + start * settings.sample_ticks) & TICKS_MASK
        )
        elapsed = stop * settings.sample_ticks
        now = (start_ticks + elapsed) & TICKS_MASK
        while (entry := pipeline.edges.pop(now)) >= 0:
            edges.append((elapsed + ticks_diff(entry >> 1, now), entry & 1))
        status.append((elapsed, pipeline.locked(), pipeline.frequency_millihz()))
        if progress:
            progress(stop - start)
    edge_table = np.array(edges, np.int64).reshape(-1, 2)
    status_table = np.array(status, np.int64)
    return Replay(
        filtered=np.frombuffer(samples, np.uint16),
        edge_times_s=edge_table[:, 0] / CLOCK_HZ,
        edge_levels=edge_table[:, 1].astype(np.uint8),
        status_times_s=status_table[:, 0] / CLOCK_HZ,
        locked=status_table[:, 1].astype(np.bool_),
        frequency_millihz=status_table[:, 2],
        pipeline=pipeline,
    )
