"""Puts small functions, and those that are called once, in place of their calls.

A call from viper to viper goes through the firmware, and takes some 300 cycles.
"""

import ast
import copy
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import count
from typing import TYPE_CHECKING, Any

from ._kinds import is_marked
from ._sources import names_in, new_name, nodes_of

if TYPE_CHECKING:
    from ._viper import Function

# Sizes count names and constants. Up to 1.25 a jump reaches 2 KB, which limits a function.
_SMALL = 14
_SMALL_EXPRESSION = 40
_LARGEST = 400
_CASTS = ("int", "ptr16", "ptr32")


def size_of(body: list[ast.stmt]) -> int:
    leaves = [
        node for node in nodes_of(body, ast.expr) if isinstance(node, ast.Name | ast.Constant)
    ]
    branches = list(nodes_of(body, ast.Compare)) + list(nodes_of(body, ast.Call))
    return sum(getattr(leaf, "id", "") not in _CASTS for leaf in leaves) + 2 * len(
        [node for node in branches if ast.unparse(getattr(node, "func", node)) not in _CASTS]
    )


def substitute(tree: Any, values: Mapping[str, ast.expr]) -> Any:
    class Substitution(ast.NodeTransformer):
        def visit_Name(self, node: ast.Name) -> ast.expr:
            value = copy.deepcopy(values.get(node.id, node))
            return ast.Name(value.id, node.ctx) if isinstance(value, ast.Name) else value

    if isinstance(tree, list):
        return [substitute(statement, values) for statement in tree]
    return Substitution().visit(copy.deepcopy(tree))


def assigned_in(body: list[ast.stmt]) -> list[str]:
    names = [node.id for node in nodes_of(body, ast.Name) if isinstance(node.ctx, ast.Store)]
    return list(dict.fromkeys(names))


def callees_of(body: list[ast.stmt]) -> list["Function"]:
    return [call.callee for call in nodes_of(body, ast.Call) if hasattr(call, "callee")]


def makes_calls(node: ast.expr) -> bool:
    return any(ast.unparse(call.func) not in _CASTS for call in nodes_of(node, ast.Call))


def can_change(node: ast.expr, *, by_bytecode: bool = True) -> bool:
    """Whether a call could change its value. Only bytecode can replace an array or a part."""
    reads = nodes_of(node, ast.Subscript)
    return any(by_bytecode or not hasattr(read, "is_address") for read in reads)


def _is_hidden(callee: "Function", local_names: Iterable[str]) -> bool:
    """Whether a caller's name would hide a function that `callee` calls."""
    return not {each.name for each in callees_of(callee.body)}.isdisjoint(local_names)


def as_expression(
    callee: "Function", arguments: list[ast.expr], local_names: Iterable[str]
) -> ast.expr | None:
    """Each argument is then worked out where it is used, which must make no difference."""
    if callee.is_thumb or any(map(makes_calls, arguments)) or _is_hidden(callee, local_names):
        return None
    match callee.body:
        case [ast.Return(ast.expr() as value)] if size_of(callee.body) <= _SMALL_EXPRESSION:
            calls_back = "this" in callee.parameters
            can_differ = any(can_change(each, by_bytecode=calls_back) for each in arguments)
            if not (makes_calls(value) and can_differ):
                return substitute(value, dict(zip(callee.parameters, arguments, strict=True)))
    return None


