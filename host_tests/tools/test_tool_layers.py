"""Imports in the tools point one way, and no folder outgrows a glance."""

import ast
from collections import Counter
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

TOOLS = Path(__file__).parents[2] / "tools"
# From the top. A module may import from its own package, and from those that are further down.
ORDER = """
__main__ cli _pytest_plugin testing commands board filtering report simulation design
supplies replay _metering recording emulator library generator
common recipes signals output errors __init__
"""
PATHS = sorted(TOOLS.glob("picofilter_tools/**/*.py"))


def name_of(path):
    return ".".join(path.relative_to(TOOLS).with_suffix("").parts).removesuffix(".__init__")


MODULES = {name_of(path): path for path in PATHS}


def imports(path):
    """Of the tools' own modules, wherever the import stands, but for a type checker's."""
    package = ".".join(path.relative_to(TOOLS).parts[:-1])
    tree = ast.parse(path.read_text(encoding="utf-8"))
    tree.body = [node for node in tree.body if "TYPE_CHECKING:" not in ast.unparse(node)[:20]]
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                yield next((it for it in (f"{base}.{alias.name}", base) if it in MODULES), None)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in MODULES)


GRAPH = {name: set(imports(path)) - {None} for name, path in MODULES.items()}


def depth(module):
    return ORDER.split().index([*module.split("."), "__init__"][1])


def test_imports_point_down():
    assert "picofilter_tools.errors" in GRAPH["picofilter_tools.cli"]
    assert [(a, b) for a in GRAPH for b in GRAPH[a] if depth(b) < depth(a)] == []


def test_no_modules_import_in_a_circle():
    assert len(list(TopologicalSorter(GRAPH).static_order())) == len(MODULES)


def test_no_folder_but_the_readers_has_over_15_modules():
    counts = Counter(path.parent.name for path in PATHS)
    assert {folder for folder, count in counts.items() if count > 15} <= {"recording"}
