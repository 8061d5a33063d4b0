"""Cycles a sample for every filter and kernel."""

from collections.abc import Iterator

from .table import Table
from .target import Target

_CALLS = 128
_SAMPLES = 4096
_SLOW_SAMPLES = 256  # at thousands of cycles a sample, the call itself no longer shows
_FILTERS = (
    "LowPass(500, 50_000)",
    "LowPass(0.5, 50_000)",
    "LowPass(500, 50_000, order=4)",
    "ShiftLowPass(6)",
    "ShiftLowPass(6, 4)",
    "Butterworth(500, 50_000)",
    "Butterworth(500, 50_000, order=4)",
    "Notch(50, 50_000)",
    "Biquads([(9, -16, 9, 64, -112, 50)])",
    "Kalman(200, 2)",
    "Kalman(200, 2, order=2)",
    "Median(5)",
    "Median(31)",
    "Average(64)",
    "DeadBand(200)",
    "Chain(Median(5), Butterworth(500, 50_000))",
)
_UPDATE_HEADINGS = {
    "filter": "filter",
    "kernel": "kernel",
    "cycles": "update(x)",
    "method_cycles": "f.update(x)",
    "garbage_bytes": "bytes allocated",
}
_PROCESS_HEADINGS = {
    "filter": "filter",
    "kernel": "kernel",
    "samples": "samples",
    "cycles": "'H' in place",
    "signed_cycles": "'h' into dst",
}
_ON_THE_BOARD = """
import gc, time
from array import array
from picofilter import Average, Biquads, Butterworth, Chain, DeadBand, Kalman
from picofilter import LowPass, Median, Notch, ShiftLowPass

class FloatFilter:
    def __init__(self, alpha):
        self.alpha = alpha
        self.y = 0.0
    def update(self, x):
        self.y += self.alpha * (x - self.y)
        return self.y

class FloatSection:
    def __init__(self, *row):
        self.b0, self.b1, self.b2, self.a1, self.a2 = row
        self.s1 = self.s2 = 0.0
    def update(self, x):
        y = self.b0 * x + self.s1
        self.s1 = self.b1 * x - self.a1 * y + self.s2
        self.s2 = self.b2 * x - self.a2 * y
        return y

if hasattr(time, "ticks_us"):
    now, since = time.ticks_us, time.ticks_diff
else:
    now, since = lambda: time.monotonic_ns() // 1000, lambda end, start: end - start

def timed(work, f, a, b, clock=now):
    start = clock()
    work(f, a, b)
    return since(clock(), start)

def best_us(patience_us, *job):
    times = []
    while len(times) < 5 and sum(times) < patience_us:
        times.append(timed(*job))
    return min(times) - min(timed(nothing, 0, 0, 0) for _ in range(3))

def garbage(work, f, a, b):
    before = gc.mem_alloc()
    work(f, a, b)
    return gc.mem_alloc() - before

def nothing(f, a, b): pass
def empty_loop(f, samples, _):
    for x in samples: pass
def by_name(f, samples, _):
    update = f.update
    for x in samples: update(x)
def by_attribute(f, samples, _):
    for x in samples: f.update(x)
def in_place(f, src, _): f.process(src)
def into(f, src, dst): f.process(src, dst)

def noise(typecode, count, low):
    samples = array(typecode, [low + i * 40503 % 65536 for i in range(128)])
    while len(samples) < count:
        samples += samples[:]
    return samples

def started(f):
    f.update(0)
    gc.collect()
    return f

def kernels(fastest):
    names = ["thumb", "viper", "plain"]
    return names[names.index(fastest.kernel):]
"""


def one_sample_a_call(target: Target) -> Table:
    target.start_afresh(f"{_ON_THE_BOARD}\nsamples = noise('H', {_CALLS}, 0)")
    empty = round(_cycles(target, "empty_loop, None, samples, None", _CALLS))
    rows = [dict(zip(_UPDATE_HEADINGS, ("empty loop", None, empty, empty, 0), strict=True))]
    subjects = [
        ("float class", None, "FloatFilter(0.06)"),
        ("float section", None, "FloatSection(0.14, -0.25, 0.14, -1.75, 0.78)"),
        *_subjects(target),
    ]
    for name, kernel, code in subjects:
        target.exec(f"f = None\nf = started({code})")
        garbage = target.eval("garbage(by_name, f, samples, None)")
        rows.append(
            {
                "filter": name,
                "kernel": kernel,
                "cycles": round(_cycles(target, "by_name, f, samples, None", _CALLS)),
                "method_cycles": round(_cycles(target, "by_attribute, f, samples, None", _CALLS)),
                "garbage_bytes": round(garbage / _CALLS),
            }
        )
    title = "One sample a call: cycles a sample, with the calling loop"
    return Table("update", title, _UPDATE_HEADINGS, rows)


def one_buffer_a_call(target: Target) -> Table:
    target.start_afresh(_ON_THE_BOARD)
    rows = []
    for name, kernel, code in _subjects(target):
        count = _SLOW_SAMPLES if kernel == "plain" else _SAMPLES
        target.exec(
            f"src = noise('h', {count}, -32768)\ndst = src[:]\n"
            f"samples = noise('H', {count}, 0)\nf = started({code})"
        )
        signed = _cycles(target, "into, f, src, dst", count)
        target.exec("f.reset(0)")
        unsigned = _cycles(target, "in_place, f, samples, None", count)
        rows.append(
            {
                "filter": name,
                "kernel": kernel,
                "samples": count,
                "cycles": round(unsigned, 2),
                "signed_cycles": round(signed, 2),
            }
        )
    title = "A buffer a call: cycles a sample, with the call"
    return Table("process", title, _PROCESS_HEADINGS, rows)


def _subjects(target: Target) -> Iterator[tuple[str, str, str]]:
    """Name, kernel, and the code that makes it."""
    for name in _FILTERS:
        for kernel in target.eval(f"kernels({name})"):
            yield name, kernel, f"{name[:-1]}, kernel={kernel!r})"


def _cycles(target: Target, job: str, samples: int) -> float:
    # The best of up to five, as one interrupt shows in a short run. Emulated time is dear.
    patience_us = 1200 if target.emulated else 1_000_000
    return target.eval(f"best_us({patience_us}, {job})") * target.clock_hz / 1e6 / samples
