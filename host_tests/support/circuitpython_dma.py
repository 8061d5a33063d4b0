"""A model of `_engines/circuitpython/hardware.py`, to run the rest of that engine under CPython."""

import sys
from collections import deque
from types import SimpleNamespace

import picofilter._engines.circuitpython as package

BLANK = 0xFFFF
TIMING = {"RISE_US": 3, "FALL_US": 5, "NEXT_US": 1, "KEPT_NEXT_US": 2}
WAKING_US = 15


class Chip:
    """Time moves only in `run`, and while the engine waits for a sample."""

    def __init__(self, bench):
        self.bench = bench
        self.adc = None
        self.is_on_its_pin = True
        self.has_new_clock = False
        self.has_run_out = True
        self._words = deque()
        self._events = deque()  # of the word that is being played: (time, what happens)

    def run(self, seconds):
        until = self.bench.now + seconds
        while self.adc and (at := self.adc.next_s()) <= until:
            self._play(at)
            self.adc.convert()
        self._play(until)

    def _play(self, until):
        while self._events and self._events[0][0] <= until:
            self.bench.now, action = self._events.popleft()
            action()
        self.bench.now = until

    def send(self, word):
        assert len(self._words) < 8, "the FIFO overflowed"
        self._words.append(word)
        if not self._events:
            self._pull()

    def _after(self, us, action):
        self._events.append((self.bench.now + us / 1e6, action))

    def _pull(self):
        if self._words:
            wait_us, high_us, stays = self._words.popleft()
            assert 0 <= wait_us < 1 << 16 and 0 <= high_us < 1 << 15
            self._after(wait_us + 3, lambda: self.bench.drive(1))
            self._after(wait_us + 3 + high_us + 5, lambda: self._finish(stays))
        else:
            self.has_run_out = True

    def _finish(self, stays):
        stays = stays and self._words
        if not stays:
            self.bench.drive(0)
        self._after(2 if stays else 1, self._pull)

    def drop(self):
        self._words.clear()
        self._events.clear()
        self.has_run_out = True
        self.bench.drive(0)


def install(bench, monkeypatch):
    chip = Chip(bench)

    class Adc:
        def __init__(self, _pin):
            pass

        def open(self, rate_hz, ring):
            self._ring, self._rate_hz, self._began_s, self._count = ring, rate_hz, bench.now, 0
            chip.adc, chip.is_on_its_pin = self, True

        def next_s(self):
            return self._began_s + (self._count + 1) / self._rate_hz

        def convert(self):
            code = round(bench.signal(bench.now - (0 if chip.is_on_its_pin else 0.002)))
            self._ring[self._count % len(self._ring)] = code
            self._count += 1

        def is_on_its_pin(self):
            return chip.is_on_its_pin

        def close(self):
            chip.adc = None

    class Machine:
        waking_us = WAKING_US
        keeps_time = True
        open = drop = close = staticmethod(chip.drop)

        def __init__(self, _gpio):
            self._word = None

        def has_new_clock(self):
            return chip.has_new_clock

        def adopt_clock(self):
            chip.has_new_clock = False

        def load(self, *word):
            self._word = word

        def send(self):
            if not chip.has_run_out:
                chip.send(self._word)
            return not chip.has_run_out

        def send_on_arrival(self, ring, index):
            if ring[index] != BLANK or not chip.adc:
                return False
            while ring[index] == BLANK:
                chip.run(chip.adc.next_s() - bench.now + 1e-10)
            chip.run(WAKING_US / 1e6)
            chip.has_run_out = False
            return self.send()

    hardware = SimpleNamespace(
        Adc=Adc,
        Machine=Machine,
        ticks_ms=lambda: int(bench.now * 1000) & (1 << 29) - 1,
        BLANK=BLANK,
        FIFO_WORDS=8,
        **TIMING,
    )
    monkeypatch.setattr(package, "hardware", hardware, raising=False)
    io = sys.modules["picofilter._engines.io_circuitpython"]
    monkeypatch.setattr(io, "why_no_dma_engine", lambda: "")
    yield chip
    for name in "engine", "pin", "samples":
        sys.modules.pop(f"{package.__name__}.{name}", None)
