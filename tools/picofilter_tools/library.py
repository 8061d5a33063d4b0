"""The device package as files for a board: compiled where its firmware accepts that."""

import subprocess
import tempfile
from pathlib import Path

import mpy_cross

import picofilter

PACKAGE_FOLDER = "/lib/picofilter"
# The fields of `sys.implementation._mpy`.
_VERSION_MASK = 0xFF
_NATIVE_ABI_SHIFT = 8
_SUB_VERSION_MASK = 0x3
_NATIVE_ABI_MASK = 0xFF  # the sub-version and the architecture, as in a .mpy file's third byte


def sources() -> list[Path]:
    return sorted(Path(picofilter.__file__).parent.glob("*.py"))


def library_files(mpy_abi: int = 0) -> dict[str, bytes]:
    """Board path -> contents, for firmware with this `sys.implementation._mpy`; 0 gives source."""
    files = {}
    for source in sources():
        compiled = _compile(source) if mpy_abi else None
        if compiled and _loads(compiled, mpy_abi):
            files[f"{PACKAGE_FOLDER}/{source.stem}.mpy"] = compiled
        else:
            files[f"{PACKAGE_FOLDER}/{source.name}"] = source.read_bytes()
    return files


def _loads(compiled: bytes, mpy_abi: int) -> bool:
    version, native_abi = compiled[1:3]
    has_native_code = native_abi > _SUB_VERSION_MASK
    return version == mpy_abi & _VERSION_MASK and (
        not has_native_code or native_abi == mpy_abi >> _NATIVE_ABI_SHIFT & _NATIVE_ABI_MASK
    )


def _compile(source: Path) -> bytes | None:
    """None where mpy-cross cannot run or refuses the file: the board then compiles it itself."""
    with tempfile.TemporaryDirectory() as folder:
        target = Path(folder, "module.mpy")
        arguments = ["-march=armv6m", "-s", f"picofilter/{source.name}", "-o", target, source]
        try:
            status = mpy_cross.run(*arguments, stderr=subprocess.DEVNULL).wait()
        except OSError:
            return None
        return None if status else target.read_bytes()
