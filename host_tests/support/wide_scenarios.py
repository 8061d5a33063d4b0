"""Runs unchanged on a board and under CPython, so that their answers can be compared."""

from array import array
from binascii import crc32

import picofilter

NAMES = "Average Butterworth Chain DeadBand Kalman LowPass Median Notch ShiftLowPass"
FILTERS = [
    "Median(5)",
    "Average(6)",
    "DeadBand(900_000, bits=24, signed=True)",
    "Kalman(300, 0.7)",
    "Kalman(10, 30, 2, bits=24)",
    "LowPass(50, 1000, 2)",
    "ShiftLowPass(2, 5)",
    "Butterworth(100.5, 1000, 3, 'highpass', bits=24)",
    "Notch(50, 1000, 0.3, bits=24)",
    "Chain(Median(3), Butterworth(200, 1000, bits=24), LowPass(200, 1000))",
]
TOP = 1 << 24
WIDE = [-TOP, TOP - 1, TOP - 1, 7, -TOP] + [n * n * 4_050_307 % (2 * TOP) - TOP for n in range(25)]


def make(code, kernel):
    names = {name: getattr(picofilter, name) for name in NAMES.split() if name in code}
    return eval(code[:-1] + ", kernel=" + repr(kernel) + ")", names)


def refusal(function, *arguments):
    try:
        function(*arguments)
    except (ValueError, TypeError) as error:
        return str(error)


def integers(code, kernel):
    f = make(code, kernel)
    found = [f.update(sample) for sample in WIDE]
    words, copied = array("i", WIDE), array("i", WIDE)
    f.process(words)
    f.process(memoryview(words)[3:], copied)
    found += list(words) + list(copied)
    for name in "cutoff_hz", "hz":
        if hasattr(f, name):
            setattr(f, name, 50.03)
    f.reset(100)
    small = bytearray(b"\xff\x00\x09\xf0" * 5)
    f.process(small)
    f.process(bytes(small), memoryview(small))
    found += list(small) + [f.update(sample) for sample in WIDE[:9]]
    return crc32(array("i", found)), [repr(f.update(flag)) for flag in (True, False, True, True)]


def refusals(kernel):
    found = []
    for code in "LowPass(50, 1000)", "Median(3)":
        for typecode in "HBi":
            whole = memoryview(array(typecode, range(20)))
            f = make(code, kernel)
            f.reset(0)
            found += [
                refusal(f.process, whole[:9], whole[8:]),
                refusal(f.process, whole[1:], whole),
            ]
            found += [refusal(f.process, whole[:9], whole[9:]), list(whole)]
    f, narrow = make("Median(3)", kernel), make("Butterworth(200, 1000, bits=12)", kernel)
    for subject, typecode, beyond in (f, "i", TOP), (narrow, "H", 4096), (narrow, "h", -4097):
        buffer = array(typecode, [0, 4095, 4095, 4095, 4095, beyond])
        subject.reset(0)
        found += [refusal(subject.process, buffer), refusal(subject.update, beyond)]
        subject.process(memoryview(buffer)[:5])
        found.append(list(buffer))
    return found


def uneven(kernel):
    f = make("LowPass(1.5, 100, 3)", kernel)
    found = [f.update_after(sample, abs(sample) >> n) for n, sample in enumerate(WIDE)]
    for hz in 0.0123, 24.9, 3:
        f.cutoff_hz = hz
        found += [f.coefficient, f.update(TOP), f.update_after(-9, 50_000)]
    return found


def crossings():
    found = []
    for typecode, bias in ("H", 30_000), ("h", 0), ("B", 128), ("i", -9_000_000):
        size = 100 if typecode == "B" else 9000
        wave = array(typecode, [bias + size * (abs(n % 20 - 10) - 5) // 5 for n in range(150)])
        detector = picofilter.ZeroCross(1000, bits=8 if typecode == "B" else 16)
        found += [detector.process(memoryview(wave)[:77]), detector.process(wave[77:])]
        found += [detector.crossings, detector.frequency_millihz]
    return found, [refusal(detector.process, each) for each in (array("i", [1 << 29]), [1])]
