"""Device packages other than the project's own, for the tools to send."""

import ast
import io
import json
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

from picofilter_tools import library

ROOT = Path(__file__).parents[2]
RELEASE = "f3417f6"
LARGEST = "859e5f4"
ON_EVERY_BOARD = [
    "__init__.py",
    "_engines/__init__.py",
    "_engines/rp2_like.py",
    "_filters/own_viper.py",
    "_live/__init__.py",
    "_native/generated/__init__.py",
    "_native/generated/own_plain.py",
]
ON_MICROPYTHON = [
    "_engines/rp2/__init__.py",
    "_native/generated/filters_viper.py",
    "_native/generated/sampler.py",
]
ON_NO_BOARD = [
    "_engines/rp2/adc.py",
    "_native/generated/sampler.c",
    "_native/thumb/deeper/codes.py",
    "_native/thumb/lowpass.py",
    "_native/types.pyi",
]


def use_nested_sample(monkeypatch, folder):
    """Has the tools take a package of the files above, each of which holds its own name."""
    package = folder / "device/picofilter"
    for name in (*ON_EVERY_BOARD, *ON_MICROPYTHON, *ON_NO_BOARD):
        (package / name).parent.mkdir(parents=True, exist_ok=True)
        (package / name).write_text(f"name = {name!r}")
    monkeypatch.setattr(library, "_PACKAGE", package)


def released_library(folder, mpy_abi=0):
    """Board path -> contents, as a deploy of the release left them; as mip did, for 0."""
    return _from_history(RELEASE, folder, mpy_abi) or pytest.skip(
        f"this needs git, and a copy of the project that has commit {RELEASE} in its history"
    )


def largest_library(folder, mpy_abi):
    """What a deploy of 0.2.0 left on an RP2040; without the history, zeros of the same sizes."""
    sizes = json.loads(Path(__file__).with_name("largest_library.json").read_text())
    stand_in = {f"{library.PACKAGE_FOLDER}/{name}": bytes(size) for name, size in sizes.items()}
    return _from_history(LARGEST, folder, mpy_abi, "micropython", True) or stand_in


def _from_history(commit, folder, *arguments):
    """Asks that commit's own tools, as today's choose and compile files for today's layout."""
    command = ["git", "archive", "--format=zip", commit, "device", "tools"]
    try:
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (FileNotFoundError, subprocess.CalledProcessError):
        return None
    zipfile.ZipFile(io.BytesIO(archive)).extractall(folder)
    script = (
        "import sys; sys.path[:0] = 'device', 'tools'\n"
        "from picofilter_tools.library import library_files\n"
        f"print(library_files(*{arguments!r}))"
    )
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=folder, text=True)
    return ast.literal_eval(printed)
