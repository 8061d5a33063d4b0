"""Runs unchanged on the board and under CPython, so that their answers can be compared."""

from array import array
from binascii import crc32

from picofilter import Average, Butterworth, Chain, LowPass, Median, ShiftLowPass

_SAMPLES = 43  # leaves every unrolled loop a remainder
_UPDATES = 8


def checksums(kernel: str) -> "list[tuple[str, int]]":
    """Of each filter's response to noise that spans the whole range."""
    unsigned = array("H", [index * index * 40503 & 0xFFFF for index in range(_SAMPLES)])
    signed = array("h", [sample - 32768 for sample in unsigned])
    results = []
    for name, smooth in (
        ("a Chain", Chain(Median(3), Butterworth(50, 1000), Average(6), kernel=kernel)),
        ("LowPass(500, 50000)", LowPass(500, 50_000, kernel=kernel)),
        ("LowPass(5, 50000)", LowPass(5, 50_000, kernel=kernel)),
        ("LowPass(3000, 50000, 3)", LowPass(3000, 50_000, 3, kernel=kernel)),
        ("ShiftLowPass(6)", ShiftLowPass(6, kernel=kernel)),
        ("ShiftLowPass(6, 4)", ShiftLowPass(6, 4, kernel=kernel)),
    ):
        in_place, copied = unsigned[:], signed[:]
        smooth.process(in_place)
        singly = array("i", [smooth.update(sample) for sample in unsigned[:_UPDATES]])
        smooth.reset()
        smooth.process(signed, copied)
        results.append((name, crc32(bytes(in_place) + bytes(singly) + bytes(copied))))
    return results
