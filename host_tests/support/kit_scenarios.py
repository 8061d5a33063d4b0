"""Runs unchanged on a board and under CPython, so that their answers can be compared."""

from array import array

import picofilter

GUARD = 77
LENGTHS = (2, 0, 1, 3, 9, 251, 4, 7, 70, 16)  # odd and even, and longer than the runner's piece
NAMES = "Average Biquads Butterworth Chain DeadBand Kalman LowPass Median Notch ShiftLowPass"


def make(code, kernel):
    names = {name: getattr(picofilter, name) for name in NAMES.split() if name in code}
    return eval(code[:-1] + ", kernel=" + repr(kernel) + ")", names)


def stream(low, quiet):
    """Rail to rail, noise, then a level that is held for long enough to settle, but for a blip."""
    values = [low] * 2 + [low + 65535] * 12 + [low] * 9
    values += [low + index * index * 40503 % 65536 for index in range(25)]
    return values + [low + 30001] * 9 + [low + 30002] + [low + 30001] * quiet + [low + 5] * 6


def checksum(samples):
    total = 0
    for sample in samples:
        total = (total * 31 + sample) % 9_999_991
    return total


def every_way(f, quiet):
    results = []
    for source, target, low in ("H", "H", 0), ("H", "h", 0), ("h", "h", -32768):
        f.reset()
        src = memoryview(array(source, stream(low, quiet)))
        dst = memoryview(array(target, [GUARD] * (len(src) + 1)))
        start = turn = 0
        while start < len(src):
            stop = min(start + LENGTHS[turn % len(LENGTHS)], len(src))
            f.process(src[start:stop], dst[start:])
            assert dst[stop] == GUARD
            results.append(f.update(src[stop - 1]))
            start = stop
            turn += 1
        results.append(checksum(dst))
    f.reset(-65536)
    others = [array("H", [9, 65535, 0]), array("i", [65535, -65536, 65535]), bytearray(b"\xff\0")]
    for buffer in others:
        f.process(buffer)
    return results, [list(buffer) for buffer in others]


FILTERS = [
    "Average(6)",
    "Biquads([[1 << 28, 1 << 29, 1 << 28, 1 << 30, -(1 << 28), 1 << 28]])",
    "Butterworth(250, 1000, 3)",
    "Chain(Median(3), LowPass(200, 1000, 2), ShiftLowPass(1))",
    "DeadBand(9000)",
    "Kalman(300, 0.7)",
    "Kalman(10.5, 30, 2)",
    "LowPass(50, 1000, 2)",
    "Median(7)",
    "Notch(200.4, 1000)",
    "ShiftLowPass(2, 5)",
]


def integers(code, kernel):
    f, found = make(code, kernel), []
    for typecode, low in ("H", 0), ("h", -32768), ("i", -65536):
        samples = array(typecode, stream(low, 30))
        found += [f.update(sample) for sample in samples]
        f.process(samples)
        found += list(samples)
    return found
