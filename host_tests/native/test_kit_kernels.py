"""The links' kernels on real firmware, against plain Python under CPython."""

import re
from array import array
from pathlib import Path

import pytest
from scipy import signal

import kernel_scenarios
import kit_scenarios
from live import ask
from picofilter_tools.emulator import VirtualPico
from picofilter_tools.library import library_files
from without_heap import NO_HEAP, WITHOUT_HEAP

pytestmark = pytest.mark.both_images

ELLIPTIC = [
    [round(value * 2**30) for value in row] for row in signal.ellip(4, 1, 50, 0.3, output="sos")
]
CHAIN = "Chain(Butterworth(200, 1000, 2, 'highpass'), Median(3), LowPass(200, 1000, 2))"
# Each with how many steady samples it is given.
SECTIONS = {
    "Butterworth(200, 1000)": 150,
    "Butterworth(0.1, 1000.5, 2, 'highpass')": 5,
    "Butterworth(250, 1000, 3)": 170,
    "Notch(200.4, 1000)": 290,
    f"Biquads({ELLIPTIC})": 5,
    "Kalman(10.5, 30, 2)": 80,
    CHAIN: 140,
}
OTHERS = ["Median(7)", "Average(6)", "DeadBand(9000)", "Kalman(300, 0.7)"]
OTHERS += ["Chain(ShiftLowPass(2, 5))"]
CASES = [(code, kernel) for code in [*SECTIONS, *OTHERS] for kernel in ("thumb", "viper")]
CASES += [("Notch(200.4, 1000)", "plain")]
FILES = {
    Path(module.__file__).name: Path(module.__file__).read_bytes()
    for module in (kit_scenarios, kernel_scenarios)
}


def assert_same_integers(pico, code, kernel):
    quiet = 5 if kernel in ("plain", None) else SECTIONS.get(code, 5)
    expected = kit_scenarios.every_way(kit_scenarios.make(code, "plain"), quiet)
    assert ask(pico, f"k.every_way(k.make({code!r}, {kernel!r}), {quiet})") == expected


@pytest.fixture(scope="module")
def board(boot):
    pico = boot(FILES)
    pico.exec("import kit_scenarios as k, kernel_scenarios as s\nfrom array import array")
    return pico


@pytest.mark.parametrize(("code", "kernel"), CASES, ids=lambda value: value[:30])
def test_gives_the_same_integers_as_cpython(board, code, kernel):
    assert_same_integers(board, code, kernel)


@pytest.mark.parametrize(
    "code",
    [f"Average({size})" for size in (1, 2, 3, 255, 4095, 4096)]
    + [f"Kalman(100, {drift})" for drift in (100_000, 90, 7, 1.3)],
)
def test_the_machine_codes_division_is_exact(boot, code):
    """On noise, for long enough that a Kalman's divisor settles, and then on each rail."""
    program = (
        f"f = k.make({code!r}, None)\n"
        "a = array('H', (index * index * 40503 % 65536 for index in range(1500)))\n"
        "f.process(a)\nf.reset(-65536)\nlow = [f.update(x) for x in (65535, -65535, 3)]\n"
        "f.reset(65535)\nresult = k.checksum(a), low, [f.update(x) for x in (-65536, 65534, 3)]"
    )
    host = {"k": kit_scenarios, "array": array}
    exec(program, host)
    pico = boot(FILES)  # with room for the longest window
    pico.exec("import kit_scenarios as k\nfrom array import array\n" + program)
    assert ask(pico, "f.kernel, result") == ("thumb", host["result"])


def test_viper_that_the_board_compiles_gives_the_same_integers(firmware):
    pico = VirtualPico(firmware, {**library_files(), **FILES})
    pico.exec("import kit_scenarios as k\nprograms_data = bytearray(15_000)")
    for code in CHAIN, "Chain(LowPass(50, 1000, 2))", *OTHERS:
        assert_same_integers(pico, code, "viper")


@pytest.mark.parametrize(
    ("kernel", "where"),
    [("thumb", "hard interrupt"), ("viper", "hard interrupt"), ("plain", "heap_lock")],
)
def test_needs_no_heap_from_the_first_call_on(board, kernel, where):
    host = {"array": array}
    exec(NO_HEAP, host)
    board.exec(NO_HEAP + WITHOUT_HEAP[where])
    chain = f"Chain({', '.join(OTHERS)}, Notch(50, 1000), ShiftLowPass(1))"
    for code in "Notch(50, 1000)", "DeadBand(50)", chain:
        expected = host["job"](kit_scenarios.make(code, "plain"))
        host["work"](*expected)
        assert board.exec(f"j = job(k.make({code!r}, {kernel!r})); run(*j)") == ""
        assert ask(board, "[list(b) for b in j[1:]]") == [list(b) for b in expected[1:]]


def test_refuses_bad_input_and_changes_nothing(board):
    board.exec(
        "f = k.make('Butterworth(50, 1000)', None)\nf.reset(1000)\n"
        "u, i = array('H', [1, 2]), array('h', [3, 4])"
    )
    calls = {
        "f.update, 1.0": "TypeError",
        "f.update, 65536": "ValueError: sample must be from",
        "f.update, (1 << 32) + 5": "ValueError: sample must be from",
        "f.process, i, u": "TypeError: dst must be",
        "f.process, u, memoryview(i)[:1]": "ValueError: dst is too short",
        "f.process, u, bytearray(8)": "TypeError: dst must be",
        "f.process, 0x20000000, u": "TypeError: src must be",
        "f.process, None": "TypeError: src must be",
    }
    for call, error in calls.items():
        assert board.exec(f"print(s.refusal({call}))").startswith(error)
    assert ask(board, "(f.kernel, f.update(1000), list(u), list(i))") == (
        "thumb",
        1000,
        [1, 2],
        [3, 4],
    )


def assert_refuses_rows_beyond_its_floats(pico):
    for cutoff, answer in (0.001, "ValueError: .*digits.*`picofilter design`"), (0.4, "accepted"):
        code = f"Biquads({signal.butter(2, cutoff, output='sos').tolist()})"
        assert re.match(answer, pico.exec(f"print(s.refusal(k.make, {code!r}, None))"))


def test_refuses_rows_beyond_its_floats(board):
    assert_refuses_rows_beyond_its_floats(board)


def test_only_the_filter_that_is_named_is_loaded(pico):
    pico.exec("import sys\nfrom picofilter import Median\nMedian(3)")
    loaded = " ".join(ask(pico, "list(sys.modules)"))
    assert "generated.chains" in loaded
    assert not re.search("section|lowpass|kalman|average|_live|_measure|_viper|_plain", loaded)


def test_circuitpython_gives_the_same_answers(boot_circuitpython, repl_of):
    pico = repl_of(boot_circuitpython({"/" + name: text for name, text in FILES.items()}))
    pico.exec("import kit_scenarios as k, kernel_scenarios as s")
    for code in [*SECTIONS, *OTHERS]:
        assert_same_integers(pico, code, None)
    assert_refuses_rows_beyond_its_floats(pico)
