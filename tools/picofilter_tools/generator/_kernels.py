"""Writes the filters' plain and viper kernels, around each family's `step` and `fits`.

Each kernel is a module whose `bind(links)` returns `update` and `run`, which
`_filters/filter.py` describes. Its text comes from a file in `templates/`.
"""

import ast
import copy
import re
import textwrap
from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from ._sources import (
    Definition,
    Module,
    Sources,
    Untranslatable,
    body_of,
    expression,
    names_in,
    new_name,
    nodes_of,
    text_of,
)

_TEMPLATES = Path(__file__).parent / "templates"
_HOMES_OF_CONSTANTS = (
    "_filters/filter",
    "_filters/compiled/kernel",
    "_native/firmware",
)  # that the templates use
_NAMES_IN_REGISTERS = 3


def families(sources: Sources) -> list[Module]:
    paths = sorted((sources.package / "_filters").glob("*.py"))
    return [module for module in map(sources.module, paths) if "step" in module.own]


def kernel_files(sources: Sources) -> dict[str, str]:
    """File name -> text."""
    modules = families(sources)
    front_end = {"front_end_plain.py": _front_end_plain(sources)}
    return _viper_files(modules) | _plain_files(modules) | front_end


def _viper_files(modules: list[Module]) -> dict[str, str]:
    """In two halves, as a board that is given the source must compile each file in its heap."""
    direct = [module for module in modules if "fits" in module.own]
    _, *others = _kernel_parts("viper", [module for module in modules if module not in direct])
    return {
        "filters_viper.py": kernel("viper", direct),
        "links_viper.py": _joined(["import micropython", *others]),
    }


def _plain_files(modules: list[Module]) -> dict[str, str]:
    """Whole for MicroPython, and in a file for each family for CircuitPython's smaller heap."""
    shared, *texts = parts = _kernel_parts("plain", modules)
    files = {"filters_plain.py": _joined(parts), "plain_shared.py": _joined([shared])}
    imports = "from .plain_shared import _int, _type"
    for module, text in zip(modules, texts, strict=True):
        files[f"plain_{module.path.stem}.py"] = _joined([imports, text])
    return files


def _joined(parts: list[str]) -> str:
    return "\n\n".join(parts) + "\n"


def _front_end_plain(sources: Sources) -> str:
    """The template, and copies of the family's functions that it calls."""
    module = sources.module(sources.package / "_filters/lowpass")
    template = (_TEMPLATES / "front_end_plain.txt").read_text(encoding="utf-8")
    called: list[Any] = [module.own[name].node for name in ("set_up", "seed")]
    return text_of(_folded(_filled(template, module) + called, module)) + "\n"


def kernel(name: str, modules: list[Module]) -> str:
    return _joined(_kernel_parts(name, modules))


def _kernel_parts(name: str, modules: list[Module]) -> list[str]:
    """A template's shared part, then the part or parts that each family gets a copy of."""
    template = (_TEMPLATES / f"{name}.txt").read_text(encoding="utf-8")
    shared, for_each, for_each_with_fits = re.split(r"(?m)^# For each family.*\n", template)
    sources = modules[0].sources
    homes = [sources.module(sources.package / path) for path in _HOMES_OF_CONSTANTS]
    parts = [(homes[0], ast.parse(shared).body)]
    for module in modules:
        text = for_each + (for_each_with_fits if "fits" in module.own else "")
        parts.append((module, _filled(text, module)))
    texts = []
    for module, part in parts:
        for home in homes:
            part = _folded(part, home)
        for function in list(nodes_of(part, ast.FunctionDef)):
            if function.decorator_list:
                _fit_for_viper(function, module)
        texts.append(text_of(part))
    return texts


