"""Runs unchanged on a board and under CPython, so that their answers can be compared."""

from array import array
from binascii import crc32

import picofilter
from picofilter._clock import TICKS_MASK, TICKS_PER_US, ticks_diff
from picofilter._live.options import Options
from picofilter._live.setup import Parts
from picofilter._live.timing import Timing


class CompiledEdges:
    """Takes from an output's queue as a pin would. `layout` says where its attributes are."""

    def __init__(self, output, layout):
        from machine import mem32

        edges, entries, head, tail, self._mask = layout
        queue = mem32[output.address + edges]
        self._entries, self._head, self._tail = mem32[queue + entries], queue + head, queue + tail
        self._memory = mem32

    def take_due(self, now):
        memory = self._memory
        head = memory[self._head]
        entry = memory[self._entries + 4 * head]
        if head == memory[self._tail] or ticks_diff(entry >> 1, now) > 0:
            return -1
        memory[self._head] = (head + 1) & self._mask
        return entry


class Run:
    """One input's parts, given blocks of seeded lengths and changes of their settings.

    With a `layout` they are compiled, and get codes as from the background engine, or else levels
    as from the polling one.
    """

    def __init__(self, settings, seed, layout=None):
        settings = dict(settings)
        is_bytecode = settings.pop("is_bytecode", False)
        self._takes_codes = not settings.pop("is_fed_levels", False) and layout
        if "filter" in settings:
            settings["filter"] = [getattr(picofilter, f[0])(*f[1:]) for f in settings["filter"]]
            settings["filter"] = picofilter.Chain(*settings["filter"])
        self._options = options = Options(**settings)
        self._timing = timing = Timing(options, options.rate_hz, is_bytecode)
        self._events = events = []
        self.parts = parts = Parts(
            options, timing, bool(layout), events.append, lambda: events.append(0)
        )
        self._edges = CompiledEdges(parts.output, layout) if layout else parts.output.edges
        self._seed = seed
        self._count = 0
        self._time = TICKS_MASK - 300 * timing.sample_ticks  # so that it wraps on the way

    def take(self, codes, count):
        """Samples and readings are given as checksums, as a board has little room."""
        parts, timing = self.parts, self._timing
        del self._events[:]
        edges = []
        samples = readings = locked_blocks = start = 0
        block = array("H", range(2 * timing.block_samples + 3))
        while start < count:
            # The history's wrap would end a block too, and the meter's stretches begin with one.
            size = len(parts.samples)
            length = min(1 + self._below(len(block)), count - start, size - self._count % size)
            if self._takes_codes:
                parts.pipeline.take(codes, start, start + length, self._time)
                assert parts.history.read(block, len(block)) == length
            else:
                for index in range(length):
                    block[index] = codes[start + index] << 4 | codes[start + index] >> 8
                parts.pipeline.feed(block, 0, length, self._time)
            samples = crc32(memoryview(block)[:length], samples)
            start += length
            self._count += length
            self._time = (self._time + length * timing.sample_ticks) & TICKS_MASK
            entry = self._edges.take_due(self._time)
            while entry >= 0:
                edges.append(entry)
                entry = self._edges.take_due(self._time)
            parts.callbacks.run()
            readings = crc32(array("i", self._readings()), readings)
            locked_blocks += bool(parts.tracker.is_locked)
            self._change_a_setting()
        return {
            "samples": samples,
            "edges": edges,
            "events": list(self._events),
            "readings": readings,
            "last readings": self._readings(),
            "locked blocks": locked_blocks,
        }

    def break_off(self):
        self.parts.pipeline.suspend(True)

    def _below(self, limit):
        self._seed = self._seed * 75 % 65537
        return self._seed % limit

    def _readings(self):
        parts = self.parts
        tracker = parts.tracker
        return [
            int(tracker.is_locked),
            tracker.crossings,
            tracker.overruns,
            tracker.span,
            tracker.midpoint,
            tracker.frequency_millihz(),
            tracker.status() if self._options.mode == "predict" else 0,
            parts.pipeline.rms(),
            parts.output.overruns,
        ]

    def _change_a_setting(self):
        options, output = self._options, self.parts.output
        choice = self._below(60)
        if choice < 6 and options.kind:
            power = 65535 if choice == 0 else 8000 + self._below(57_000)
            self.parts.fade.begin(power, 70 * (choice & 1))
        elif choice == 6:
            least_us = -2000 if options.mode == "predict" else 0
            offset_us = max(least_us + self._below(4000), -options.longest_us)
            output.set_offset(min(offset_us, options.longest_us) * TICKS_PER_US)


def crossings_of(arguments, keywords, samples, count):
    """Each crossing that a `ZeroCross` finds, and each change in its frequency."""
    detector = picofilter.ZeroCross(*arguments, **keywords)
    found = []
    millihz = 0
    for index in range(count):
        event = detector.update(samples[index])
        if event or detector.frequency_millihz != millihz:
            millihz = detector.frequency_millihz
            found.append((index, event, millihz))
    return found, detector.crossings
