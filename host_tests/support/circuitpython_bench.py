"""Stand-ins for CircuitPython's pins and clock, to run its pin layer under CPython."""

import sys
from types import SimpleNamespace

from live import mains
from picofilter._native import load


class Bench:
    def __init__(self):
        self.now = 1000.0
        self.signal = mains(tone=0)
        self.edges = []
        self.claimed = set()
        self.clock = lambda: self.now

    def claim(self, pin):
        if pin in self.claimed:
            raise ValueError(f"GP{pin} in use")
        self.claimed.add(pin)

    def drive(self, level):
        if level != (self.edges[-1][1] if self.edges else 0):
            self.edges.append((self.now, int(level)))

    def poll(self, live, seconds):
        for _ in range(round(seconds / 1e-4)):
            self.now += 1e-4
            live.poll()


def install(monkeypatch):
    """Yields a `Bench` that CircuitPython's modules lead to."""
    bench = Bench()

    class AnalogIn:
        value = property(lambda _: round(bench.signal(bench.now)) * 4097 >> 8)

        def __init__(self, pin):
            if pin < 26:
                raise ValueError("Invalid pin")
            bench.claim(pin)
            self.deinit = lambda: bench.claimed.remove(pin)

    class DigitalInOut:
        value = property(None, lambda _, level: bench.drive(level))

        def __init__(self, pin):
            bench.claim(pin)

        def switch_to_output(self, value):
            bench.drive(value)

    pins = SimpleNamespace(**{f"GPIO{number}": number for number in range(30)})
    monkeypatch.setitem(sys.modules, "analogio", SimpleNamespace(AnalogIn=AnalogIn))
    monkeypatch.setitem(sys.modules, "digitalio", SimpleNamespace(DigitalInOut=DigitalInOut))
    monkeypatch.setitem(sys.modules, "microcontroller", SimpleNamespace(pin=pins))
    layer = load("_engines.io_circuitpython")
    monkeypatch.setattr(layer, "monotonic_ns", lambda: round(bench.clock() * 1e9))
    yield bench
    del sys.modules[layer.__name__]