def _filled(template: str, module: Module) -> list[ast.stmt]:
    """The template for one family. These stand for statements, on a `stage`:

        STEP, FITS    the family's function, inlined
        NARROW_STEP   likewise, or its `step` if it has none
        HELD_STEP     that, with the slots in names, which LOAD fills and SAVE stores
        SATURATE      brings `sample` within its `bits`, unless the family has `fits`

    Of those names BUSIEST is the most used, CHANGING are those that it writes, and FIXED the rest.
    """
    taken = set(re.findall(r"\w+", re.sub("#.*", "", template))) | set(module.own)
    step = _Function(module, "step", ["sample"], taken)
    narrow_name = "narrow_step" if "narrow_step" in module.own else "step"
    narrow = _Function(module, narrow_name, ["sample"], taken)
    held, slots = narrow.with_slots_in_names()
    changing = [name for name in slots if name in _assigned_in(held.body)]
    words = {
        "FAMILY": module.path.stem,
        "BUSIEST": next(iter(slots), "unused"),
        "CHANGING": "".join(f"{name}, " for name in changing),
        "FIXED": "".join(f"{name}, " for name in slots if name not in changing),
    }
    saturate = "if (sample >> bits) + 1 >> 1:\n    sample = sample >> 31 ^ (1 << bits) - 1"
    statements: dict[str, Callable[..., str]] = {
        "STEP": step.inlined,
        "NARROW_STEP": narrow.inlined,
        "HELD_STEP": held.inlined,
        "LOAD": lambda: "\n".join(f"{name} = stage[{slot}]" for name, slot in slots.items()),
        "SAVE": lambda: "\n".join(f"stage[{slots[name]}] = {name}" for name in changing),
        "SATURATE": lambda: "" if "fits" in module.own else saturate,
        "FITS": lambda *given: _Function(module, "fits", ["low", "high"], taken).inlined(*given),
    }

    def expand(line: re.Match[str]) -> str:
        indent, result, name, arguments = line.groups()
        given = [result, *arguments.split(", ")] if result else []
        return textwrap.indent(statements[name](*given) or "pass", indent)

    template = re.sub("|".join(words), lambda word: words[word[0]], template)
    pattern = rf"(?m)^( +)(?:(.+) = )?({'|'.join(statements)})\((.*)\)$"
    return ast.parse(re.sub(pattern, expand, template)).body


class _Function:
    """A family's function, with its helpers inlined and no local name that a template has."""

    def __init__(self, module: Module, name: str, wanted: list[str], taken: set[str]) -> None:
        self._module = module
        self._taken = set(taken)
        node: Any = module.own[name].node
        stage, *others = [argument.arg for argument in node.args.args]
        if len(others) != len(wanted):
            raise Untranslatable(module, node, f"`{name}` takes (stage, {', '.join(wanted)})")
        if stage in _assigned_in(node.body):
            raise Untranslatable(module, node, "do not assign to the stage's name")
        self.parameters = [new_name(each, self._taken) for each in others]
        self.body = self._body(module.own[name], ["stage", *self.parameters])
        if not isinstance(self.body[-1], ast.Return):
            raise Untranslatable(module, node, f"`{name}` must end by returning a value")

    def _body(self, found: Definition, arguments: list[str]) -> list[ast.stmt]:
        function: Any = found.node
        body = body_of(function)
        if found.module is not self._module:  # whose constants this module may not import
            body = _folded(body, found.module)
        for node in nodes_of(body, ast.stmt):
            if isinstance(node, ast.Return) and node is not body[-1]:
                raise Untranslatable(self._module, node, "return only at the end")
            if isinstance(node, ast.Assign) and node.targets[1:]:  # which viper gets wrong to 1.25
                raise Untranslatable(self._module, node, "assign to one target at a time")
        names = dict(zip([each.arg for each in function.args.args], arguments, strict=True))
        own = [name for name in _assigned_in(body) if name not in names]
        names |= {name: new_name(name, self._taken) for name in own}
        return _rewritten(_renamed(body, names), partial(self._without_call, found.module))

    def _without_call(self, home: Module, node: Any) -> Any:
        """A helper that is one `return` fits anywhere. Any other must be a statement's value."""
        is_statement = isinstance(node, ast.Expr | ast.Assign | ast.Return)
        call = node.value if is_statement else node
        if not isinstance(call, ast.Call):
            return None
        helper: Any = home.resolve(call.func)
        arguments = [each.id for each in call.args if isinstance(each, ast.Name)]
        if helper and len(arguments) == len(call.args):
            changed = {each.arg for each in helper.node.args.args} & {*_assigned_in([helper.node])}
            *first, last = body = self._body(helper, arguments)
            if not changed and is_statement and not isinstance(last, ast.Return):
                return body
            if not changed and is_statement:
                node.value = last.value  # type: ignore[attr-defined]
                return [*first, node]
            if not changed and not first and isinstance(last, ast.Return):
                return last.value
        reason = "call only the package's functions, with names that they leave alone"
        raise Untranslatable(self._module, call, reason)

    def with_slots_in_names(self) -> tuple["_Function", dict[str, int]]:
        """The function as a loop over one stage runs it, and name -> slot, busiest first."""
        names: dict[int, str] = {}  # two constants may mean one slot
        uses: Counter[int] = Counter()

        def hold(node: ast.AST) -> ast.AST | None:
            match node:
                case ast.Subscript(ast.Name("stage"), ast.Name(name) as index, context):
                    if (slot := self._module.constant(index)) is not None:
                        if slot not in names:
                            names[slot] = new_name("held" + name.lower(), self._taken)
                        uses[slot] += 1
                        return ast.Name(names[slot], context)
            return None

        held = copy.copy(self)
        held.body = _rewritten(self.body, hold)
        if "stage" in names_in(held.body):  # a computed index may reach any slot
            return self, {}
        return held, {names[slot]: slot for slot, _ in uses.most_common()}

    def inlined(self, result: str, *arguments: str) -> str:
        """Statements that do `result = function(stage, *arguments)`."""
        uses = Counter(node.id for node in nodes_of(self.body, ast.Name))
        copies, names = [], {}
        for name, given in zip(self.parameters, arguments, strict=True):
            is_cheap = given.isidentifier() or uses[name] == 1
            if given == result or (is_cheap and name not in _assigned_in(self.body)):
                names[name] = given
            else:
                copies.append(f"{name} = {given}")
        body: Any = _folded(_renamed(self.body, names), self._module)
        return "\n".join([*copies, text_of(body[:-1]), f"{result} = {text_of(body[-1].value)}"])


