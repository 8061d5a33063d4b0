"""24-bit samples, retuning and buffers of crossings give CPython's integers on every runtime."""

from array import array
from pathlib import Path

import pytest

import wide_scenarios as host
from live import ask
from picofilter import ZeroCross

PROGRAM = Path(host.__file__).read_text()
WITHOUT_HEAP = """
import micropython
def use(f, words, small, sample):
    micropython.heap_lock()
    try:
        f.update(sample); f.update(-sample); f.process(words); f.process(small); f.reset(sample)
        if hasattr(f, "update_after"):
            f.update_after(-sample, 1234); f.update_after(sample, 900_000_000)
    finally:
        micropython.heap_unlock()
"""


def assert_as_on_cpython(board, kernels):
    board.exec(PROGRAM)
    for kernel in kernels:
        for code in host.FILTERS:
            found = ask(board, f"integers({code!r}, {kernel!r})")
            assert found == host.integers(code, "plain"), (code, kernel)
        assert ask(board, f"refusals({kernel!r})") == host.refusals("plain")
        assert ask(board, f"uneven({kernel!r})") == host.uneven("plain")
    assert ask(board, "crossings()") == host.crossings()


@pytest.mark.both_images
def test_on_micropython(pico):
    assert_as_on_cpython(pico, ["thumb", "viper", "plain"])


def test_on_circuitpython(circuitpython):
    assert_as_on_cpython(circuitpython, ["plain"])


@pytest.mark.parametrize("kernel", ["thumb", "viper"])
def test_they_are_native_and_need_no_heap(pico, kernel):
    pico.exec(PROGRAM + WITHOUT_HEAP)
    for code in host.FILTERS:
        pico.exec(
            f"f = make({code!r}, {kernel!r}); use(f, array('i', WIDE), bytearray(9), TOP - 1)"
        )
        for buffer in "array('i', WIDE)", "bytearray(9)":
            assert ask(pico, f"(lambda it: bool(f._run(it, it)))({buffer})")


def test_what_they_are_compared_with():
    assert host.refusals("plain")[:3] == [
        "dst overlaps src; filter in place, or into a buffer of its own"
    ] * 2 + [None]
    assert all(flag.lstrip("-").isdecimal() for flag in host.integers("Median(5)", "plain")[1])
    wave = array("H", [30_000 + 1800 * (abs(n % 20 - 10) - 5) for n in range(150)])
    detector = ZeroCross(1000)
    events = [abs(detector.update(sample)) for sample in wave]
    assert host.crossings()[0][:4] == [sum(events[:77]), sum(events[77:]), sum(events), 50_000]
