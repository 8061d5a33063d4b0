"""Expands the loop bodies in `_native/thumb/` into MicroPython's inline assembler.

A file there has the name of the module whose functions it replaces. It is Python that runs here:
calling a mnemonic writes an instruction, so functions are macros and loops unroll. It also has

    labels(n)             that many new labels
    constant(r, value)    loads up to 16 bits
    at.NAME, at.name      the byte offset of the module's slot constant, or of its class's attribute
    value_of.NAME         the module's constant
    loops, lowpass, ...   the other files of the folder
"""

import ast
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from ._kinds import Layouts
from ._sources import Module

_MNEMONICS = """add sub mul neg and_ orr eor bic mvn lsl lsr asr adc sbc mov cmp tst
ldr ldrh ldrb ldrsh str strh strb push pop ldmia stmia sxth uxth
label b beq bne bcs bcc bmi bpl bvs bvc bhi bls bge blt bgt ble"""
_REGISTERS = {f"r{number}": number for number in range(13)} | {"sp": 13, "lr": 14}
# What the inline assembler has no mnemonic for.
_WITH_INDEX = {"str": 0x5000, "strh": 0x5200, "ldr": 0x5800, "ldrh": 0x5A00, "ldrsh": 0x5E00}
_EXTENSIONS = {"sxth": 0xB200, "uxth": 0xB280}
_SEVERAL = {"stmia": 0xC000, "ldmia": 0xC800}
_HIGH_REGISTERS = {"add": 0x4400, "cmp": 0x4500}


def _file_for(module: Module) -> Path:
    return module.sources.package / "_native/thumb" / module.path.name


def has_routine(module: Module, name: str) -> bool:
    return _file_for(module).is_file() and name in module.sources.module(_file_for(module)).own


def assemble(module: Module, routine: str, name: str, arguments: int, layouts: Layouts) -> str:
    lines: list[str] = []
    numbers = count()
    shared: dict[str, Any] = {register: register for register in _REGISTERS}
    shared |= {each: partial(_write, lines, each) for each in _MNEMONICS.split()}
    shared["labels"] = lambda how_many: [f"L{next(numbers)}" for _ in range(how_many)]
    shared["constant"] = partial(_load_constant, lines)
    files = {path: SimpleNamespace() for path in _file_for(module).parent.glob("*.py")}
    shared |= {path.stem: namespace for path, namespace in files.items()}
    for path, namespace in files.items():
        at, value_of = (
            _Lookup(partial(_offset, module, path, layouts)),
            _Lookup(partial(_value, module, path)),
        )
        vars(namespace).update(shared, at=at, value_of=value_of)
        exec(compile(path.read_text(encoding="utf-8"), path, "exec"), vars(namespace))
    getattr(files[_file_for(module)], routine)()
    parameters = ", ".join(f"r{number}" for number in range(arguments))
    return "\n    ".join([f"@micropython.asm_thumb\ndef {name}({parameters}):", *lines]) + "\n"


class _Lookup:
    def __init__(self, find: Callable[[str], int]) -> None:
        self.__find = find

    def __getattr__(self, name: str) -> int:
        return self.__find(name)


def _mirrored(module: Module, path: Path) -> Module:
    """The module that a file of bodies stands in for. That of `loops` is `_native`."""
    package = module.sources.package
    found = [each for each in package.rglob(path.name) if each != path]
    return module.sources.module(found[0] if found else package / "_native")


def _value(module: Module, path: Path, name: str) -> int:
    for spelling in name, "_" + name:
        if (value := _mirrored(module, path).constant(ast.Name(spelling))) is not None:
            return value
    raise NameError(f"{_mirrored(module, path).path} has no constant or slot {name}")


def _offset(module: Module, path: Path, layouts: Layouts, name: str) -> int:
    for part, slots in layouts.slots.items():
        if part.module is _mirrored(module, path) and name in slots:
            return 4 * slots.index(name)
    return 4 * _value(module, path, name)


def _load_constant(lines: list[str], register: str, value: int) -> None:
    if value > 255:
        lines += [f"mov({register}, {value >> 8})", f"lsl({register}, {register}, 8)"]
    lines.append(f"{'add' if value > 255 else 'mov'}({register}, {value & 255})")


def _write(lines: list[str], mnemonic: str, *operands: Any) -> None:
    words = [
        str(sorted(each) if isinstance(each, set) else each).replace("'", "") for each in operands
    ]
    if mnemonic in ("push", "pop"):
        words = ["{" + words[0][1:-1] + "}"]
    text = f"{mnemonic}({', '.join(words)})"
    opcode = _encoded(mnemonic, operands)
    lines.append(f"data(2, {opcode:#06x})  # {text}" if opcode else text)


def _encoded(mnemonic: str, operands: tuple[Any, ...]) -> int | None:
    match operands:
        case (str(base), set(several)):
            return (
                _SEVERAL[mnemonic]
                | _REGISTERS[base] << 8
                | sum(1 << _REGISTERS[each] for each in several)
            )
        case (str(first), [str(base), str(index)]):
            fields = _REGISTERS[index] << 6 | _REGISTERS[base] << 3 | _REGISTERS[first]
            return _WITH_INDEX[mnemonic] | fields
        case (str(first), str(second)):
            one, other = _REGISTERS[first], _REGISTERS[second]
            if mnemonic in _EXTENSIONS:
                return _EXTENSIONS[mnemonic] | other << 3 | one
            if mnemonic in _HIGH_REGISTERS and max(one, other) > 7:
                return _HIGH_REGISTERS[mnemonic] | one >> 3 << 7 | other << 3 | one & 7
    return None
