"""Rewrites `_pipeline_viper.py`, the viper twin of `Pipeline`. Run by `make generated`.

Viper is ten times faster than bytecode only on integers in arrays, and CircuitPython refuses a file
that mentions it. So the logic is written once, in plain classes, and translated here: each
attribute becomes a slot of one array, and each method a function of that array.
"""

import ast
import inspect
import subprocess
import sys
import textwrap
from array import array
from collections.abc import Callable
from pathlib import Path
from typing import Any

from picofilter._pipeline import Pipeline
from picofilter._settings import Settings

TARGET = Path(__file__).parents[1] / "device/picofilter/_pipeline_viper.py"
_ENTRY_POINTS = (
    *("step", "suspend", "break_off", "count_overrun", "locked", "frequency_millihz"),
    *("amplitude", "midpoint", "period_ticks", "crossing_count", "overrun_count"),
)
_INLINED = {
    "min": "{0} if {0} < {1} else {1}",
    "max": "{0} if {0} > {1} else {1}",
    "abs": "{0} if {0} > 0 else 0 - ({0})",
}
_HEADER = '''"""`Pipeline` in viper. Written by `make generated`: do not edit."""

# mypy: ignore-errors
# ruff: noqa
from array import array

import micropython
from uctypes import addressof

from ._compat import const
from ._pipeline import Pipeline
'''
_CLASS = '''
class ViperPipeline(Pipeline):
    """Once it is built, its parts' integer attributes live in `state` alone."""

    def __init__(self, settings):
        super().__init__(settings)
        self.state = array("i")
        for path in SLOT_PATHS.split():
            value = self
            for name in path.split("."):
                value = getattr(value, name, None)
            if isinstance(value, array):
                value = addressof(value)
            self.state.append(value if isinstance(value, (int, bool)) else value is not None)
'''

AttributePath = tuple[str, ...]


def _expression(text: str) -> ast.expr:
    return ast.parse(text, mode="eval").body


class _Module:
    """Gathers the constants, slots and functions that the entry points reach."""

    def __init__(self) -> None:
        self.pipeline = Pipeline(Settings(mode="predict"))  # has one of every part
        self.constants: dict[str, int] = {}
        self.slots: list[AttributePath] = []
        self.functions: dict[str, str] = {}

    def value(self, path: AttributePath) -> Any:
        value = self.pipeline
        for name in path:
            value = getattr(value, name)
        return value

    def constant(self, name: str, value: int) -> str:
        name = "_" + name.lstrip("_")  # private constants take no memory
        if self.constants.setdefault(name, value) != value:
            raise ValueError(f"{name} has two values; rename one")
        return name

    def slot(self, path: AttributePath) -> str:
        if path not in self.slots:
            self.slots.append(path)
        name = "_".join(part.lstrip("_") for part in path[-2:]).upper()
        return f"state[{self.constant(name, self.slots.index(path))}]"

    def function(self, function: Callable[..., Any], owner: AttributePath | None) -> str:
        """Translates a function, or a method of the part at `owner`. Returns its new name."""
        name = f"{owner[-1] if owner else 'pipeline'}_{function.__name__.lstrip('_')}"
        if name not in self.functions:
            self.functions[name] = ""
            self.functions[name] = _Function(self, function, owner).translate(name)
        return name


