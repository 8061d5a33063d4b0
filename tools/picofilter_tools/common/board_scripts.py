"""Scripts that the host sends to a board's RAM. Each is a module named `_on_board*.py`."""

import ast
from pathlib import Path


def source_of(path: Path) -> str:
    return ast.unparse(_parse(path))


def _parse(path: Path) -> ast.Module:
    """Without the docstrings and the type checker's imports, which would only take up RAM."""
    module = ast.parse(path.read_text(encoding="utf-8"))
    for node in ast.walk(module):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = [each for each in node.body if not _is_for_readers(each)] or [ast.Pass()]
    return module


def _is_for_readers(statement: ast.stmt) -> bool:
    match statement:
        case ast.Expr(ast.Constant()) | ast.If(ast.Name("TYPE_CHECKING")):
            return True
    return False
