"""What the viper compilers of some MicroPythons get wrong, and forms that they get right."""

import ast
from collections.abc import Iterator

from ._inlining import assigned_in
from ._sources import nodes_of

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

    def visit_Assign(self, node: ast.Assign) -> list[ast.stmt]:
        targets = sorted(node.targets, key=lambda target: not isinstance(target, ast.Name))
        if len(targets) == 1 or isinstance(node.value, ast.Name | ast.Constant):
            return [ast.Assign([target], node.value) for target in targets]
        shared = targets.pop(0).id if isinstance(targets[0], ast.Name) else "shared"  # type: ignore[attr-defined]
        copies = [ast.Assign([target], ast.Name(shared, ast.Load())) for target in targets]
        return [ast.Assign([ast.Name(shared, ast.Store())], node.value), *copies]


def avoid_faults(function: ast.FunctionDef) -> ast.FunctionDef:
    _ChainedStores().visit(function)
    for node in list(register_indices(function)):
        node.slice = ast.BinOp(node.slice, ast.Add(), ast.Constant(0))
    return function