class _Function(ast.NodeTransformer):
    def __init__(
        self, module: _Module, function: Callable[..., Any], owner: AttributePath | None
    ) -> None:
        self._module = module
        self._function = function
        self._parts = {} if owner is None else {"self": owner}  # local names of the parts

    def translate(self, name: str) -> str:
        tree = ast.parse(textwrap.dedent(inspect.getsource(self._function))).body[0]
        assert isinstance(tree, ast.FunctionDef)
        arguments = ["state: ptr32"] if self._parts else []
        for argument in tree.args.args[len(arguments) :]:
            annotation = ast.unparse(argument.annotation or ast.Constant(None))
            if part := self._part_of_class(annotation.strip("'")):
                self._parts[argument.arg] = part
            else:
                arguments.append(f"{argument.arg}: {'ptr32' if 'array' in annotation else 'int'}")
        if ast.get_docstring(tree):
            del tree.body[0]
        self.generic_visit(body := ast.Module(tree.body, []))
        text = textwrap.indent(ast.unparse(ast.fix_missing_locations(body)), "    ")
        returns = "" if ast.unparse(tree.returns or ast.Constant(None)) == "None" else " -> int"
        return f"@micropython.viper\ndef {name}({', '.join(arguments)}){returns}:\n{text}\n"

    def _part_of_class(self, name: str) -> AttributePath | None:
        part = getattr(self._module.pipeline, name.lower(), None)
        return (name.lower(),) if type(part).__name__ == name != "NoneType" else None

    def _path(self, node: ast.expr) -> AttributePath | None:
        if isinstance(node, ast.Attribute) and (owner := self._path(node.value)) is not None:
            return (*owner, node.attr)
        return self._parts.get(node.id) if isinstance(node, ast.Name) else None

    def _is_part(self, node: ast.expr) -> bool:
        path = self._path(node)
        return path is not None and not isinstance(self._module.value(path), int | array)

    def _condition(self, node: ast.expr) -> ast.expr:
        if isinstance(node, ast.BoolOp):
            return ast.BoolOp(node.op, [self._condition(value) for value in node.values])
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            return ast.UnaryOp(node.op, self._condition(node.operand))
        if not isinstance(node, ast.Compare):
            return self.visit(node)
        terms = [self.visit(term) for term in (node.left, *node.comparators)]
        pairs: list[ast.expr] = [
            ast.Compare(terms[index], [op], [terms[index + 1]]) for index, op in enumerate(node.ops)
        ]
        return ast.BoolOp(ast.And(), pairs) if len(pairs) > 1 else pairs[0]

    def _truth(self, node: ast.expr) -> ast.expr:
        """Viper will not mix a bool with an int."""
        return ast.IfExp(self._condition(node), ast.Constant(1), ast.Constant(0))

    def _visit_branch(self, node: ast.If | ast.IfExp | ast.While) -> ast.AST:
        test, node.test = self._condition(node.test), ast.Constant(0)
        self.generic_visit(node)
        node.test = test
        return node

    visit_If = visit_IfExp = visit_While = _visit_branch

    def visit_Compare(self, node: ast.Compare) -> ast.expr:
        return self._truth(node)

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.expr:
        if not all(isinstance(value, ast.Compare) for value in node.values):
            raise ValueError(f"use `a if a else b`, not `{ast.unparse(node)}`, for a value")
        return self._truth(node)

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        if isinstance(node.op, ast.Not):
            return self._truth(node)
        assert isinstance(node.op, ast.USub)  # MicroPython 1.22's viper has no unary operators
        return ast.BinOp(ast.Constant(0), ast.Sub(), self.visit(node.operand))

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        return ast.Constant(int(node.value)) if isinstance(node.value, bool) else node

    def visit_Assign(self, node: ast.Assign) -> list[ast.stmt]:
        if self._is_part(node.value):
            self._parts[ast.unparse(node.targets[0])] = self._path(node.value) or ()
            return []
        self.generic_visit(node)
        if len(node.targets) == 1:
            return [node]
        # Up to MicroPython 1.25 a store beyond slot 31 overwrites the value that a chain passes on.
        shared = ast.Name("shared")
        copies = [ast.Assign([target], shared) for target in node.targets]
        return [ast.Assign([shared], node.value), *copies]

    def visit_Name(self, node: ast.Name) -> ast.expr:
        if node.id in self._parts:  # asks whether an optional part is there
            return _expression(self._module.slot(self._parts[node.id]))
        value = self._function.__globals__.get(node.id)
        return _expression(self._module.constant(node.id, value)) if type(value) is int else node

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        path = self._path(node)
        assert path, ast.unparse(node)
        slot = self._module.slot(path)
        return _expression(f"ptr32({slot})" if type(self._module.value(path)) is array else slot)

    def visit_Call(self, node: ast.Call) -> ast.expr:
        values = [value for value in node.args if not self._is_part(value)]
        arguments = [f"({ast.unparse(self.visit(value))})" for value in values]
        if isinstance(node.func, ast.Name) and node.func.id in _INLINED:
            return _expression(_INLINED[node.func.id].format(*arguments))
        if path := self._path(node.func):
            function = self._module.value(path).__func__
            name = self._module.function(function, path[:-1])
            arguments.insert(0, "state")
        else:
            function = self._function.__globals__[ast.unparse(node.func)]
            name = self._module.function(function, None)
        call = f"{name}({', '.join(arguments)})"
        return _expression(call if function.__annotations__["return"] is None else f"int({call})")


def source() -> str:
    module = _Module()
    methods = []
    for entry in _ENTRY_POINTS:
        method = getattr(Pipeline, entry)
        arguments = "".join(f", {name}" for name in list(inspect.signature(method).parameters)[1:])
        call = f"{module.function(method, ())}(self.state{arguments})"
        result = f"bool({call})" if method.__annotations__["return"] is bool else call
        methods.append(f"    def {entry}(self{arguments}):\n        return {result}\n")
    constants = [f"{name} = const({value})" for name, value in module.constants.items()]
    paths = "".join(f'"{".".join(path)} "\n' for path in module.slots)
    parts = [_HEADER, *constants, f"SLOT_PATHS = ({paths})", *module.functions.values()]
    text = "\n".join([*parts, _CLASS, *methods])
    formatter = [sys.executable, "-m", "ruff", "format", "--stdin-filename", str(TARGET)]
    return subprocess.run(formatter, input=text, text=True, check=True, capture_output=True).stdout


if __name__ == "__main__":
    TARGET.write_text(source())
