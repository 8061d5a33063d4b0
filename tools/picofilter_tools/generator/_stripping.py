"""Takes out of a device module what only its readers need, before it is compiled.

On a board every name in a module takes heap, even one in code that never runs, and so does every
module that is imported.
"""

import ast
from pathlib import Path

from ._sources import PACKAGE, Module, Sources, is_for_type_checker, nodes_of

_SOURCES = Sources(PACKAGE)  # so that each module is parsed once


def stripped(path: Path) -> str:
    """The source with no type checker's block and no imported constant. Lines keep their number."""
    module = _SOURCES.module(path)
    lines = path.read_text(encoding="utf-8").split("\n")
    for node in module.tree.body:
        if (text := _replacement(module, node)) is not None:
            blank = [""] * ((node.end_lineno or node.lineno) - node.lineno)
            lines[node.lineno - 1 : node.end_lineno] = [text, *blank]
    return "\n".join(lines)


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
