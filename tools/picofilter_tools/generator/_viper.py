"""Translates a function, and those that it calls, into viper."""

import ast
import copy
import re
from dataclasses import dataclass, field
from typing import Any, NoReturn

from ._inlining import as_expression, assigned_in, can_change, makes_calls
from ._kinds import (
    POINTER_CASTS,
    Kind,
    Layouts,
    Scope,
    Truths,
    annotated,
    has_attribute,
    is_marked,
    methods_of,
)
from ._sources import (
    Constants,
    Definition,
    Module,
    Untranslatable,
    body_of,
    expression,
    names_in,
    nodes_of,
)
from ._thumb import has_routine

_SMALL_INT = range(-(1 << 30), 1 << 30)
_WORD = range(-(1 << 31), 1 << 32)  # signed or not
_RESERVED = re.compile(r"this|int|ptr16|ptr32|_[A-Z].*")  # the last are generated constants
_BUILT_INS = {
    "min": "({0}) if ({0}) < ({1}) else ({1})",
    "max": "({0}) if ({0}) > ({1}) else ({1})",
    "abs": "({0}) if ({0}) > 0 else 0 - ({0})",
}
_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.FloorDiv, ast.Mod, ast.LShift, ast.RShift)
_OPERATORS += (ast.BitAnd, ast.BitOr, ast.BitXor)  # type: ignore[assignment]
_AS_THEY_ARE = (ast.Expr, ast.Return, ast.Break, ast.Continue, ast.Pass, ast.expr_context)


@dataclass(eq=False)
class Function:
    """`self` is the part's slots. `this`, where it is needed, is the part as an object."""

    name: str
    module: Module
    source: ast.FunctionDef
    part: Definition | None
    parameters: dict[str, str] = field(default_factory=dict)  # name -> viper's type
    body: list[ast.stmt] = field(default_factory=list)
    is_thumb: bool = False

    def __deepcopy__(self, _memo: object) -> "Function":
        return self  # calls refer to it

    @property
    def returns(self) -> bool:
        return ast.unparse(self.source.returns or ast.Constant(None)) != "None"


class Translator:
    """Gathers the functions of one generated module, each after those that it calls."""

    def __init__(self, layouts: Layouts) -> None:
        self.layouts = layouts
        self.constants = Constants()
        self.functions: dict[ast.FunctionDef, Function] = {}
        self._unfinished: list[ast.FunctionDef] = []

    def function(
        self, module: Module, source: ast.FunctionDef, part: Definition | None
    ) -> Function:
        if source in self._unfinished:
            raise Untranslatable(module, source, "native code cannot be recursive")
        if source not in self.functions:
            name = f"{part.name}_{source.name.lstrip('_')}" if part else source.name
            function = Function(name, module, source, part)
            function.is_thumb = has_routine(module, source.name)
            self._unfinished.append(source)
            _Body(self, function).translate()
            self.functions[self._unfinished.pop()] = function
        return self.functions[source]


