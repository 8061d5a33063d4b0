"""Every kernel on real firmware, against plain Python under CPython."""

import random
import re
from array import array
from pathlib import Path

import pytest

import kernel_scenarios
from live import ask
from picofilter import LowPass, classic
from picofilter_tools.emulator import VirtualPico
from without_heap import NO_HEAP, WITHOUT_HEAP

pytestmark = pytest.mark.both_images

KERNELS = ["thumb", "viper", "plain"]
SPECS = [
    (12_500, 50_000, 4),
    (0.5, 50_000, 1),
    (3, None),
    (16, None),
    (1, 16),
]
FAMILIES = [(500, 50_000, 2), (6, 4)]
SCENARIOS = {"kernel_scenarios.py": Path(kernel_scenarios.__file__).read_bytes()}
IMPORTS = "import kernel_scenarios as s\nfrom array import array\nfrom picofilter import classic"
REFUSALS = [
    "TypeError: .*float",
    "ValueError: sample must fit in 32 signed bits",
    "ValueError: sample must fit in 32 signed bits",
    "TypeError: value must be an int, not float",
    "TypeError: src must be an array or memoryview of typecode 'H' or 'h' or 'B' or 'i'",
    "TypeError: src must be .*, not 'b'",
    "TypeError: src must be .*list",
    "TypeError: src must be .*int",
    "TypeError: src must be .*NoneType",
    "TypeError: dst must be .*int",
    "TypeError: dst must be .*'H', not 'h'",
    "TypeError: dst must be .*'h', not 'H'",
    "TypeError: dst must be .*'H', not 'B'",
    "TypeError: dst must be .*'B', not 'H'",
    "ValueError: dst is too short",
    "TypeError: src is read-only",
    "TypeError: dst is read-only",
]


def stream(typecode, low, high, run):
    """A full-scale step each way, rail to rail, then noise."""
    rng = random.Random(0)
    rails = [low] + [high] * run + [low] * run + [high, low] * run
    noise = [rng.randint(low, high) for _ in range(5 * run)]
    return typecode, array(typecode, rails + noise).tobytes()


STREAMS = [
    stream("H", 0, 65535, 10),
    stream("h", -32768, 32767, 10),
    stream("B", 0, 255, 1),
    stream("i", -(2**31), 2**31 - 1, 1),
]


def assert_same_integers(pico, spec, kernel):
    expected = kernel_scenarios.every_type(spec, "plain", STREAMS)
    assert ask(pico, f"s.every_type({spec}, {kernel!r}, {STREAMS})") == expected


def assert_refuses_bad_input(pico, spec, kernel):
    errors, *untouched = ask(pico, f"s.refusals({spec}, {kernel!r})")
    for error, pattern in zip(errors, REFUSALS, strict=True):
        assert re.match(pattern, error)
    twin = kernel_scenarios.make(spec, "plain")
    twin.reset(1000)
    buffers = [[1, 2, 3], [4, 5, 6], [7, 8, 9], [1, 2, 3], list(b"abcdef")]
    assert untouched == [buffers, twin.update(0)]


def assert_same_coefficients(pico):
    cases = [(0.1, 10, 1), (0.3, 80.5, 2), (2.675, 44_117.647, 3), (1234.55, 123_456.001, 4)]
    cases += [(0.01, 1000, 1), (0.5, 50_000, 4), (250.125, 1000.5, 1)]
    found = ask(
        pico,
        "[(f.coefficient, int(f.cutoff_hz * 2**40), int(f.time_constant_s * 2**40))"
        f" for f in [s.LowPass(*case) for case in {cases}]]",
    )
    for case, (coefficient, *figures) in zip(cases, found, strict=True):
        f = LowPass(*case)
        assert coefficient == f.coefficient
        expected = [f.cutoff_hz * 2**40, f.time_constant_s * 2**40]  # a board prints floats poorly
        assert figures == pytest.approx(expected, rel=2e-5)


@pytest.fixture(scope="module")
def board(boot):
    pico = boot(SCENARIOS)
    pico.exec(IMPORTS)
    return pico


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("spec", SPECS, ids=str)
def test_gives_the_same_integers_as_cpython(board, spec, kernel):
    assert_same_integers(board, spec, kernel)


@pytest.mark.parametrize(
    ("spec", "kernel"), [(FAMILIES[0], "thumb"), (FAMILIES[1], "viper")], ids=str
)
def test_refuses_bad_input_and_changes_nothing(board, spec, kernel):
    assert_refuses_bad_input(board, spec, kernel)


def test_coefficients_do_not_depend_on_the_width_of_floats(board):
    assert_same_coefficients(board)


def test_the_fastest_kernel_is_the_default(board):
    assert ask(board, f"[s.make(spec, None).kernel for spec in {FAMILIES}]") == ["thumb"] * 2


def test_classic_forms_give_the_same_integers(board):
    expression = (
        "[(f.update(60_000), f.update(-7), f.word_bits(12)) for f in (classic.Naive(500, 50_000),"
        " classic.TwoStage(2.5, 1000, 40), classic.ScaledProduct(9), classic.ScaledShift(6, 4))]"
    )
    assert ask(board, expression) == eval(expression, {"classic": classic})


@pytest.mark.parametrize("where", WITHOUT_HEAP)
@pytest.mark.parametrize("kernel", KERNELS)
def test_16_bit_data_needs_no_heap_from_the_first_call_on(board, kernel, where):
    host = {"array": array}
    exec(NO_HEAP, host)
    board.exec(NO_HEAP + WITHOUT_HEAP[where])
    for spec in (0.5, 50_000, 2), (1, 16):
        expected = host["job"](kernel_scenarios.make(spec, "plain"))
        host["work"](*expected)
        assert board.exec(f"j = job(s.make({spec}, {kernel!r})); run(*j)") == ""
        assert ask(board, "[list(b) for b in j[1:]]") == [list(b) for b in expected[1:]]


