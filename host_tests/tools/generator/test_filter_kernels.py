"""A filter's kernels do what its `step` does, whatever names and indices that uses."""

import textwrap

import pytest

from picofilter._filters.filter import NARROW
from picofilter_tools.generator import Untranslatable
from picofilter_tools.generator._kernels import kernel
from picofilter_tools.generator._sources import PACKAGE, Sources

MODULE = """
_AT = 0
_HEAD = 1
_RING = 1

def step(stage: "Words", x: int) -> int:
{step}

def seed(stage: "Words", x: int) -> int:
    return x

def fits(stage: "Words", low: int, high: int) -> bool:
    low += stage[_AT]
    return low < high

def _twice(x: int) -> int:
    return 2 * x

def _add(words: "Words", x: int) -> None:
    index = x & 3
    words[index] += x

def _next(x: int) -> int:
    index = x + 1
    return index
"""
STEPS = {
    "a ring": "stage[_AT] = stage[_AT] + 1 & 3\nstage[_RING + stage[_AT]] = x\nreturn stage[_HEAD]",
    "an index in capitals": "AT = x & 3\nstage[AT] += x\nreturn stage[_AT]",
    "a literal index": "stage[0] += x\nreturn stage[_AT]",
    "another name for the stage": "words = stage\nwords[_AT] += x\nreturn stage[_AT]",
    "two names for a slot": "stage[_RING] += x\nreturn stage[_HEAD]",
    "the kernels' names": "index = 1\nsample = 2\ntarget = 3\nsource = x + 1\n"
    "held_at = stage[_AT]\nstage[_AT] = x\nreturn index + sample + target + source + held_at + x",
    "helpers": "index = 7\n_add(stage, x)\nx = _next(x)\nreturn index + _twice(x) + stage[_AT]",
    "an input that is only written": "x = 3\nreturn 4",
}
SAMPLES = [5, -3, 8, 13, 0, 2, -21, 7, 4]


def written(tmp_path, name, source):
    path = tmp_path / "made.py"
    path.write_text(source)
    return kernel(name, [Sources(PACKAGE).module(path)])


def module_with(step):
    return MODULE.format(step=textwrap.indent(step, "    "))


def two_stages():
    return [[0] * 5, [0] * 5]


@pytest.mark.parametrize("name", STEPS)
def test_the_plain_kernels_agree_with_the_step(tmp_path, name):
    source, plain = {}, {"__package__": "picofilter._native.generated"}
    exec(module_with(STEPS[name]), source)
    exec(written(tmp_path, "plain", module_with(STEPS[name])), plain)
    first, second = after = two_stages()
    expected = [source["step"](second, source["step"](first, x)) for x in SAMPLES]

    update = plain["made_update"]([NARROW], [0] * 5 + [[0] * 5 + [None]], 24)
    assert [update(x) for x in SAMPLES] == expected
    stages, given, results = two_stages(), list(SAMPLES), [0] * len(SAMPLES)
    plain["made_block"](stages, given, results, 0, len(SAMPLES))
    assert (results, stages, given) == (expected, after, SAMPLES)


def test_fits_leaves_the_range_alone_for_the_next_stage(tmp_path):
    text = written(tmp_path, "viper", module_with("return x"))
    assert "low_ += " in text and " low += " not in text


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        (module_with("stage = stage\nreturn x"), "6: do not assign"),
        (module_with("return 1").replace(", x: int", "", 1), "6: `step` takes"),
        (module_with("if x:\n    return 1\nreturn x"), "8: return only at the end"),
        (module_with("stage[_AT] = y = x\nreturn y"), "7: assign to one target"),
        (module_with("return abs(x)"), "7: call only"),
        (module_with("return 1 + _next(x)"), "7: call only"),
        (module_with("return x & (1 << 17) - 1"), r"\d+: viper cannot load 131071"),
    ],
    ids=["moved stage", "no sample", "early return", "chain", "built-in", "long helper", "pool"],
)
def test_a_step_of_another_shape_is_refused(tmp_path, source, reason):
    with pytest.raises(Untranslatable, match=f"made.py:{reason}"):
        written(tmp_path, "viper", source)


@pytest.mark.parametrize("value", [65535, -65535, 255 << 20, -(1 << 17)])
def test_a_constant_that_needs_no_literal_pool_is_taken(tmp_path, value):
    assert str(value) in written(tmp_path, "viper", module_with(f"return x + {value}"))