class _Body(ast.NodeTransformer):
    def __init__(self, translator: Translator, function: Function) -> None:
        self._translator = translator
        self._function = function
        self._module = function.module
        self._scope = Scope(function.module, function.source, function.part)
        self._objects: dict[str, ast.expr] = {"self": ast.Name("this", ast.Load())}
        self._locals = [*self._scope.names, *assigned_in(function.source.body)]

    def translate(self) -> None:
        function, source = self._function, self._function.source
        if (
            source.args.defaults
            or source.args.kwonlyargs
            or source.args.vararg
            or source.args.kwarg
        ):
            self._refuse(
                source, "a native function takes only positional arguments, with no defaults"
            )
        for name in filter(_RESERVED.fullmatch, self._locals):
            self._refuse(source, f"native code needs the name `{name}` for itself")
        for name, kind in self._scope.names.items():
            if kind == "object":
                self._refuse(source, f"annotate `{name}` as int, bool, Words, Samples or a class")
            function.parameters[name] = kind if isinstance(kind, str) else "ptr32"
        if function.part or not function.is_thumb:  # a Thumb method needs its slots laid out too
            function.body = self._block(body_of(source))
        if any(node.id == "this" for node in nodes_of(function.body, ast.Name)):
            function.parameters["this"] = "object"

    def _refuse(self, node: ast.AST, reason: str) -> NoReturn:
        raise Untranslatable(self._module, node, reason)

    def generic_visit(self, node: ast.AST) -> ast.AST:
        if not isinstance(node, _AS_THEY_ARE):
            self._refuse(node, f"native code cannot have `{ast.unparse(node).splitlines()[0]}`")
        return super().generic_visit(node)

    def _block(self, statements: list[ast.stmt]) -> list[ast.stmt]:
        visited = [self.visit(statement) for statement in statements]
        return [each for some in visited for each in (some if isinstance(some, list) else [some])]

    def _condition(self, node: ast.expr) -> ast.expr:
        match node:
            case ast.BoolOp(op, values):
                return ast.BoolOp(op, [self._condition(value) for value in values])
            case ast.UnaryOp(ast.Not() as op, operand):
                return ast.UnaryOp(op, self._condition(operand))
            case ast.Compare(left, ops, others):
                if any(isinstance(op, ast.Is | ast.IsNot | ast.In | ast.NotIn) for op in ops):
                    self._refuse(node, "native code compares only ints")
                terms = [self.visit(term) for term in (left, *others)]
                self._only_once(node, terms[1:-1])
                pairs: list[ast.expr] = [
                    ast.Compare(copy.deepcopy(terms[n]), [op], [terms[n + 1]])
                    for n, op in enumerate(ops)
                ]
                return ast.BoolOp(ast.And(), pairs) if len(pairs) > 1 else pairs[0]
        match value := self.visit(node):
            case ast.IfExp(test, ast.Constant(1), ast.Constant(0)):
                return test
        return value if self._scope.kind(node) in ("int", "object") else _call("int", value)

    def _truth(self, node: ast.expr) -> ast.expr:
        """Viper will not mix a bool with an int."""
        return ast.IfExp(self._condition(node), ast.Constant(1), ast.Constant(0))

    def _only_once(self, node: ast.AST, repeated: list[ast.expr]) -> None:
        if any(map(makes_calls, repeated)):
            self._refuse(node, "this would make a call twice; give its result a name first")

    def visit_If(self, node: ast.If | ast.While) -> ast.stmt:
        return type(node)(
            self._condition(node.test), self._block(node.body), self._block(node.orelse)
        )

    visit_While = visit_If

    def visit_For(self, node: ast.For) -> ast.stmt:
        match node:
            case ast.For(ast.Name(name), ast.Call(ast.Name("range"), limits), body, []):
                self._scope.names[name] = "int"
                limits = _call("range", *map(self.visit, limits))  # type: ignore[assignment]
                return ast.For(node.target, limits, self._block(body), [])  # type: ignore[arg-type]
        self._refuse(node, "native code loops only over a range")

    def visit_Assign(self, node: ast.Assign) -> list[ast.stmt]:
        before = dict(self._scope.names)
        value = self.visit(node.value)
        kind = self._scope.assign(node)
        for name in [target.id for target in node.targets if isinstance(target, ast.Name)]:
            if kind == "object" or before.get(name, kind) != kind:
                self._refuse(node, f"`{name}` must always be an int, or an array, or one class")
            if isinstance(kind, Definition) and (found := self._object_or_none(node.value)):
                self._objects[name] = found
        if kind != "int" and not all(isinstance(target, ast.Name) for target in node.targets):
            self._refuse(node, "native code stores only ints")
        return [ast.Assign([self.visit(target) for target in node.targets], value)]

    def visit_AnnAssign(self, node: ast.AnnAssign) -> list[ast.stmt]:
        if node.value is None:
            return [ast.Pass()]
        return self.visit_Assign(ast.copy_location(ast.Assign([node.target], node.value), node))

    def visit_AugAssign(self, node: ast.AugAssign) -> list[ast.stmt]:
        before = copy.deepcopy(node.target)
        before.ctx = ast.Load()
        value = ast.copy_location(ast.BinOp(before, node.op, node.value), node)
        self._only_once(node, [place := self.visit(copy.deepcopy(before))])
        if (
            isinstance(place, ast.Subscript)
            and can_change(place.slice)
            and makes_calls(self.visit(copy.deepcopy(node.value)))
        ):
            self._refuse(node, "the call could change the index; give the index a name first")
        return self.visit_Assign(ast.copy_location(ast.Assign([node.target], value), node))

    def visit_Expr(self, node: ast.Expr) -> ast.stmt:
        match value := self.visit(node.value):
            case ast.Call(ast.Name("int"), [ast.Call() as call]):
                return ast.Expr(call)
        return ast.Expr(value)

    def visit_IfExp(self, node: ast.IfExp) -> ast.expr:
        return ast.IfExp(self._condition(node.test), self.visit(node.body), self.visit(node.orelse))

    def visit_Compare(self, node: ast.Compare | ast.BoolOp) -> ast.expr:
        return self._truth(node)

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.expr:
        truth = self._truth(copy.deepcopy(node))
        if not Truths(self._scope, self._function.source).include(node):
            self._refuse(
                node, "`and` and `or` give only 0 or 1 in native code; use `a if a else b`"
            )
        return truth

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.expr:
        """MicroPython 1.22's viper has no unary operators."""
        if isinstance(node.op, ast.Not):
            return self._truth(node)
        if isinstance(node.op, ast.UAdd):
            return self.visit(node.operand)
        if folded := self._folded(node):
            return folded
        op, left = (ast.BitXor(), -1) if isinstance(node.op, ast.Invert) else (ast.Sub(), 0)
        return ast.BinOp(ast.Constant(left), op, self.visit(node.operand))

    def visit_BinOp(self, node: ast.BinOp) -> ast.expr:
        if not isinstance(node.op, _OPERATORS):
            self._refuse(node, f"native code cannot have `{ast.unparse(node)}`")
        return self._folded(node) or ast.BinOp(
            self.visit(node.left), node.op, self.visit(node.right)
        )

    def _folded(self, node: ast.expr) -> ast.expr | None:
        """A constant expression with a wide term, which would wrap if the board worked it out."""
        if (
            names_in(node).isdisjoint(self._locals)
            and (value := self._module.constant(node)) is not None
        ):
            terms = map(self._module.constant, nodes_of(node, ast.expr))
            if any((term or 0) not in _SMALL_INT for term in terms):
                return self._literal(node, value)
        return None

    def _literal(self, node: ast.expr, value: int) -> ast.expr:
        if value not in _WORD:
            self._refuse(node, f"`{ast.unparse(node)}` does not fit 32 bits")
        return ast.Constant(value) if value in _SMALL_INT else _wide(value)

    def visit_Constant(self, node: ast.Constant) -> ast.expr:
        if not isinstance(node.value, int):
            self._refuse(node, f"native code has only ints, not {node.value!r}")
        return self._literal(node, int(node.value))

    def visit_Subscript(self, node: ast.Subscript) -> ast.expr:
        if self._scope.kind(node.value) not in ("ptr16", "ptr32"):
            self._refuse(node, f"`{ast.unparse(node.value)}` is not known to be Words or Samples")
        if (self._module.constant(node.slice) or 0) < 0:
            self._refuse(node, "a negative index does not count from the end in native code")
        return ast.Subscript(self.visit(node.value), self.visit(node.slice), node.ctx)

    def visit_Name(self, node: ast.Name | ast.Attribute) -> ast.expr:
        if isinstance(node, ast.Name) and node.id in self._scope.names:
            return node
        if (value := self._module.constant(node)) is None:
            self._refuse(node, f"`{ast.unparse(node)}` is no local, no slot and no whole constant")
        name = self._translator.constants.inline(self._module, node)
        return name if name and value in _SMALL_INT else self._literal(node, value)

    def visit_Attribute(self, node: ast.Attribute) -> ast.expr:
        part, kind = self._scope.kind(node.value), self._scope.kind(node)
        if not isinstance(part, Definition):
            return self.visit_Name(node)
        if isinstance(node.ctx, ast.Load):
            self._must_have(node, part, node.attr)
        if kind == "object":
            return self._object(node)
        slot = self._translator.constants.name(*self._translator.layouts.slot(part, node.attr))
        word = ast.Subscript(self.visit(node.value), slot, node.ctx)
        if kind == "int":
            return word
        word.is_address = True  # type: ignore[attr-defined]
        return _call(kind if isinstance(kind, str) else "ptr32", word)

    def _must_have(self, node: ast.expr, part: Definition, name: str) -> None:
        if not has_attribute(part, name):
            self._refuse(node, f"no method of {part.name} sets `self.{name}`")

    def _object_or_none(self, node: ast.expr) -> ast.expr | None:
        if isinstance(node, ast.Attribute) and (owner := self._object_or_none(node.value)):
            return ast.Attribute(owner, node.attr, ast.Load())
        return copy.deepcopy(self._objects.get(node.id)) if isinstance(node, ast.Name) else None

    def _object(self, node: ast.expr) -> ast.expr:
        return self._object_or_none(node) or self._refuse(node, "this must be reached from `self`")

    def visit_Call(self, node: ast.Call) -> ast.expr:
        if node.keywords:
            self._refuse(node, "native code passes arguments only by position")
        if ast.unparse(node.func) == "bool" and len(node.args) <= 1:
            return self._truth(node.args[0]) if node.args else ast.Constant(0)
        arguments = [self.visit(argument) for argument in node.args]
        match node.func:
            case ast.Name(name) if name in POINTER_CASTS:
                return _call(str(POINTER_CASTS[name]), *arguments)
            case ast.Name(name) if name in _BUILT_INS and len(arguments) == (
                1 if name == "abs" else 2
            ):
                self._only_once(node, arguments)
                return expression(_BUILT_INS[name].format(*map(ast.unparse, arguments)))
            case ast.Attribute(owner, name) if isinstance(
                part := self._scope.kind(owner), Definition
            ):
                self._must_have(node, part, name)
                method = methods_of(part).get(name)
                if not method or (is_marked(method, "native") and part != self._function.part):
                    return _call("int", ast.Call(self._object(node.func), arguments, []))
                callee = self._translator.function(part.module, method, part)
                this = [self._object(owner)] if "this" in callee.parameters else []
                return self._call_directly(node, callee, [self.visit(owner), *arguments, *this])
        found = self._module.resolve(node.func)
        if not (found and isinstance(found.node, ast.FunctionDef)):
            self._refuse(node, f"native code cannot call `{ast.unparse(node.func)}`")
        callee = self._translator.function(found.module, found.node, None)
        return self._call_directly(node, callee, arguments)

    def _call_directly(self, node: ast.Call, callee: Function, arguments: list[Any]) -> ast.expr:
        if len(arguments) != len(callee.parameters):
            self._refuse(node, f"wrong number of arguments for `{callee.source.name}`")
        returned: Kind = annotated(callee.module, callee.source.returns)
        if callee.returns and returned != "int":
            self._refuse(node, "a native function returns an int, a bool or None")
        inlined = as_expression(callee, arguments, self._locals)
        return inlined or _call("int", direct_call(callee, arguments))


def direct_call(callee: Function, arguments: list[ast.expr]) -> ast.Call:
    call = _call(callee.name, *arguments)
    call.callee = callee  # type: ignore[attr-defined]
    return call


def _call(name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])


def _wide(value: int) -> ast.expr:
    """A literal beyond 31 bits would be an object. The cast stops the compiler from folding it."""
    return expression(f"int({value >> 16:#x}) << 16 | {value & 0xFFFF:#x}")
