"""Builds MicroPython for the Pico from Debian 13's source packages, through this machine's mirror.

Debian's sources lack Mbed TLS and micropython-lib, so the image has no TLS, no cryptolib and no
frozen sensor drivers. Otherwise it is the official configuration.
"""

import hashlib
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import platformdirs

from ..errors import UserError

VERSION = "1.25.0"
_SUITE = "trixie"
_KEYRING = "/usr/share/keyrings/debian-archive-keyring.gpg"
_TOOLCHAIN = (
    "build-essential",
    "cmake",
    "gcc-arm-none-eabi",
    "libnewlib-arm-none-eabi",
    "libstdc++-arm-none-eabi-newlib",
    "xz-utils",
)
_LIBRARIES = ("pico-sdk", "tinyusb")
_FLASH_ADDRESS = "0x10000000"
_FAMILIES = {"RPI_PICO": "0xe48bff56", "RPI_PICO2": "0xe48bff59"}  # a UF2 file's, by board
# File under ports/rp2, pattern, replacement.
_EDITS = (
    ("CMakeLists.txt", r"(MICROPY_SSL_MBEDTLS) ON", r"\1 OFF"),
    ("CMakeLists.txt", r"^.*(mbedtls_port\.c|micropy_lib_mbedtls).*\n", ""),
    (
        "mpconfigport.h",
        r"(MICROPY_(?:SSL_MBEDTLS|PY_SSL|PY_HASHLIB_SHA1|PY_CRYPTOLIB)\s+)\(1\)",
        r"\1(0)",
    ),
    ("boards/manifest.py", r"^require\(.*\n", ""),
)
_OPTIONS = ("-DPICO_NO_PICOTOOL=1", "-DPICO_BUILD_DOCS=0")
_MANIFEST = "frozen.py"
_PYTHON = Path(sys.executable).resolve()
_JOBS = f"-j{os.cpu_count() or 1}"
RECIPE = hashlib.sha256(repr((VERSION, _SUITE, _EDITS, _OPTIONS)).encode()).hexdigest()[:12]


def build(manifest: Path | None = None, board: str = "RPI_PICO") -> bytes:
    """Returns the UF2 image, with what `manifest` names frozen in. The caller holds a lock.

    Nothing outside the user's cache changes, bar the toolchain. The objects stay there, so a
    further build compiles only what it freezes.
    """
    return _compile(_sources(), board, manifest)


def sdk_folder() -> Path:
    """The Pico SDK, as Debian packages it. The caller holds a lock."""
    return (_tree() if _is_prepared() else _sources()) / "lib/pico-sdk"


def _tree() -> Path:
    return platformdirs.user_cache_path("picofilter") / "build" / RECIPE


def _is_prepared() -> bool:
    return (_tree() / "mpy-cross/build/mpy-cross").exists()  # the last thing that `_prepare` writes


def _sources() -> Path:
    if not shutil.which("apt-get"):
        raise UserError("building it needs Debian's apt-get")
    mirror = _mirror()
    _require_toolchain()
    print(f"Building MicroPython {VERSION} from Debian's sources, once", file=sys.stderr)
    if not _is_prepared():
        _prepare(mirror, _tree())
    return _tree()


def _prepare(mirror: str, tree: Path) -> None:
    shutil.rmtree(tree.parent, ignore_errors=True)  # with the trees of other recipes
    tree.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix="picofilter-firmware-") as folder:
        shutil.move(_fetch_sources(mirror, Path(folder)), tree)
    for name, pattern, replacement in _EDITS:
        file = tree / "ports/rp2" / name
        file.write_text(re.sub(pattern, replacement, file.read_text(), flags=re.MULTILINE))
    _run("make", _JOBS, cwd=tree / "mpy-cross")


def _is_root() -> bool:
    return os.geteuid() == 0


def _mirror() -> str:
    query = ("apt-get", "indextargets", "--format", "$(REPO_URI)", "Label: Debian")
    mirrors = _run(*query).split()
    if not mirrors and _is_root():
        _run("apt-get", "update")
        mirrors = _run(*query).split()
    if not mirrors:
        raise UserError(
            "apt knows no Debian mirror to build it from; on Debian: sudo apt-get update"
        )
    return mirrors[0]