def _rewritten(body: list[ast.stmt], change: Callable[[Any], Any]) -> list[ast.stmt]:
    """A copy, with what `change` gives for each node. Where that is None, it looks inside."""

    class Rewriting(ast.NodeTransformer):
        def visit(self, node: ast.AST) -> Any:
            return change(node) or self.generic_visit(node)

    return Rewriting().generic_visit(ast.Module(copy.deepcopy(body), [])).body  # type: ignore[attr-defined]


def _renamed(body: list[ast.stmt], names: dict[str, str]) -> list[ast.stmt]:
    def rename(node: ast.AST) -> ast.AST | None:
        if not (isinstance(node, ast.Name) and node.id in names):
            return None
        new: Any = expression(names[node.id])
        new.ctx = node.ctx
        return new

    return _rewritten(body, rename)


def _folded(body: list[ast.stmt], module: Module) -> list[ast.stmt]:
    def fold(node: ast.AST) -> ast.AST | None:
        value = module.constant(node) if isinstance(node, ast.expr) else None
        return None if value is None else ast.Constant(value)

    return _rewritten(body, fold)


def _assigned_in(body: list[ast.stmt]) -> list[str]:
    stored = [node.id for node in nodes_of(body, ast.Name) if isinstance(node.ctx, ast.Store)]
    return list(dict.fromkeys(stored))


def register_indices(function: ast.FunctionDef) -> Iterator[ast.Subscript]:
    """1.26 and 1.27 shift an index in place, which damages a name that lives in a register."""
    names = [argument.arg for argument in function.args.args] + _assigned_in(function.body)
    in_registers = list(dict.fromkeys(names))[:_NAMES_IN_REGISTERS]
    for node in nodes_of(function.body, ast.Subscript):
        if isinstance(node.slice, ast.Name) and node.slice.id in in_registers:
            yield node


def _needs_pool(value: int) -> bool:
    """Whether viper loads this from a literal pool, which a frozen build misaligns."""
    return abs(value) >= 65536 and abs(value) // (value & -value) > 255


def _fit_for_viper(function: ast.FunctionDef, module: Module) -> None:
    """Keeps to the forms that every firmware's compiler gets right."""

    def lower(node: ast.AST) -> ast.AST | None:
        match node:
            case ast.Constant(int(value)) if _needs_pool(value):
                reason = f"viper cannot load {value}: keep under 65536, or to 8 significant bits"
                raise Untranslatable(module, function, reason)
            case ast.UnaryOp(ast.USub(), operand):  # 1.22 has no unary operator for an int
                new = f"0 - ({text_of(operand)})"
            case ast.UnaryOp(ast.Invert(), operand) if text_of(operand) != "given":  # an object
                new = f"({text_of(operand)}) ^ -1"
            case ast.Compare(left, [first, *rest], [middle, *others]) if rest:
                pair = ast.Compare(left, [first], [middle]), ast.Compare(middle, rest, others)
                new = " and ".join(map(text_of, pair))
            case _:
                return None
        return _rewritten(_folded(ast.parse(new).body, module), lower)[0].value  # type: ignore[attr-defined]

    function.body = _rewritten(function.body, lower)
    for node in list(register_indices(function)):
        node.slice = ast.BinOp(node.slice, ast.Add(), ast.Constant(0))
