"""Takes out of a device module what only its readers need, before it is compiled.

On a board every name in a module takes heap, even one in code that never runs, and so does every
module that is imported.
"""

import ast
import re
from itertools import count
from pathlib import Path

from ._inlining import assigned_in
from ._sources import PACKAGE, Module, Sources, is_for_type_checker, names_in, nodes_of

_HIDDEN = re.compile(r"[A-Z][a-z]\w*_[a-z_]+|_[a-zA-Z]\w*")  # a native method, or private
# Tests on the emulator reach these.
_PROBED = {"_adc", "_find_stack_top", "_machine", "_memory", "_metronome", "_next", "_pin"}


def stripped(path: Path) -> str:
    """The source with no type checker's block and no imported constant. Lines keep their number."""
    module = Sources(PACKAGE).module(path)
    lines = path.read_text(encoding="utf-8").split("\n")
    for node in module.tree.body:
        if (text := _replacement(module, node)) is not None:
            blank = [""] * ((node.end_lineno or node.lineno) - node.lineno)
            lines[node.lineno - 1 : node.end_lineno] = [text, *blank]
    return "\n".join(lines)


def with_shared_names(twin: str, reached: set[str]) -> str:
    """Numbers native methods, parameters and private names, as a name that is used again is free.

    Code outside a twin may pass by keyword only what has a default, and use only the
    private attributes in `reached`.
    """
    tree = ast.parse(twin)
    functions = list(nodes_of(tree, ast.FunctionDef))
    outermost = [each for each in functions if each in tree.body]
    defined = [each.name for each in outermost]
    defined += assigned_in([each for each in tree.body if _is_variable(each)])
    numbered = _rename(
        tree, [name for name in defined if _HIDDEN.fullmatch(name) and name not in _PROBED]
    )

    attributes = list(nodes_of(tree, ast.Attribute))
    private = [each.attr for each in attributes if re.match("_[a-z]", each.attr)]
    private = [name for name in dict.fromkeys(private) if name not in reached | _PROBED]
    own = {name: f"n{number}" for number, name in enumerate(private)}
    for attribute in attributes:
        attribute.attr = own.get(attribute.attr, attribute.attr)

    keywords = {each.arg for each in nodes_of(tree, ast.keyword)}
    for function in functions:
        names = numbered if function in outermost else own
        function.name = names.get(function.name, function.name)
        if not function.decorator_list:  # native code keeps no names of parameters
            required = function.args.args[: -len(function.args.defaults) or None]
            _rename(
                function, [each.arg for each in required if each.arg not in {"self", *keywords}]
            )
    return ast.unparse(tree)


def _is_variable(node: ast.stmt) -> bool:
    return isinstance(node, ast.Assign) and not ast.unparse(node.value).startswith("const(")


def _rename(tree: ast.AST, names: list[str]) -> dict[str, str]:
    if not names:
        return {}
    taken = names_in(tree)
    free = (name for number in count() if (name := f"n{number}") not in taken)
    new = dict(zip(dict.fromkeys(names), free, strict=False))
    for node in ast.walk(tree):
        if isinstance(node, ast.Name):
            node.id = new.get(node.id, node.id)
        elif isinstance(node, ast.arg):
            node.arg = new.get(node.arg, node.arg)
        elif isinstance(node, ast.Global):
            node.names = [new.get(name, name) for name in node.names]
    return new


def _replacement(module: Module, node: ast.stmt) -> str | None:
    match node:
        case ast.Assign([ast.Name("TYPE_CHECKING")]):
            return ""
        case ast.If(orelse=[]) if is_for_type_checker(node):
            return ""
        case ast.ImportFrom(source, names, level) if level:
            values = {each: _value(module, each) for each in names}
            folded = [f"{each.name} = const({n})" for each, n in values.items() if n is not None]
            kept = [each for each in names if values[each] is None and not _is_const(module, each)]
            imports = [ast.unparse(ast.ImportFrom(source, kept, level))] if kept else []
            return "; ".join(imports + folded)
    return None


def _value(module: Module, alias: ast.alias) -> int | None:
    return None if alias.asname else module.constant(ast.Name(alias.name))


def _is_const(module: Module, alias: ast.alias) -> bool:
    """The compiler folds `NAME = const(...)` by itself, and no other use needs the function."""
    if alias.name != "const":
        return False
    values = [node.value for node in module.tree.body if isinstance(node, ast.Assign)]
    folded = [value.func for value in values if isinstance(value, ast.Call)]
    uses = [node for node in nodes_of(module.tree, ast.Name) if node.id == "const"]
    return all(use in folded for use in uses)
