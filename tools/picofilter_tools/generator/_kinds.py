"""What an expression holds, as far as viper cares: an int, an array, a part or any other object.

A part is an instance of one of the package's classes. Those of its attributes that native code uses
are the slots of an array, and native code knows the part by that array's address.
"""

import ast
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from typing import Literal

from ._sources import Definition, Module, expression, nodes_of

Kind = Literal["int", "ptr16", "ptr32", "object"] | Definition
POINTER_CASTS: dict[str, Kind] = {"words_at": "ptr32", "samples_at": "ptr16"}
_ANNOTATIONS: dict[str, Kind] = {"int": "int", "bool": "int", "Words": "ptr32", "Samples": "ptr16"}
_TYPECODES: dict[object, Kind] = {"H": "ptr16", "i": "ptr32", "I": "ptr32"}


def methods_of(part: Definition) -> dict[str, ast.FunctionDef]:
    return {node.name: node for node in part.node.body if isinstance(node, ast.FunctionDef)}  # type: ignore[attr-defined]


def is_marked(function: ast.AST, decorator: str) -> bool:
    return any(decorator in ast.unparse(each) for each in getattr(function, "decorator_list", ()))


def annotated(module: Module, annotation: ast.expr | None) -> Kind:
    text = ast.unparse(annotation or ast.Constant(None)).strip("'").removesuffix(" | None")
    if text in _ANNOTATIONS:
        return _ANNOTATIONS[text]
    found = module.resolve(expression(text))
    return found if found and isinstance(found.node, ast.ClassDef) else "object"


class Scope:
    """The names within one function."""

    def __init__(self, module: Module, function: ast.FunctionDef, part: Definition | None) -> None:
        self.module = module
        arguments = function.args.args + function.args.kwonlyargs
        self.names = {each.arg: annotated(module, each.annotation) for each in arguments}
        if part:
            self.names["self"] = part

    def assign(self, node: ast.Assign | ast.AnnAssign) -> Kind:
        if isinstance(node, ast.AnnAssign):
            kind, targets = annotated(self.module, node.annotation), [node.target]
        else:
            kind, targets = self.kind(node.value), node.targets  # type: ignore[assignment]
        self.names |= {target.id: kind for target in targets if isinstance(target, ast.Name)}
        return kind

    def kind(self, node: ast.expr) -> Kind:
        match node:
            case ast.Name(name) if name in self.names:
                return self.names[name]
            case ast.Attribute(owner, name) if isinstance(part := self.kind(owner), Definition):
                return attribute_kind(part, name)
            case ast.Call(ast.Name("array"), [ast.Constant(typecode), *_]):
                return _TYPECODES.get(typecode, "object")
            case ast.Call(ast.Name(name)) if name in POINTER_CASTS:
                return POINTER_CASTS[name]
            case ast.Call(function) if found := self.module.resolve(function):
                return found if isinstance(found.node, ast.ClassDef) else "int"
        return "int"


_being_inferred: set[tuple[Definition, str]] = set()


def attribute_kind(part: Definition, name: str) -> Kind:
    # An answer that is found on the way to another may rest on a guess, so it is not kept.
    return (_inferred_kind if _being_inferred else _kept_kind)(part, name)


def _inferred_kind(part: Definition, name: str) -> Kind:
    """That of the first assignment which shows that it is no int."""
    if name in methods_of(part):
        return "object"
    if (part, name) in _being_inferred:
        return "int"
    _being_inferred.add((part, name))
    try:
        for method in methods_of(part).values():
            stores = [node for node in nodes_of(method, ast.Attribute) if node.attr == name]
            if any(isinstance(node.ctx, ast.Store) for node in stores):
                kind = _assigned_kind(Scope(part.module, method, part), method, name)
                if kind != "int":
                    return kind
        return "int"
    finally:
        _being_inferred.remove((part, name))


_kept_kind = cache(_inferred_kind)


