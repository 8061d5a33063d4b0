"""Runs unchanged on a board and under CPython, so that their answers can be compared."""

from array import array

from picofilter._clock import TICKS_MASK
from picofilter._native import load


def pipeline_trace(module, settings, samples):
    """The number of changes, and checksums of every edge and reading: a board has little room."""
    settings = load("_settings").Settings(**settings)
    pipeline = module.Pipeline(settings)
    origin = TICKS_MASK - 200 * settings.sample_ticks  # so that time wraps on the way
    trace = []
    last = None
    changes = checksum = 0
    for start in range(0, len(samples), 5):
        now = (origin + start * settings.sample_ticks) & TICKS_MASK
        pipeline.feed(samples, start, min(start + 5, len(samples)), now)
        readings = (
            pipeline.frequency_millihz(),
            pipeline.amplitude(),
            pipeline.midpoint(),
            pipeline.rms(),
        )
        status = (pipeline.locked(), readings, pipeline.crossing_count(), pipeline.overrun_count())
        changes += status != last
        last = status
        readings += (status[0], status[2], status[3])
        if not start % 20:  # a twin has no bytecode with which to take an edge
            readings += (sum(pipeline.edges._entries),)
        for value in readings:
            checksum = (checksum * 31 + value) % 1_000_003
        if not start % 100:
            trace.append(checksum)
    return changes, trace


def loops_trace(widen, scan, history, cases):
    """`scan` takes and changes a list of a watch's attributes."""
    trace = []
    history.samples[:8] = array("H", range(8))
    for codes, watch, start, (first, count, stride) in cases:
        codes = array("H", codes)
        samples = array("H", [7] * (len(codes) + 1))
        watch = list(watch)
        picked = array("H", [7] * (count + 1))
        clipped = int(widen(codes, samples, len(codes)))
        found = scan(watch, samples, start, len(codes))
        history.copy(picked, first, count, stride)
        trace.append((clipped, list(samples), found, watch, list(picked)))
    return trace
