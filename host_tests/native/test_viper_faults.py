"""No viper code, written or generated, has a form that some firmware's compiler gets wrong."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SOURCES = [
    path
    for path in (*ROOT.glob("device/**/*.py"), *ROOT.glob("tools/picofilter_tools/**/*.py"))
    if "@micropython.viper" in path.read_text()
]
REGISTER_LOCALS = 3


def register_indices(source):
    """Lines on which 1.26 and 1.27 would shift an index in the register that holds it."""
    for function in ast.walk(ast.parse(source)):
        if "micropython.viper" in map(ast.unparse, getattr(function, "decorator_list", ())):
            nodes = [node for node in ast.walk(function) if isinstance(node, ast.Name)]
            stores = sorted(nodes, key=lambda node: (node.lineno, node.col_offset))
            names = [argument.arg for argument in function.args.args]
            names += [node.id for node in stores if isinstance(node.ctx, ast.Store)]
            in_registers = list(dict.fromkeys(names))[:REGISTER_LOCALS]
            for node in ast.walk(function):
                if isinstance(node, ast.Subscript) and ast.unparse(node.slice) in in_registers:
                    yield node.lineno


def test_the_pattern_is_found():
    source = "@micropython.viper\ndef f(a: ptr16, n: int):\n n -= 1\n a[n] = a[n + 1]"
    assert list(register_indices(source)) == [4]


@pytest.mark.parametrize("path", SOURCES, ids=lambda path: path.name)
def test_no_index_is_held_in_a_register(path):
    assert list(register_indices(path.read_text())) == []