def _assigned_kind(scope: Scope, method: ast.FunctionDef, name: str) -> Kind:
    for node in nodes_of(method, ast.stmt):
        if isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            if f"self.{name}" in map(ast.unparse, targets):
                return scope.assign(node)
            if any(isinstance(target, ast.Name) for target in targets):
                scope.assign(node)
    return "int"


def _stores(function: ast.FunctionDef, target: str) -> Iterator[ast.AST]:
    """The statements that give `target` a value."""
    for node in nodes_of(function, ast.stmt):
        if not isinstance(node, ast.AnnAssign) or node.value:
            stored = [each for each in ast.iter_child_nodes(node) if not isinstance(each, ast.stmt)]
            if any(
                isinstance(getattr(each, "ctx", None), ast.Store) and ast.unparse(each) == target
                for child in stored
                for each in nodes_of(child, ast.expr)
            ):
                yield node


@cache
def has_attribute(part: Definition, name: str) -> bool:
    methods = methods_of(part)
    stores = (node for method in methods.values() for node in _stores(method, f"self.{name}"))
    return name in methods or any(not isinstance(node, ast.AugAssign) for node in stores)


class Truths:
    """Which expressions of a function are sure to be 0 or 1. A `bool` annotation is believed."""

    def __init__(
        self, scope: Scope, function: ast.FunctionDef, assumed: frozenset[object] = frozenset()
    ) -> None:
        self._scope = scope
        self._function = function
        self._assumed = assumed  # those being looked into, as a value may depend on its last

    def include(self, node: ast.expr) -> bool:
        match node:
            case ast.Compare() | ast.UnaryOp(ast.Not()) | ast.Call(ast.Name("bool")):
                return True
            case ast.BoolOp(ast.And(), values):  # any other that it gives is 0
                return self.include(values[-1])
            case ast.BoolOp(_, values):
                return all(map(self.include, values))
            case ast.IfExp(_, first, second):
                return self.include(first) and self.include(second)
            case ast.Constant(value):
                return value in (0, 1)
            case ast.Name(name):
                return self._include_name(name)
            case ast.Attribute(owner, name) if isinstance(
                part := self._scope.kind(owner), Definition
            ):
                return self._include_attribute(part, name)
            case ast.Call(ast.Attribute(owner, name)) if isinstance(
                part := self._scope.kind(owner), Definition
            ):
                return _is_bool(getattr(methods_of(part).get(name), "returns", None))
            case ast.Call(function) if found := self._scope.module.resolve(function):
                return _is_bool(getattr(found.node, "returns", None))
        return False

    def _include_name(self, name: str) -> bool:
        if (key := (self._function, name)) in self._assumed:
            return True
        given = [each for each in nodes_of(self._function.args, ast.arg) if each.arg == name]
        if not (given or any(_stores(self._function, name))):
            return self._scope.module.constant(ast.Name(name)) in (0, 1)
        deeper = Truths(self._scope, self._function, self._assumed | {key})
        return all(_is_bool(each.annotation) for each in given) and deeper._are_all_stored(name)

    def _include_attribute(self, part: Definition, name: str) -> bool:
        return (part, name) in self._assumed or all(
            Truths(
                Scope(part.module, method, part), method, self._assumed | {(part, name)}
            )._are_all_stored(f"self.{name}")
            for method in methods_of(part).values()
        )

    def _are_all_stored(self, target: str) -> bool:
        return all(
            _is_bool(getattr(node, "annotation", None))
            or (isinstance(node, ast.Assign) and self.include(node.value))
            for node in _stores(self._function, target)
        )


def _is_bool(annotation: ast.expr | None) -> bool:
    return annotation is not None and ast.unparse(annotation).strip("'") == "bool"


class Layouts:
    """Which slot holds each attribute of each part."""

    def __init__(self) -> None:
        self.slots: dict[Definition, list[str]] = defaultdict(list)

    def slot(self, part: Definition, name: str) -> tuple[str, int]:
        """A name for its number, and the number."""
        if name not in self.slots[part]:
            self.slots[part].append(name)
        return f"{part.name}_{name.lstrip('_')}".upper(), self.slots[part].index(name)
