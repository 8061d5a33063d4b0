"""The C type of each expression, and the struct of each class."""

import ast
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache, cached_property

from ._sources import Definition, Module, Untranslatable, expression, nodes_of

INT, VOID = "int32_t", "void"
_ANNOTATIONS = {"int": INT, "bool": INT, "None": VOID, "Any": "void *", "object": "void *"}
_ANNOTATIONS |= {name: name for name in ("Bytes", "Samples", "Words", "Registers")}
_ARRAYS = {"H": ("Samples", "uint16_t", 2), "i": ("Words", INT, 4)}


def is_marked(function: ast.FunctionDef, decorator: str) -> bool:
    return decorator in map(ast.unparse, function.decorator_list)


def annotated(module: Module, annotation: ast.expr | None, where: ast.AST) -> "Type":
    text = ast.unparse(annotation).strip("'").removesuffix(" | None") if annotation else ""
    if text in _ANNOTATIONS:
        return _ANNOTATIONS[text]
    if text and (struct := struct_of(module.resolve(expression(text)))):
        return struct
    allowed = "int, bool, Samples, Words, Registers or one of the package's classes"
    raise Untranslatable(module, where, f"annotate this as {allowed}")


@dataclass(frozen=True)
class Function:
    module: Module
    node: ast.FunctionDef
    owner: "Struct | None" = None
    _being_typed: set[str] = field(default_factory=set, compare=False)

    @property
    def name(self) -> str:
        return f"{self.owner or self.module.label}_{self.node.name.strip('_')}"

    @cached_property
    def parameters(self) -> dict[str, "Type"]:
        """Without `self`."""
        given = self.node.args
        if given.defaults or given.kwonlyargs or given.vararg or given.kwarg:
            raise Untranslatable(
                self.module, self.node, "arguments go by position, with no default"
            )
        named = given.args[1:] if self.owner else given.args
        return {each.arg: annotated(self.module, each.annotation, each) for each in named}

    @property
    def result(self) -> "Type":
        return annotated(self.module, self.node.returns, self.node)

    def assignments(self) -> Iterator[tuple[ast.expr, ast.Assign | ast.AnnAssign]]:
        for node in nodes_of(self.node, ast.stmt):
            if isinstance(node, ast.Assign | ast.AnnAssign):
                for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                    yield target, node

    def assigned_type(self, name: str) -> "Type | None":
        """That of the first assignment to `name`, such as `count` or `self.count`."""
        first = next((node for each, node in self.assignments() if ast.unparse(each) == name), None)
        if isinstance(first, ast.AnnAssign):
            return annotated(self.module, first.annotation, first)
        if first is None or name in self._being_typed:
            return None
        self._being_typed.add(name)
        try:
            return self.type_of(first.value)
        finally:
            self._being_typed.remove(name)

    def type_of(self, node: ast.expr) -> "Type":
        match node:
            case ast.Name("self") if self.owner:
                return self.owner
            case ast.Name(name):
                return self.parameters.get(name) or self.assigned_type(name) or INT
            case ast.Attribute(owner, name) if isinstance(struct := self.type_of(owner), Struct):
                if home := struct.home_of(name):
                    return home.type_of_field(name)
                raise Untranslatable(self.module, node, f"{struct} never assigns {name}")
            case ast.IfExp(_, first, _):
                return self.type_of(first)
            case ast.Call(ast.Name("zeros"), [ast.Constant(str(typecode)), _]):
                return _ARRAYS[typecode][0]
            case ast.Call(function):
                callee = self.callee(function)
                return struct_of(self.module.resolve(function)) or (
                    callee.result if callee else INT
                )
        return INT

    def callee(self, node: ast.expr) -> "Function | None":
        if (found := self.module.resolve(node)) and isinstance(found.node, ast.FunctionDef):
            return _function_of(found)
        match node:
            case ast.Attribute(ast.Call(ast.Name("super")), name) if self.owner and self.owner.base:
                return self.owner.base.method(name)
            case ast.Attribute(owner, name) if isinstance(struct := self.type_of(owner), Struct):
                return struct.method(name)
        return None


@dataclass(frozen=True)
class Storage:
    """Room, within its owner, for an array or an object that a constructor makes."""

    name: str
    declaration: str
    size: int
    struct: "Struct | None" = None


class Struct:
    """Its base comes first, then a word for each virtual method and attribute, then its storage."""

    def __init__(self, definition: Definition) -> None:
        assert isinstance(definition.node, ast.ClassDef)
        self.module = module = definition.module
        self.node = definition.node
        self.name = module.prefix + definition.name
        self.base = struct_of(module.resolve(self.node.bases[0])) if self.node.bases else None
        functions = [each for each in self.node.body if isinstance(each, ast.FunctionDef)]
        self.methods = {each.name: Function(module, each, self) for each in functions}
        self.virtual = [each.name for each in functions if is_marked(each, "virtual")]
        annotations = [each for each in self.node.body if isinstance(each, ast.AnnAssign)]
        self.readable = [ast.unparse(each.target) for each in annotations]

    def __str__(self) -> str:
        return self.name

    def lineage(self) -> "list[Struct]":
        return [self, *(self.base.lineage() if self.base else [])]

    def method(self, name: str) -> Function | None:
        return next((each.methods[name] for each in self.lineage() if name in each.methods), None)

    def home_of(self, name: str) -> "Struct | None":
        return next((each for each in self.lineage() if name in each.words), None)

    @cached_property
    def words(self) -> list[str]:
        names = [
            target.attr
            for method in self.methods.values()
            for target, _ in method.assignments()
            if isinstance(target, ast.Attribute) and ast.unparse(target.value) == "self"
        ]
        inherited = [name for each in self.lineage()[1:] for name in each.words]
        return [name for name in dict.fromkeys(self.virtual + names) if name not in inherited]

    def type_of_field(self, name: str) -> "Type":
        types = (method.assigned_type(f"self.{name}") for method in self.methods.values())
        return next(filter(None, types), INT)

    @cached_property
    def storage(self) -> dict[ast.Call, Storage]:
        found = {}
        for target, node in (
            self.methods["__init__"].assignments() if "__init__" in self.methods else ()
        ):
            call, name = node.value, ast.unparse(target).rpartition(".")[2].strip("_") + "_storage"
            if not isinstance(call, ast.Call) or call in found:
                continue
            if struct := struct_of(self.module.resolve(call.func)):
                found[call] = Storage(name, f"{struct} {name}", struct.size, struct)
            elif ast.unparse(call.func) == "zeros":
                _, element, size = _ARRAYS[ast.literal_eval(call.args[0])]
                if (count := self.module.constant(call.args[1])) is None:
                    raise Untranslatable(self.module, call, "an array's length must be a constant")
                count += count * size % 4 // size
                found[call] = Storage(name, f"{element} {name}[{count}]", count * size)
        return found

    def offset_of(self, name: str) -> int:
        if name not in self.words and self.base:
            return self.base.offset_of(name)
        return (self.base.size if self.base else 0) + 4 * self.words.index(name)

    @property
    def size(self) -> int:
        own = 4 * len(self.words) + sum(each.size for each in self.storage.values())
        return (self.base.size if self.base else 0) + own


Type = str | Struct


@cache
def struct_of(found: Definition | None) -> Struct | None:
    return Struct(found) if found and isinstance(found.node, ast.ClassDef) else None


@cache
def _function_of(found: Definition) -> Function:
    assert isinstance(found.node, ast.FunctionDef)
    return Function(found.module, found.node)
