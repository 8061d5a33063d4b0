"""What the viper compilers of some MicroPythons get wrong, and forms that they get right."""

import ast
from collections.abc import Iterator

from ._inlining import assigned_in
from ._sources import names_in, new_name, nodes_of

_NAMES_IN_REGISTERS = 3


def register_indices(function: ast.FunctionDef) -> Iterator[ast.Subscript]:
    """1.26 and 1.27 shift an index in place, which damages a name that lives in a register."""
    names = [argument.arg for argument in function.args.args] + assigned_in(function.body)
    in_registers = list(dict.fromkeys(names))[:_NAMES_IN_REGISTERS]
    for node in nodes_of(function.body, ast.Subscript):
        if isinstance(node.slice, ast.Name) and node.slice.id in in_registers:
            yield node


class _ChainedStores(ast.NodeTransformer):
    """Up to 1.25 a store beyond slot 31 overwrites the value that a chain passes on."""

    def __init__(self, function: ast.FunctionDef) -> None:
        self._spare = new_name("shared", names_in(function))

    def visit_Assign(self, node: ast.Assign) -> list[ast.stmt]:
        targets = list(node.targets)
        if len(targets) == 1 or isinstance(node.value, ast.Name | ast.Constant):
            return [ast.Assign([target], node.value) for target in targets]
        shared, read_earlier = self._spare, set[str]()
        for target in targets:  # a name may go first unless a store to its left reads it
            if isinstance(target, ast.Name) and target.id not in read_earlier:
                shared = target.id
                targets.remove(target)
                break
            read_earlier |= names_in(target)
        copies = [ast.Assign([target], ast.Name(shared, ast.Load())) for target in targets]
        return [ast.Assign([ast.Name(shared, ast.Store())], node.value), *copies]


def avoid_faults(function: ast.FunctionDef) -> ast.FunctionDef:
    _ChainedStores(function).visit(function)
    for node in list(register_indices(function)):
        node.slice = ast.BinOp(node.slice, ast.Add(), ast.Constant(0))
    return function