def _require_toolchain() -> None:
    listing = _run(
        "dpkg-query", "--show", "--showformat", "${Package}=${db:Status-Status} "
    ).split()
    missing = [package for package in _TOOLCHAIN if f"{package}=installed" not in listing]
    if not missing:
        return
    install = ["apt-get", "install", "--yes", "--no-install-recommends", *missing]
    if not _is_root():
        raise UserError(f"to have it built here, run: sudo {' '.join(install)}")
    print(f"Installing {', '.join(missing)}", file=sys.stderr)
    _run("apt-get", "update")
    _run(*install)


def _fetch_sources(mirror: str, folder: Path) -> Path:
    # apt gets lists and a cache of its own, so this works without root and on any Debian release.
    for name in ("state/partial", "cache", "empty"):
        (folder / name).mkdir(parents=True)
    (folder / "sources.list").write_text(
        "".join(
            f"{kind} [signed-by={_KEYRING}] {mirror} {_SUITE} main\n" for kind in ("deb", "deb-src")
        )
    )
    places = {
        "Etc::SourceList": "sources.list",
        "Etc::SourceParts": "empty",
        "State::Lists": "state",
        "Cache": "cache",
    }
    apt = ["apt-get", *(f"-oDir::{key}={folder / name}" for key, name in places.items())]
    _run(*apt, "update")
    _run(*apt, "source", "--download-only", "micropython", cwd=folder)
    _run(*apt, "download", *(f"{library}-source" for library in _LIBRARIES), cwd=folder)
    archive = next(folder.glob(f"micropython_{VERSION}*.orig.tar.*"), None)
    if archive is None:
        raise UserError(f"Debian's {_SUITE} no longer has the source of MicroPython {VERSION}")
    tree = folder / "micropython"
    tree.mkdir()
    _run("tar", "--extract", "--strip-components=1", "--file", archive, cwd=tree)
    for library in _LIBRARIES:
        _run(
            "dpkg-deb", "--extract", next(folder.glob(f"{library}-source_*.deb")), folder / library
        )
        (folder / library / "usr/src" / library).replace(tree / "lib" / library)
    (tree / "lib/micropython-lib/README.md").touch()  # the build's test for that submodule
    return tree


def _compile(tree: Path, board: str, manifest: Path | None) -> bytes:
    included = ["$(PORT_DIR)/boards/manifest.py", *([str(manifest.absolute())] if manifest else [])]
    (tree / _MANIFEST).write_text("".join(f"include({path!r})\n" for path in included))
    out = tree / "out" / board
    # The build goes by dates, and would keep a module of the same name from another checkout.
    shutil.rmtree(out / "frozen_mpy", ignore_errors=True)
    # Each time, as CMake remembers a Python, and that one's environment may be gone.
    places = f"-DMICROPY_FROZEN_MANIFEST={tree / _MANIFEST}", f"-DPython3_EXECUTABLE={_PYTHON}"
    chosen = f"-DMICROPY_BOARD={board}", *_OPTIONS, *places
    _run("cmake", "-S", "ports/rp2", "-B", out, *chosen, cwd=tree)
    _run("make", _JOBS, cwd=out)
    target = ("--base", _FLASH_ADDRESS, "--family", _FAMILIES[board], "--output", "pico.uf2")
    _run(sys.executable, "tools/uf2conv.py", "--convert", *target, out / "firmware.bin", cwd=tree)
    return (tree / "pico.uf2").read_bytes()


def _run(*command: str | Path, cwd: Path | None = None) -> str:
    # A calling make's variables, such as PYTHON, mean something else to MicroPython's makefiles.
    environment = {**os.environ, "MAKEFLAGS": "", "DEBIAN_FRONTEND": "noninteractive"}
    try:
        done = subprocess.run(
            command, cwd=cwd, env=environment, capture_output=True, text=True, errors="replace"
        )
    except OSError as error:
        raise UserError(f"the build cannot run {command[0]}: {error.strerror}") from error
    if done.returncode:
        last_words = " ".join((done.stderr or done.stdout).splitlines()[-3:])
        raise UserError(f"the build failed in {command[0]}: {last_words}")
    return done.stdout
