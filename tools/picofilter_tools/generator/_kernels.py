"""Writes a filter's kernels around the `step`, `seed` and `fits` of its module."""

import ast
import textwrap
from collections import Counter
from typing import Any

from ._faults import avoid_faults
from ._inlining import as_statements, assigned_in, callees_of, inline, substitute
from ._kinds import Layouts
from ._sources import (
    Constants,
    Module,
    Untranslatable,
    expression,
    names_in,
    new_name,
    nodes_of,
    text_of,
)
from ._thumb import assemble, has_routine
from ._viper import Function, Translator

_HEAD = ("MODE", "END_BYTES", "STAGE_BYTES", "SOURCE_OFFSET", "LOWEST", "HEAD_SLOTS", "NARROW")
# A line that is only a name in capitals stands for statements.
_PLAIN = """
_type, _int = type, int  # a board finds a global several times faster than a built-in

def bind(state, stages, carefully):
    # A board takes a frame of over 11 words from the heap. So few names are captured, and the
    # stages are linked, as a `for` takes four words.
    first = None
    for stage in reversed(stages):
        stage.append(first)
        first = stage
    state.append(carefully)

    def update(sample):
        if not (_type(sample) is _int and sample >= -65536 and sample < 65536 and state[_MODE]):
            return state[_HEAD_SLOTS](sample)
        stage = first
        while stage:
            STEP
            stage = stage[-1]
        OVERSHOOT
        return sample
    return update

def seed(stages, sample):
    for stage in stages:
        SEED
"""
_PLAIN_BLOCK = """
def block(stages, samples, start, stop, source=None):
    for stage in stages:
        if source is None:
            source = samples
        LOAD
        for index in range(start, stop):
            STEP_IN_PLAIN_LOOP
        SAVE
        source = None
"""
# For one stage on CircuitPython, where a captured name is much quicker to reach than a list's slot.
_HELD = """
def hold(state, stage, carefully):
    LOAD
    top = None  # of a positive sample, once seeded; the shift refuses what is no int
    # A call takes heap, which is slow to find, if it captures over four names.
    fixed = ({fixed},)

    def update(sample):
        nonlocal {changing}
        {fixed}, = fixed
        try:
            if sample >> 16 == top or sample >> 16 == ~top:
                STEP_IN_HELD_LOOP
                return sample
        except TypeError:
            pass
        return carefully(sample)

    def save():
        SAVE

    def load():
        nonlocal {changing}, top
        LOAD
        top = 0 if state[_MODE] else None

    return update, save, load
"""
_UPDATE = """
import micropython

def bind(address, carefully):
    sixteen = 16  # as an object, because `int` cuts a long integer to 32 bits

    @micropython.viper
    def update(given) -> int:
        sample = int(given)
        stage = ptr32(int(address))
        if stage[_MODE] != _NARROW or (given >> sixteen and ~given >> sixteen):
            return int(carefully(given))
        width = stage[_STAGE_BYTES]
        end = int(stage) + stage[_END_BYTES]
        stage = ptr32(int(stage) + 4 * _HEAD_SLOTS)
        while int(stage) ^ end:
            STEP
            stage = ptr32(int(stage) + width)
        OVERSHOOT
        return sample

    return update
"""
_FITS = """
@micropython.viper
def fits(state: ptr32, low: int) -> bool:
    high = low + 65535
    stage = ptr32(int(state) + 4 * _HEAD_SLOTS)
    while int(stage) ^ int(state) + state[_END_BYTES]:
        FITS
        if not result:
            return False
        stage = ptr32(int(stage) + state[_STAGE_BYTES])
    return True
"""
_SEED = """
import micropython

@micropython.viper
def seed(state: ptr32, sample: int):
    stage = ptr32(int(state) + 4 * _HEAD_SLOTS)
    while int(stage) ^ int(state) + state[_END_BYTES]:
        SEED
        stage = ptr32(int(stage) + state[_STAGE_BYTES])
"""
_BLOCK = """
@micropython.viper
def block(state: ptr32, samples: ptr16, start: int, stop: int):
    offset = state[_SOURCE_OFFSET]
    stage = int(state) + 4 * _HEAD_SLOTS
    while stage ^ int(state) + state[_END_BYTES] and start < stop:
        first = int(samples) + 2 * start
        one_stage = _signed if state[_LOWEST] else _unsigned
        one_stage(first + offset, 0, stage, 0 - offset, 2 * (stop - start))
        offset = 0
        stage += state[_STAGE_BYTES]
"""
# Viper keeps only its first two names in registers: here the input's address and the busiest slot.
_ONE_STAGE = """
@micropython.viper
def {name}(source: ptr16, {busiest}: int, stage: ptr32, offset: int, end: int):
    end += int(source)
    LOAD
    while int(source) ^ end:
        STEP_IN_{name}_LOOP
        source = ptr16(int(source) + 2)
    SAVE
"""
# For a link of `_filters/cascade.py`, whose samples have 17 bits.
_LINK = """
@micropython.viper
def block(stage: ptr32, words: ptr32, count: int):
    state = stage
    end = int(words) + 4 * count
    stage = ptr32(int(state) + 4 * _HEAD_SLOTS)
    while int(stage) ^ int(state) + state[_END_BYTES]:
        word = words
        while int(word) ^ end:
            sample = word[0]
            STEP
            word[0] = sample
            word = ptr32(int(word) + 4)
        stage = ptr32(int(stage) + state[_STAGE_BYTES])
    OVERSHOOT_IN_WORDS
"""
_OVERSHOOT = """
if ((sample >> 16) + 1) >> 1:
    sample = (sample >> 31) ^ 65535
"""
_OVERSHOOT_IN_WORDS = f"""
while int(words) ^ end:
    sample = words[0]
{textwrap.indent(_OVERSHOOT, "    ")}
    words[0] = sample
    words = ptr32(int(words) + 4)
"""
_TEMPLATE_NAMES = names_in(
    ast.parse(
        _PLAIN
        + _PLAIN_BLOCK
        + _HELD.format(fixed="unused", changing="unused")
        + _UPDATE
        + _FITS
        + _SEED
        + _LINK
        + _BLOCK
        + _ONE_STAGE.format(name="_", busiest="unused")
    )
)