@pytest.mark.parametrize("kernel", KERNELS)
def test_bytes_and_words_need_no_heap_either(board, kernel):
    board.exec(
        f"import micropython\nf = s.make((1, None), {kernel!r}); f.reset(0)\n"
        "words, octets = array('i', [64]), array('B', [64])\n"
        "def both():\n micropython.heap_lock()\n try: f.process(words); f.process(octets)\n"
        " finally: micropython.heap_unlock()\nboth()"
    )
    assert ask(board, "words[0], octets[0]") == (32, 48)


@pytest.mark.parametrize("kernel", KERNELS)
@pytest.mark.parametrize("call", ["f.update(100)", "f.process(b) or b[0]"])
def test_a_chain_that_a_ctrl_c_left_half_seeded_seeds_the_rest(board, kernel, call):
    board.exec(
        "from picofilter import Chain, DeadBand, Median\n"
        f"f, b = Chain(DeadBand(3), Median(5), kernel={kernel!r}), array('H', [100])\n"
        "first = f._links[0]; first.through(first.family.seed, 100)"
    )
    assert ask(board, call) == 100


def test_a_full_heap_does_not_rule_out_machine_code_for_good(boot):
    pico = boot()
    pico.exec(
        "import micropython\nfrom picofilter import ZeroCross, _native\n"
        "def fail():\n micropython.heap_lock()\n try: _native.try_load('core')\n"
        " except MemoryError: return True\n finally: micropython.heap_unlock()\n"
        "_native.try_load('firmware')"
    )
    assert ask(pico, "fail(), _native.has_live_core()") == (True, True)


def test_the_machine_codes_update_refuses_a_wrong_count_of_arguments(board):
    board.exec("f = s.make((4, None), 'thumb')\nf.reset(7)")
    for call in "f.update()", "f.update(1, 2)", "f.update(1, other=2)":
        assert ask(board, f"s.refusal(lambda: {call})").startswith("TypeError")
    assert ask(board, "f.update(7)") == 7


def test_an_update_outlives_its_filter(board):
    reference = LowPass(500, 50_000, 2)
    samples = [5, 60_000, 1 << 20, 7]
    board.exec(
        "import gc\nupdate = s.make((500, 50_000, 2), 'thumb').update\ngc.collect()\n"
        "litter = [bytearray(b'\\xff' * 16) for _ in range(400)]"
    )
    assert ask(board, f"[update(x) for x in {samples}]") == list(map(reference.update, samples))
    board.exec("del litter")


def test_a_subclass_keeps_its_own_methods(board):
    board.exec(
        "class Doubled(s.LowPass):\n"
        " def update(self, x): return 2 * super().update(x)\n"
        " def process(self, src): super().process(src); return 'done'\n"
        "f = Doubled(500, 50_000)"
    )
    assert ask(board, "(f.update(21), f.process(array('H', [1])))") == (42, "done")


@pytest.mark.parametrize(
    ("pattern", "kernel"),
    [("/core", "viper"), ("/core|_viper", "plain"), ("/firmware", "plain")],
    ids=["no assembler", "no emitter", "another layout"],
)
def test_a_port_that_refuses_a_kernel_gets_the_next(firmware, library, pattern, kernel):
    # A .mpy file for another architecture, and source for an emitter that the port lacks.
    files = {path: data for path, data in library.items() if not re.search(pattern, path)}
    for path in library.keys() - files.keys():
        if "core" in path:
            files[path] = b"M\x06\x2b\x1f"
        else:
            files[path.replace(".mpy", ".py")] = b"@micropython.asm_xtensa\ndef block(): pass"
    pico = VirtualPico(firmware, {**files, **SCENARIOS})
    pico.exec(IMPORTS)
    assert ask(pico, f"[s.make(spec, None).kernel for spec in {FAMILIES}]") == [kernel] * 2
    assert "kernel must be" in pico.exec("print(s.refusal(s.make, (4, None), 'thumb'))")
    assert_refuses_bad_input(pico, FAMILIES[0], None)


def test_lowpass_loads_no_hardware_module(boot):
    pico = boot({"machine.py": b""})  # a file shadows the built-in module, and shows in sys.modules
    pico.exec("import sys\nsys.modules.clear()\nfrom picofilter import LowPass\nLowPass(1, 100)")
    loaded = ask(pico, "list(sys.modules)")
    assert "picofilter._native.generated.one_poles" in loaded
    assert not [
        name
        for name in loaded
        if re.search("machine|rp2|_live|_engines|_measure|chains|_viper|_plain", name)
    ]
    pico.exec("import machine; sys.modules['machine']")


def test_circuitpython_gives_the_same_answers(circuitpython):
    # Its drive is read-only, so the scenarios go in through the REPL.
    circuitpython.exec(SCENARIOS["kernel_scenarios.py"].decode() + "\nimport __main__ as s")
    assert_same_coefficients(circuitpython)
    for spec in *FAMILIES, (500, 50_000, 1):
        assert_same_integers(circuitpython, spec, None)
    assert_refuses_bad_input(circuitpython, FAMILIES[1], None)


@pytest.mark.parametrize("spec", [(500, 50_000, 1), (6, 4), (3, None)], ids=str)
def test_circuitpythons_quicker_update_gives_the_same_answers(monkeypatch, spec):
    def answers():
        return kernel_scenarios.every_type(spec, None, STREAMS), kernel_scenarios.refusals(
            spec, None
        )

    expected = answers()
    monkeypatch.setattr("picofilter._native.generated.plain_shared.HOLDS_STATE", True)
    assert kernel_scenarios.make(spec, None)._links[0].save
    assert answers() == expected
