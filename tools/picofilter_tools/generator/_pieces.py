"""Cuts a twin into modules that a board can compile, as that takes many times a module's size."""

import ast
import re

from ._sources import names_in, text_of

_MOST_CHARACTERS = 13_500


def in_pieces(name: str, twin: str) -> dict[str, str]:
    """Name -> text. The twin keeps its name and its bytecode, and imports its native functions."""
    body = ast.parse(twin).body
    constants = [node for node in body if " = const(" in ast.unparse(node)]
    functions = [node for node in body if isinstance(node, ast.FunctionDef) and node.decorator_list]
    groups: list[list[ast.FunctionDef]] = [[]]
    for function in functions:  # each comes after those that it calls
        if (
            groups[-1]
            and len(ast.unparse(ast.Module([*groups[-1], function], []))) > _MOST_CHARACTERS
        ):
            groups.append([])
        groups[-1].append(function)
    homes = {f"{name}_{number}": group for number, group in enumerate(groups, 1)}

    def module(own: list[ast.stmt]) -> str:
        used = names_in(own)
        imports: list[ast.stmt] = [
            node for node in own if isinstance(node, ast.Import | ast.ImportFrom)
        ]
        head = text_of(imports or ast.parse("import micropython").body) + "\n"
        for home, group in homes.items():
            if wanted := [each.name for each in group if each.name in used and each not in own]:
                head += f"from .{home}_viper import {', '.join(wanted)}\n"
        head += text_of([node for node in constants if names_in(node) & used - {"const"}])
        return "\n\n\n".join([head, *(text_of(node) for node in own if node not in imports)]) + "\n"

    rest = [node for node in body if node not in constants and node not in functions]
    return {home: module(list(group)) for home, group in homes.items()} | {name: module(rest)}


def joined(modules: list[str]) -> str:
    """Pieces and their twin as one module again."""
    statements = [ast.unparse(node) for text in modules for node in ast.parse(text).body]
    own = [each for each in statements if not re.match(r"from \.\w+_\d_viper import", each)]
    return "\n".join(dict.fromkeys(own))
