"""One module of plain Python is enough for a filter with native kernels."""

import ast
import shutil

import numpy as np
import pytest

from picofilter_tools.generator import FOLDER, generated_files, has_compiler
from picofilter_tools.library import PACKAGE_FOLDER

MODULE = """
from .._compat import const
from .filter import Filter

_LAST = const(0)
_NEWEST = const(0)

# The locals have names that the kernels use too.
def step(stage: "Words", sample: int) -> int:
    index = sample + 1
    end = index + 1
    offset = end + 1
    width = offset + 1
    source = width + 1
    stages = source + 1
    held_last = sample - 21
    stop = stage[_LAST]
    stage[_NEWEST] = (index + end + offset + width + source + stages + held_last) // 7
    return (stage[_LAST] + stop) >> 1

def seed(stage: "Words", sample: int) -> int:
    state = sample
    stage[_LAST] = state
    return state

def fits(stage: "Words", low: int, high: int) -> bool:
    state = stage[_LAST]
    return low <= state <= high

class PairMean(Filter):
    def __init__(self, order: int, kernel: "str | None" = None) -> None:
        self._setup([("pairmean", [[0]] * order, 0, 200 * order)], kernel)
"""
ORDER = 2
# Without the module's own `step`, only a generated kernel can give an answer.
RUN = """
from array import array
from picofilter._filters import pairmean
single, blocks = pairmean.PairMean({order}, {kernel!r}), pairmean.PairMean({order}, {kernel!r})
samples = array({typecode!r}, {samples})
single.reset(samples[0])
del pairmean.step
updated = [single.update(sample) for sample in samples]
blocks.process(memoryview(samples)[:17])
blocks.process(memoryview(samples)[17:])
print((single.kernel, updated, list(samples)))
"""


@pytest.fixture(scope="module")
def new_files(tmp_path_factory):
    if not has_compiler():
        pytest.skip("needs the compiler that `make generated` installs")
    package = tmp_path_factory.mktemp("copy") / "picofilter"
    shutil.copytree(FOLDER.parents[1], package, ignore=shutil.ignore_patterns("__pycache__"))
    (package / "_filters/pairmean.py").write_text(MODULE)
    files = {"pairmean.py": MODULE}  # as deploy lays them out
    for name, text in generated_files(package).items():
        if (
            name.endswith(".py")
            and not name.startswith("plain_")
            and text != (FOLDER / name).read_text()
        ):
            files[name] = text
    return {f"{PACKAGE_FOLDER}/{name}": text.encode() for name, text in files.items()}


@pytest.mark.parametrize(
    ("typecode", "kernel", "runs"),
    [(typecode, name, name) for typecode in "Hh" for name in ("viper", "plain")]
    + [("H", None, "thumb"), ("h", None, "thumb")],
)
def test_a_new_filter_has_kernels_that_agree_with_numpy(boot, new_files, typecode, kernel, runs):
    limits = np.iinfo(typecode)
    samples = np.random.default_rng(1).integers(limits.min, limits.max, 40, endpoint=True)
    expected = samples
    for _ in range(ORDER):
        expected = np.convolve(np.r_[expected[0], expected], [1, 1], "valid") // 2
    program = RUN.format(order=ORDER, kernel=kernel, typecode=typecode, samples=samples.tolist())
    printed = boot(new_files).exec(program)
    assert ast.literal_eval(printed.strip()) == (runs, expected.tolist(), expected.tolist())
