"""Which files of the device package a board gets, compiled where its firmware accepts that."""

import subprocess
import tempfile
from contextlib import suppress
from fnmatch import fnmatchcase
from pathlib import Path

import mpy_cross

import picofilter

from .generator import stripped

PACKAGE_FOLDER = "/lib/picofilter"
_PACKAGE = Path(picofilter.__file__).parent
# Patterns of the files that a board does without.
_ONLY_ON_THE_HOST = (
    "_settings.py",
    # These run only as machine code, so only the generator reads them.
    "_native/thumb/*",
    "_filters/compiled/*",
    *(f"_measure/{name}.py" for name in ("front_end", "level", "averager", "scanner")),
    *(f"_measure/{name}.py" for name in ("power", "bias", "delay_line", "wide_sum")),
    *(f"_engines/rp2/{name}.py" for name in ("adc", "chip", "clock", "pin", "registers")),
    *(f"_engines/rp2/{name}.py" for name in ("sampler", "state_machine")),
)
_NOT_ON_CIRCUITPYTHON = (
    "_engines/rp2/*",
    "_engines/io_machine.py",
    *(f"_native/{name}.py" for name in ("core", "filters", "firmware")),
    "_native/generated/filters_plain.py",
)
_NOT_ON_MICROPYTHON = ("_engines/*circuitpython*", "_live/merged.py", "_native/generated/plain_*")
# It runs only their machine code. A file takes 4 KB, and an upgrade needs room for two libraries.
_NOT_ON_AN_RP2040 = (
    "_measure/*",
    "_outputs/*",
    "_engines/poller.py",
    "_native/intrinsics.py",
    "_native/generated/front_end_plain.py",
)
# The fields of `sys.implementation._mpy`.
_VERSION_MASK = 0xFF
_NATIVE_ABI_SHIFT = 8
_SUB_VERSION_MASK = 0x3
_NATIVE_ABI_MASK = 0xFF  # the sub-version and the architecture, as in a .mpy file's third byte
_ARCHITECTURE_SHIFT = 2
_THUMB_2 = range(5, 9)  # ARMv7-M to ARMv7E-M with doubles, which all load the ARMv6-M of ours
# The first release with today's format. That of 1.29 pads viper's jumps: slower, and larger.
_COMPILER_RELEASE = "1.23"


def sources(runtime: str = "micropython", is_rp2040: bool = False) -> list[Path]:
    """What a board gets: by deploy, and on MicroPython also by mip and in a frozen build.

    An RP2350 on its Arm cores gets what an RP2040 does.
    """
    paths = sorted(_PACKAGE.rglob("*.py"))
    if runtime == "micropython":
        foreign: tuple[str, ...] = _NOT_ON_MICROPYTHON + (_NOT_ON_AN_RP2040 if is_rp2040 else ())
    else:
        foreign = _NOT_ON_CIRCUITPYTHON
        paths = [path for path in paths if not _holds_native_code(path)]
    return [path for path in paths if not _is_in(path, _ONLY_ON_THE_HOST + foreign)]


def _holds_native_code(path: Path) -> bool:
    return path.parent.name == "generated" and path.stem != "__init__" and "plain" not in path.stem


def name_of(source: Path) -> str:
    """Its path within the package."""
    return source.relative_to(_PACKAGE).as_posix()


def library_files(
    mpy_abi: int = 0, runtime: str = "micropython", is_rp2040: bool = False
) -> dict[str, bytes]:
    """Board path -> contents, for firmware with this `sys.implementation._mpy`; 0 gives source."""
    is_flat = bool(mpy_abi) and is_rp2040 and runtime == "micropython"
    files = {}
    for source in sources(runtime, is_rp2040):
        name, head = _flattened(source) if is_flat else (name_of(source), "")
        path = f"{PACKAGE_FOLDER}/{name.removesuffix('.py')}"
        compiled = _compile(head + stripped(source), f"{path}.mpy") if mpy_abi else None
        if compiled and _loads(compiled, mpy_abi):
            files[f"{path}.mpy"] = compiled
        elif runtime == "circuitpython":  # whose engine needs the speed of folded constants
            files[f"{path}.py"] = stripped(source).encode()
        else:
            files[f"{path}.py"] = head.encode() + source.read_bytes()
    return files


def _flattened(source: Path) -> tuple[str, str]:
    """A module's file name with no folder, as littlefs spends 8 KB on each, and its first words.

    Modules keep their full names, as each inner package looks in the outer one's folder.
    """
    if source.name != "__init__.py" or source.parent == _PACKAGE:
        return source.name, ""
    return f"{source.parent.name}.py", "__path__ = __import__('picofilter').__path__; "


def _is_in(source: Path, patterns: tuple[str, ...]) -> bool:
    return any(fnmatchcase(name_of(source), pattern) for pattern in patterns)


def _loads(compiled: bytes, mpy_abi: int) -> bool:
    version, native_abi = compiled[1:3]
    if version != mpy_abi & _VERSION_MASK:
        return False
    own, needed = mpy_abi >> _NATIVE_ABI_SHIFT & _NATIVE_ABI_MASK, native_abi
    is_later_arm = own >> _ARCHITECTURE_SHIFT in _THUMB_2 and not (own ^ needed) & _SUB_VERSION_MASK
    return needed <= _SUB_VERSION_MASK or needed == own or is_later_arm


def _compile(text: str, board_path: str) -> bytes | None:
    """None where mpy-cross cannot run or refuses the file: the board then compiles it itself."""
    with suppress(SystemExit):  # a package with no archive of compilers uses its own
        mpy_cross.set_version(_COMPILER_RELEASE, None)
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "module.mpy")
        lean = target.with_suffix(".py")
        lean.write_text(text, encoding="utf-8")
        # Tracebacks name it by its path on the board, which the import keeps in RAM anyway.
        arguments = ["-march=armv6m", "-s", board_path, "-o", target, lean]
        try:
            status = mpy_cross.run(*arguments, stderr=subprocess.DEVNULL).wait()
        except OSError:
            return None
        return None if status else target.read_bytes()