def filter_kernels(module: Module) -> dict[str, str]:
    """File name -> text. Empty for a module that defines no filter."""
    if "step" not in module.own:
        return {}
    kernels = _Kernels(module)
    family = module.path.stem
    files = {
        f"{family}_link_viper.py": kernels.fill(
            _UPDATE + _SEED.replace("import micropython", "") + _LINK
        )
    }
    plain = _PLAIN + (_PLAIN_BLOCK if "fits" in module.own else "")
    files[f"{family}_plain.py"] = "from ..._compat import const\n" + kernels.fill(plain)
    if has_routine(module, "whole_job"):
        routines = ("link_block", "block", 3), ("whole_job", "whole_job", 2)
        files[f"{family}_link_thumb.py"] = "import micropython\n" + "".join(
            "\n" + assemble(module, *routine, Layouts()) for routine in routines
        )
    if "fits" not in module.own:
        return files
    loops = [
        _ONE_STAGE.format(name=name, busiest=kernels.busiest) for name in ("_unsigned", "_signed")
    ]
    files |= {
        f"{family}_update_viper.py": kernels.fill(_UPDATE + _FITS),
        f"{family}_viper.py": kernels.fill(_SEED + _BLOCK + "".join(loops)),
    }
    if kernels.changing:
        names = {
            "fixed": ", ".join([*kernels.fixed, "carefully"]),
            "changing": ", ".join(kernels.changing),
        }
        held = kernels.fill(_HELD.format(**names))
        files[f"{family}_held_plain.py"] = "from ..._compat import const\n" + held
    if has_routine(module, "block"):
        block = assemble(module, "block", "block", 4, Layouts())
        files[f"{family}_thumb.py"] = kernels.fill(_SEED) + "\n" + block
    return files


