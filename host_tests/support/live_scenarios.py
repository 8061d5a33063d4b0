"""Runs unchanged on a board and under CPython, so that their answers can be compared."""

from array import array

from picofilter._clock import TICKS_MASK
from picofilter._settings import Settings


def pipeline_trace(pipeline_class, scan, settings, data):
    """Every edge, and the readings after each event."""
    settings = Settings(**settings)
    pipeline = pipeline_class(settings)
    samples = array("H", data)
    pipeline.restart(samples[0])
    low_pass, state = pipeline.low_pass._in_place()
    low_pass(state, samples, 0, len(samples))
    origin = TICKS_MASK - 200 * settings.sample_ticks  # so that time wraps on the way
    trace = []
    index = scan(pipeline.detector.watch, samples, 0, len(samples))
    while index < len(samples):
        now = (origin + index * settings.sample_ticks) & TICKS_MASK
        if event := pipeline.step(samples[index], now):
            readings = (pipeline.frequency_millihz(), pipeline.amplitude(), pipeline.midpoint())
            counts = (pipeline.crossing_count(), pipeline.overrun_count())
            trace.append((index, event, pipeline.locked(), readings, counts))
        while (entry := pipeline.edges.pop(now)) >= 0:
            trace.append(entry)
        index = scan(pipeline.detector.watch, samples, index + 1, len(samples))
    return trace


def loops_trace(kernels, cases):
    trace = []
    for codes, watch, start, job in cases:
        codes = array("H", codes)
        samples = array("H", [7] * (len(codes) + 1))
        watch = array("i", watch)
        picked = array("H", [7] * (job[1] + 1))
        clipped = kernels.widen(codes, samples, len(codes))
        found = kernels.scan(watch, samples, start, len(codes))
        kernels.pick(picked, array("H", range(8)), 7, array("i", job))
        trace.append((clipped, list(samples), found, list(watch), list(picked)))
    return trace
