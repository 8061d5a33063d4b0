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

def halve(x: int) -> int:
    x >>= 1
    return x

def less_one(x: int) -> int:
    x -= 1
    return x

def quarter(x: int) -> int:
    return halve(halve(x))

class Counter:
    def __init__(self) -> None:
        self.total = 0
        self.is_odd = False

    def advance(self) -> int:
        step: int
        step = 1
        self.total += step
        self.is_odd = not self.is_odd
        return self.total

    def gain_on(self, before: int) -> int:
        return self.advance() - before

    def add(self, x: int) -> None:
        if x < 0:
            return
        self.total += x

class Sample:
    def __init__(self) -> None:
        self.counter: Counter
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
    def order_of_chained_stores(self, a: int, b: int) -> int:
        words = self.words
        i = a & 3
        words[i] = i = b & 7
        words[i] = i = words[i] = a + b & 7
        i = words[i] = a & 7
        return words[0] + 8 * words[1] + 64 * words[2] + 512 * words[3] + 4096 * words[7]

    @native
    def names_like_the_generators(self, a: int, b: int) -> int:
        result = shared = x_1 = x_2 = halve = a
        if less_one(b):
            self.n1 = self.n2 = a + b
        b = quarter(b + 1)
        b = less_one(b - 1)
        a = less_one(b + 1)
        return result + shared + x_1 + x_2 + halve + 1000 * b + 100_000 * a

    @native
    def arguments_are_read_before_the_call(self, a: int, b: int) -> int:
        return a + self.counter.gain_on(self.counter.total)

    @native
    def truth_values(self, a: int, b: int) -> int:
        is_less = a < b
        return (is_less or self.counter.is_odd) + 2 * (a and is_less) + 4 * bool(a or b) + bool()

    @native
    def wide_terms(self, a: int, b: int) -> int:
        return (1 << 40) // 1_000_000 + (0xFFFF_FFFF >> 12) + a

    @native
    def negative_divisors(self, a: int, b: int) -> int:
        return a // (b | 1) * 10_000 + a % (b | 1) * 100 + (a >> (b & 7)) + a // -4 + a % -4

    @native
    def index_in_a_register(self, a: int, b: int) -> int:
        return pick(self.words, a + b & 7)

    @native
    def wide_constants(self, a: int, b: int) -> int:
        return (WIDE + a) ^ (NEGATIVE - b) ^ (1 << 30) ^ 0x7FFF_FFFF

    @native
    def unary_operators(self, a: int, b: int) -> int:
        return -a * 1000 + ~b * 2 + (not a) + (+b) * 100_000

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
    assert not {"sign", "less_one", "add", "Counter_add"} & {node.name for node in functions}
    assert "const(35)" in translated


@pytest.mark.both_images
def test_a_board_gives_the_same_integers_as_cpython(firmware, translated):
    expected = {}
    exec(SAMPLE + RUN, expected)
    pico = VirtualPico(firmware, {"/sample.py": translated.encode()})
    printed = pico.exec(f"from sample import Sample\n{RUN}\nprint(results)")
    assert ast.literal_eval(printed.strip()) == expected["results"]