def as_statements(
    body: list[ast.stmt], arguments: Mapping[str, ast.expr], suffix: str, result: ast.expr | None
) -> list[ast.stmt] | None:
    """The body, with a suffix to its names and its result in `result`; None if it cannot be."""
    loops = [node for node in nodes_of(body, ast.stmt) if isinstance(node, ast.For | ast.While)]
    if any(nodes_of(loops, ast.Return)):  # type: ignore[arg-type]
        return None
    assigned = assigned_in(body)
    values: dict[str, ast.expr] = {name: ast.Name(name + suffix, ast.Load()) for name in assigned}
    statements: list[ast.stmt] = []
    for name, argument in arguments.items():
        if name == "this" or (
            isinstance(argument, ast.Name | ast.Constant) and name not in assigned
        ):
            values[name] = argument
        else:
            values[name] = ast.Name(name + suffix, ast.Load())
            statements.append(ast.Assign([ast.Name(name + suffix, ast.Store())], argument))
    body = substitute(body, values)
    leaves_early = any(node is not body[-1] for node in nodes_of(body, ast.Return))

    class Returns(ast.NodeTransformer):
        def visit_Return(self, node: ast.Return) -> list[ast.stmt]:
            kept: list[ast.stmt] = []
            if node.value and result:
                kept = [ast.Assign([copy.deepcopy(result)], node.value)]
            elif node.value and any(nodes_of(node.value, ast.Call)):
                kept = [ast.Expr(node.value)]
            return [*kept, ast.Break()] if leaves_early else kept

    body = Returns().visit(ast.Module(body, [])).body
    if leaves_early:
        body += [] if isinstance(body[-1], ast.Break) else [ast.Break()]
        body = [ast.While(ast.Constant(True), body, [])]
    return statements + body


def inline(
    functions: Iterable["Function"],
    called_from_bytecode: list["Function"] | None,
) -> None:
    """`functions` has each after those that it calls. With None, all are inlined at any size."""
    functions = list(functions)
    calls = Counter(called_from_bytecode)
    calls.update(callee for function in functions for callee in callees_of(function.body))
    for function in functions:
        inliner = _Inliner(function, None if called_from_bytecode is None else calls)
        inliner.visit(body := ast.Module(function.body, []))
        function.body = body.body


class _Inliner(ast.NodeTransformer):
    def __init__(self, function: "Function", calls: Counter["Function"] | None) -> None:
        self._calls = calls
        self._numbers = count(1)
        self._size = size_of(function.body)
        self._locals = [*function.parameters, *assigned_in(function.body)]
        self._taken = {*function.parameters, *names_in(function.body)}
        self._result = new_name("result", self._taken)

    def _suffix(self, callee: "Function") -> str:
        own = [*callee.parameters, *assigned_in(callee.body)]
        self._taken |= names_in(callee.body).difference(own)
        suffixes = (f"_{number}" for number in self._numbers)
        suffix = next(s for s in suffixes if self._taken.isdisjoint(name + s for name in own))
        self._taken |= {name + suffix for name in own}
        return suffix

    def _expand(self, node: ast.expr | None, result: ast.expr | None) -> list[ast.stmt] | None:
        match node:
            case ast.Call(ast.Name("int"), [ast.Call() as node]):
                pass
        callee = getattr(node, "callee", None)
        if not callee or callee.is_thumb or _is_hidden(callee, [*self._locals, self._result]):
            return None
        if is_marked(callee.source, "seldom"):
            return None
        size = size_of(callee.body)
        if self._calls and size > _SMALL:
            is_shared = self._calls[callee] > 1 and not is_marked(callee.source, "often")
            if is_shared or self._size + size > _LARGEST:
                return None
        arguments = dict(zip(callee.parameters, node.args, strict=True))  # type: ignore[union-attr]
        statements = as_statements(callee.body, arguments, self._suffix(callee), result)
        self._size += size if statements else 0
        return statements

    def visit_Expr(self, node: ast.Expr) -> Any:
        return self._expand(node.value, None) or node

    def visit_Assign(self, node: ast.Assign) -> Any:
        return (len(node.targets) == 1 and self._expand(node.value, node.targets[0])) or node

    def visit_Return(self, node: ast.Return) -> Any:
        before = self._expand(node.value, ast.Name(self._result, ast.Store()))
        return [*before, ast.Return(ast.Name(self._result, ast.Load()))] if before else node

    def visit_If(self, node: ast.If) -> Any:
        self.generic_visit(node)
        owner, field = (
            (node.test, "operand") if isinstance(node.test, ast.UnaryOp) else (node, "test")
        )
        if before := self._expand(getattr(owner, field), ast.Name(self._result, ast.Store())):
            setattr(owner, field, ast.Name(self._result, ast.Load()))
        return [*(before or ()), node]