class _Kernels:
    def __init__(self, module: Module) -> None:
        self._module = module
        self._translator = Translator(Layouts())
        self._constants = self._translator.constants
        head = module.sources.module(module.sources.package / "_native")
        for name in _HEAD:
            self._constants.inline(head, ast.Name(name))
        step, seed = map(self._translated, ("step", "seed"))
        fits = self._translated("fits") if "fits" in module.own else None
        inline(self._translator.functions.values(), None)
        for function in step, seed:
            _rename_locals(function, ["stage", "sample"])
        held, slots = _with_slots_in_names(step.body, self._constants)
        self.busiest = next(iter(slots), "unused")
        written = assigned_in(held)
        self.changing = [name for name in slots if name in written]
        self.fixed = [name for name in slots if name not in written]
        sample = ast.Name("sample", ast.Load())
        self._pieces = {
            "STEP": self._expand(step, step.body, [sample], "sample"),
            "SEED": self._expand(seed, seed.body, [sample], "sample"),
            "OVERSHOOT": ast.parse("" if fits else _OVERSHOOT).body,
            "OVERSHOOT_IN_WORDS": ast.parse("" if fits else _OVERSHOOT_IN_WORDS).body,
            "LOAD": [ast.parse(f"{name} = stage[{slot}]").body[0] for name, slot in slots.items()],
            "SAVE": [
                ast.parse(f"stage[{slots[name]}] = {name}").body[0]
                for name in written
                if name in slots
            ],
        }
        if fits:
            _rename_locals(fits, ["stage"])  # every stage needs the same `low` and `high`
            limits = [expression("low"), expression("high")]
            self._pieces["FITS"] = self._expand(fits, fits.body, limits, "result")
        target = "ptr16(int(source) + offset)[0]"
        for loop, value, result in (
            ("PLAIN", "source[index]", "samples[index]"),
            ("HELD", "sample", "sample"),
            ("_unsigned", "source[0]", target),
            ("_signed", "source[0] << 16 >> 16", target),
        ):
            self._pieces[f"STEP_IN_{loop}_LOOP"] = self._expand(
                step, held, [expression(value)], result
            )

    def _translated(self, name: str) -> Function:
        found = self._module.own.get(name)
        if not (found and isinstance(found.node, ast.FunctionDef)):
            raise Untranslatable(
                self._module, self._module.own["step"].node, f"a filter needs `{name}` too"
            )
        function = self._translator.function(self._module, found.node, None)
        wanted = "stage, low, high" if name == "fits" else "stage, sample"
        kinds = ["ptr32", *["int"] * wanted.count(",")]
        if list(function.parameters.values()) != kinds or not function.returns:
            reason = f"`{name}` takes ({wanted}), as Words and ints, and returns a value"
            raise Untranslatable(self._module, found.node, reason)
        if next(iter(function.parameters)) in assigned_in(function.body):
            raise Untranslatable(self._module, found.node, "do not assign to the stage's name")
        return function

    def _expand(
        self, function: Function, body: list[ast.stmt], values: list[ast.expr], result: str
    ) -> list[ast.stmt]:
        _, *others = function.parameters
        if callees_of(body):
            raise Untranslatable(self._module, function.source, "call only what can be inlined")
        arguments = dict(zip(others, values, strict=True))
        uses = Counter(node.id for node in nodes_of(body, ast.Name))
        for name, value in list(arguments.items()):
            if (uses[name] == 1 and name not in assigned_in(body)) or ast.unparse(value) == name:
                body = substitute(body, {name: arguments.pop(name)})
        target: Any = expression(result)
        target.ctx = ast.Store()
        statements = as_statements(body, arguments, "", target)
        if statements is None:
            raise Untranslatable(self._module, function.source, "do not return from inside a loop")
        return statements

    def fill(self, template: str) -> str:
        pieces = self._pieces

        class Filling(ast.NodeTransformer):
            def visit_Expr(self, node: ast.Expr) -> Any:
                return substitute(pieces.get(ast.unparse(node), [node]), {})

            def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
                self.generic_visit(node)
                return avoid_faults(node) if node.decorator_list else node

        text = text_of(Filling().visit(ast.parse(textwrap.dedent(template)))) + "\n"
        return self._constants.source(text) + text


def _rename_locals(function: Function, first_parameters: list[str]) -> None:
    """The first parameters get the templates' names for them. No other name is a template's."""
    names = dict(zip(function.parameters, first_parameters, strict=False))
    taken = _TEMPLATE_NAMES | names_in(function.body) | set(function.parameters)
    for name in [*function.parameters, *assigned_in(function.body)]:
        if name in _TEMPLATE_NAMES and name not in names:
            names[name] = new_name(name, taken)
    function.body = substitute(function.body, {old: expression(new) for old, new in names.items()})
    function.parameters = {names.get(old, old): kind for old, kind in function.parameters.items()}


def _with_slots_in_names(
    body: list[ast.stmt], constants: Constants
) -> tuple[list[ast.stmt], dict[str, str]]:
    """The body as a loop runs it, and name -> slot, busiest first."""
    taken = _TEMPLATE_NAMES | names_in(body)
    by_number: dict[int, tuple[str, str]] = {}  # two constants may mean one slot
    uses: Counter[tuple[str, str]] = Counter()

    class Holding(ast.NodeTransformer):
        def visit_Subscript(self, node: ast.Subscript) -> ast.AST:
            match node:
                case ast.Subscript(ast.Name("stage"), ast.Name(slot)) if (
                    number := constants.value(slot)
                ) is not None:
                    if number not in by_number:
                        by_number[number] = new_name("held" + slot.lower(), taken), slot
                    uses[by_number[number]] += 1
                    return ast.Name(by_number[number][0], node.ctx)
            return self.generic_visit(node)

    held = [Holding().visit(statement) for statement in substitute(body, {})]
    if "stage" in names_in(held):  # a computed index, or another name for it, may reach any slot
        return body, {}
    return held, dict(pair for pair, _ in uses.most_common())
