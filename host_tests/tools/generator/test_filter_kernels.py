"""A filter's kernels do what its `step` does, whatever names and indices that uses."""

import ast
import textwrap

import pytest

from picofilter_tools.generator import Untranslatable
from picofilter_tools.generator._kernels import filter_kernels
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
"""
STEPS = {
    "a ring": "stage[_AT] = stage[_AT] + 1 & 3\nstage[_RING + stage[_AT]] = x\nreturn stage[_HEAD]",
    "an index in capitals": "AT = x & 3\nstage[AT] += x\nreturn stage[_AT]",
    "a literal index": "stage[0] += x\nreturn stage[_AT]",
    "another name for the stage": "words = stage\nwords[_AT] += x\nreturn stage[_AT]",
    "two names for a slot": "stage[_RING] += x\nreturn stage[_HEAD]",
    "the kernels' names": "index = sample = 1\nsamples = source = x + 1\nheld_at = stage[_AT]\n"
    "stage[_AT] = x\nreturn index + sample + samples + source + held_at + x",
    "an input that is only written": "x = 3\nreturn 4",
}
SAMPLES = [5, -3, 8, 13, 0, 2, -21, 7, 4]


def kernels(tmp_path, source):
    path = tmp_path / "made.py"
    path.write_text(source)
    return filter_kernels(Sources(PACKAGE).module(path))


def module_with(step):
    return MODULE.format(step=textwrap.indent(step, "    "))


def two_stages():
    return [[0] * 5, [0] * 5]


@pytest.mark.parametrize("name", STEPS)
def test_the_plain_kernels_agree_with_the_step(tmp_path, name):
    source, plain = {}, {"const": int}
    exec(module_with(STEPS[name]), source)
    exec(kernels(tmp_path, module_with(STEPS[name]))["made_plain.py"].partition("\n")[2], plain)
    first, second = after = two_stages()
    expected = [source["step"](second, source["step"](first, x)) for x in SAMPLES]

    update = plain["bind"]([1], two_stages(), None)
    assert [update(x) for x in SAMPLES] == expected
    stages, given, results = two_stages(), list(SAMPLES), [0] * len(SAMPLES)
    plain["block"](stages, results, 0, len(SAMPLES), given)
    assert (results, stages, given) == (expected, after, SAMPLES)


def test_fits_leaves_the_range_alone_for_the_next_stage(tmp_path):
    text = kernels(tmp_path, module_with("return x"))["made_update_viper.py"]
    names = [node for node in ast.walk(ast.parse(text)) if isinstance(node, ast.Name)]
    assert {type(node.ctx) for node in names if node.id == "low"} == {ast.Load}


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        (module_with("stage = stage\nreturn x"), "do not assign"),
        (module_with("return 1").replace(", x: int", "", 1), "`step` takes"),
    ],
    ids=["a moved stage", "no sample"],
)
def test_a_step_of_another_shape_is_refused(tmp_path, source, reason):
    with pytest.raises(Untranslatable, match=f"made.py:6: {reason}"):
        kernels(tmp_path, source)
