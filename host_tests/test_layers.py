"""Imports in the device package point one way."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "device/picofilter"
# From the top. A module may import from its own layer and from those below.
LAYERS = [
    ("__init__", "classic", "_zerocross"),
    ("_settings",),  # the host's
    ("_live",),
    ("_engines",),
    ("_outputs",),
    ("_measure",),
    ("_filters",),
    ("_native",),
    ("_checks", "_clock", "_compat", "_totals"),
]
DEPTHS = {name: depth for depth, names in enumerate(LAYERS) for name in names}
ARITHMETIC = ("_outputs", "_measure", "_filters")
LOADERS = ("load", "live_module", "_module")
NO_HARDWARE = {"array", "collections", "math", "picofilter", "sys", "typing"}
EVERY_MODULE = [path.relative_to(PACKAGE).as_posix() for path in sorted(PACKAGE.rglob("*.py"))]
WRITTEN = [name for name in EVERY_MODULE if not name.startswith("_native/generated/")]


def imports(name, source=None):
    """Full names, wherever the import stands, and those that a loader is given."""
    package = ".".join(("picofilter", *name.split("/")[:-1]))
    for node in ast.walk(ast.parse(source or (PACKAGE / name).read_text(encoding="utf-8"))):
        match node:
            case ast.Import(names):
                yield from (alias.name for alias in names)
            case ast.ImportFrom(module, names, level):
                base = resolve_name("." * level + (module or ""), package)
                yield from (f"{base}.{alias.name}" for alias in names)
            case ast.Call(ast.Name(loader) | ast.Attribute(_, loader), [first, *_]):
                if loader in LOADERS:
                    yield from (f"picofilter.{text}" for text in possible_texts(first))


def possible_texts(node):
    match node:
        case ast.Constant(str(text)):
            return [text]
        case ast.IfExp(_, first, second):
            return possible_texts(first) + possible_texts(second)
        case ast.BinOp(start):
            return possible_texts(start)
    return []


def upward(name, source=None):
    depth = DEPTHS[name.split("/")[0].removesuffix(".py")]
    paths = [each.split(".") for each in imports(name, source)]
    # What is in no layer is the package itself, or one of its public names.
    layers = [path[1] if path[1:] else "" for path in paths if path[0] == "picofilter"]
    return [layer for layer in layers if DEPTHS.get(layer, 0) < depth]


def roots(name):
    return {each.split(".")[0] for each in imports(name)}


@pytest.mark.parametrize(
    "source",
    [
        "from .._live import LiveFilter",
        "from .. import _live",
        "import picofilter._live",
        "if TYPE_CHECKING:\n    from picofilter._live import LiveFilter",
        "def f():\n    return load('_live')",
        "native.live_module('_filters.shift' if kind == 'a' else '_live.' + kind, 'follow', True)",
    ],
)
def test_an_upward_import_is_found(source):
    assert upward("_filters/new.py", source) == ["_live"]


def test_no_module_imports_from_a_layer_above_it():
    assert [(name, layer) for name in WRITTEN for layer in upward(name)] == []


def test_arithmetic_imports_no_hardware():
    modules = [name for name in WRITTEN if name.startswith(ARITHMETIC)]
    assert modules
    assert [(name, root) for name in modules for root in roots(name) - NO_HARDWARE] == []


def test_the_device_never_imports_the_tools():
    assert [name for name in EVERY_MODULE if roots(name) & {"picofilter_tools", "tools"}] == []
