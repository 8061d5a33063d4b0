"""A translated class gives the same integers on a board as its source does under CPython."""

import ast
import itertools

import pytest

from picofilter_tools.emulator import VirtualPico
from picofilter_tools.generator import standalone

MANY = [f"self.n{number}" for number in range(36)]
SAMPLE = f"""
from array import array

from picofilter._compat import const, native

WIDE = const(0x5000_1234)
NEGATIVE = const(-0x6000_4321)

def sign(x: int) -> int:
    if x < 0:
        return -1
    if x:
        return 1
    return 0

def pick(words: "Words", index: int) -> int:
    for turn in range(3):  # a return from a loop keeps it from being inlined
        words[index] += index
        if turn == 1:
            return words[index] * 16 + index
    return 0

class Counter:
    def __init__(self) -> None:
        self.total = 0

    def add(self, x: int) -> None:
        if x < 0:
            return
        self.total += x

class Sample:
    def __init__(self) -> None:
        self.counter = Counter()
        self.words = array("i", range(8))
        {" = ".join(MANY)} = 1

    @native
    def early_returns(self, a: int, b: int) -> int:
        for turn in range(3):
            self.counter.add(a + turn)
        b = sign(b)
        return 4 * self.counter.total + b

    @native
    def chained_stores(self, a: int, b: int) -> int:
        before = {" + ".join(MANY)}
        self.n35 = self.n34 = self.n0 = a + b
        self.n33 = kept = self.n32 = a - b
        return before + kept

    @native
    def index_in_a_register(self, a: int, b: int) -> int:
        return pick(self.words, a + b & 7)

    @native
    def wide_constants(self, a: int, b: int) -> int:
        return (WIDE + a) ^ (NEGATIVE - b) ^ (1 << 30) ^ 0x7FFF_FFFF

    @native
    def unary_operators(self, a: int, b: int) -> int:
        return -a * 1000 + ~b * 2 + (not a)

    @native
    def built_ins(self, a: int, b: int) -> int:
        return min(a, b) * 10_000 + max(a - 1, b) * 100 + abs(a - b)

    @native
    def conditions(self, a: int, b: int) -> int:
        return (-3 <= a < b) + 2 * (a > 0 and not b) + 4 * bool(a) + (8 if a or b else 0)

    @native
    def rounding(self, a: int, b: int) -> int:
        return a // 4 * 10_000 + b % 5 * 100 + (a >> 1)
"""
METHODS = [
    node.name for node in ast.walk(ast.parse(SAMPLE)) if getattr(node, "decorator_list", None)
]
PAIRS = list(itertools.product((-37, -1, 0, 2, 41), repeat=2))
RUN = f"""
sample = Sample()
results = {{name: [getattr(sample, name)(a, b) for a, b in {PAIRS}] for name in {METHODS}}}
"""


@pytest.fixture(scope="module")
def translated(tmp_path_factory):
    path = tmp_path_factory.mktemp("sample") / "sample.py"
    path.write_text(SAMPLE)
    return standalone(path)


def test_the_sample_takes_the_paths_that_it_is_meant_to(translated):
    functions = [
        node for node in ast.walk(ast.parse(translated)) if isinstance(node, ast.FunctionDef)
    ]
    viper = {node.name for node in functions if node.decorator_list}
    assert viper >= {*METHODS, "pick"}
    assert not {"sign", "add", "Counter_add"} & {node.name for node in functions}
    assert "const(35)" in translated


@pytest.mark.both_images
def test_a_board_gives_the_same_integers_as_cpython(firmware, translated):
    expected = {}
    exec(SAMPLE + RUN, expected)
    pico = VirtualPico(firmware, {"/sample.py": translated.encode()})
    printed = pico.exec(f"from sample import Sample\n{RUN}\nprint(results)")
    assert ast.literal_eval(printed.strip()) == expected["results"]
