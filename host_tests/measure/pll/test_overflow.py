"""No value outgrows a small int, so machine code does not wrap and bytecode does not allocate."""

import ast
import importlib
import inspect
import itertools
import pkgutil
import textwrap

import numpy as np
import pytest

from edges import run, sine, times
from picofilter import _measure, _outputs

PACKAGES = _measure, _outputs


class CheckEachOperation(ast.NodeTransformer):
    def visit_BinOp(self, node):
        return ast.Call(ast.Name("small", ast.Load()), [self.generic_visit(node)], [])

    def visit_AugAssign(self, node):
        before = ast.parse(ast.unparse(node.target)).body[0].value
        return ast.Assign([node.target], self.visit(ast.BinOp(before, node.op, node.value)))


def small(value):
    assert -(2**30) <= value < 2**30
    return value


@pytest.fixture(autouse=True)
def checked(monkeypatch):
    """Constructors are left out, as they may allocate."""
    packages = [pkgutil.walk_packages(each.__path__, f"{each.__name__}.") for each in PACKAGES]
    for found in itertools.chain(*packages):
        if found.name.endswith(".scanner"):  # which runs only as machine code
            continue
        module = importlib.import_module(found.name)
        monkeypatch.setattr(module, "small", small, raising=False)
        owners = [module, *(each for each in vars(module).values() if inspect.isclass(each))]
        for function in [each for owner in owners for each in vars(owner).values()]:
            is_own = inspect.isfunction(function) and function.__module__ == found.name
            if is_own and function.__name__ != "__init__":
                source = textwrap.indent(inspect.getsource(function), " ")
                tree = ast.parse(f"class ForSuper:\n{source}")
                tree = ast.fix_missing_locations(CheckEachOperation().visit(tree))
                code = compile(tree, module.__file__, "exec").co_consts[0].co_consts
                monkeypatch.setattr(function, "__code__", next(filter(inspect.iscode, code)))


def wild_signal(rng, cycles):
    """Rail to rail, with jumps, spells at either rail, noise and a fading end."""
    shifted = cycles + rng.random() * (cycles > 7) + rng.random() * np.maximum(cycles - 16, 0) ** 2
    wave = rng.choice([2047, 2500, 1e6]) * sine(shifted)
    wave = np.where((cycles > 10) & (cycles < 11.5), -3000, wave)
    wave = np.where((cycles > 11.5) & (cycles < 13), 3000, wave)
    wave = np.where(cycles > 19, rng.choice([-3000, 3000], len(cycles)), wave)
    return 2048 + wave * np.where(cycles > 22, 1e-3, 1)


@pytest.mark.parametrize("seed", range(24))
def test_at_full_scale_and_any_rate_and_frequency(seed):
    rng = np.random.default_rng(seed)
    corners = [(16, 500_000), (16, 1000), (400, 6000), (400, 500_000), (66, 1000), (55, 2950)]
    nominal_hz = np.exp(rng.uniform(np.log(16), np.log(400)))
    rate_hz = max(1000, round(nominal_hz * np.exp(rng.uniform(np.log(16), np.log(1200)))))
    nominal_hz, rate_hz = corners[seed] if seed < len(corners) else (nominal_hz, rate_hz)
    hz = nominal_hz * rng.choice([0.8, 1, 1.2])
    length = 9 if rate_hz / hz > 5000 else 24
    offset_us = int(rng.choice([-1, 0, 1]) * 600_000 / nominal_hz)
    result = run(
        wild_signal(rng, hz * times(length / hz, rate_hz)),
        mode="predict",
        rate_hz=rate_hz,
        nominal_hz=float(nominal_hz),
        offset_us=offset_us,
        cold_cache_us=int(rng.choice([0, 3000])),
    )
    assert result.locked.any()
    assert 0 <= result.pipeline.rms() <= 32768


@pytest.mark.parametrize(("hz", "rate_hz"), [(0.2, 1000), (0.7, 20_000), (1000, 100_000)])
def test_follow_modes_meter(hz, rate_hz):
    result = run(2048 + 1e6 * sine(hz * times(max(0.3, 12 / hz), rate_hz) + 0.001), rate_hz=rate_hz)
    assert result.pipeline.rms() == pytest.approx(32767, rel=0.001)
