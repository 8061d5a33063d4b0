"""Finds the public recordings that tests read. None of them is part of this project."""

import os
from pathlib import Path

import platformdirs
import pytest

_BESIDE_CHECKOUT = Path(__file__).resolve().parents[2] / "shared" / "recordings"


def cache_folder():
    return platformdirs.user_cache_path("picofilter") / "recordings"


def recording_path(name):
    """The path of a public recording. Skips the calling test where there is none."""
    named = os.environ.get("PICOFILTER_RECORDINGS")
    folders = [Path(named).expanduser()] if named else [_BESIDE_CHECKOUT, cache_folder()]
    for folder in folders:
        if (folder / name).is_file():
            return folder / name
    if named:
        pytest.skip(f"{name} is not in {named}, which PICOFILTER_RECORDINGS names")
    pytest.skip(f"the public recording {name} is not here; `make recordings` downloads it")
