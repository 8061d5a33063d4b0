"""Finds the public recordings that tests read, and downloads them when run as a program.

None of them is part of this project. recordings.toml credits each one.
"""

import hashlib
import os
import sys
import tomllib
from http.client import HTTPException
from pathlib import Path
from urllib.parse import quote
from urllib.request import urlopen

import numpy as np
import platformdirs
import pytest

from picofilter_tools.errors import UserError
from picofilter_tools.output import replacing

SOURCES = tomllib.loads(Path(__file__).with_suffix(".toml").read_text(encoding="utf-8"))

_BESIDE_CHECKOUT = Path(__file__).resolve().parents[3] / "shared" / "recordings"
_SERVER = "https://raw.githubusercontent.com"
_TIMEOUT_S = 30


def cache_folder():
    return platformdirs.user_cache_path("picofilter") / "recordings"


def recording_path(name, remedy="; `make recordings` downloads it"):
    """The path of a public recording. Skips the calling test where there is none."""
    named = os.environ.get("PICOFILTER_RECORDINGS")
    folders = [Path(named).expanduser()] if named else [_BESIDE_CHECKOUT, cache_folder()]
    needed = [name]
    if name.endswith((".cfg", ".dat")):  # half a COMTRADE pair is no use
        needed = [Path(name).with_suffix(suffix) for suffix in (".cfg", ".dat")]
    for folder in folders:
        if all((folder / part).is_file() for part in needed):
            return folder / name
    if named:
        pytest.skip(f"{name} is not in {named}, which PICOFILTER_RECORDINGS names")
    pytest.skip(f"the public recording {name} is not here{remedy}")


def laptop_volts_and_amps():
    """2 s of arup-group/pqm-hellebores's sample_files/laptop1.out (MIT), at 7812.5 S/s."""
    rows = map(str.split, recording_path("power50_laptop_hex.txt", "").read_text().splitlines())
    counts = np.array([[int(word, 16) for word in row] for row in rows]).astype(np.int16)
    volts, amps = counts[:, 4] * 0.0489, counts[:, 2] * 24.4e-6
    return volts - volts.mean(), amps - amps.mean()


def download_all(sources, server, folder):
    """Brings `folder` up to date, going on past failures. Returns the exit status."""
    failures = 0
    for name, source in sources.items():
        path = folder / name
        try:
            if not (path.is_file() and _is_intact(path.read_bytes(), source)):
                data = _download(source, server)
                folder.mkdir(parents=True, exist_ok=True)
                with replacing(path) as scratch:
                    scratch.write_bytes(data)
        except (UserError, OSError) as error:
            print(f"{name}: {error}", file=sys.stderr)
            failures += 1
        else:
            print(f"{name}: from {source['repository']} ({source['licence']})")
    print(f"{len(sources) - failures} of {len(sources)} files are in {folder}")
    return 1 if failures else 0


def _download(source, server):
    if os.environ.get("PICOFILTER_OFFLINE") == "1":
        raise UserError("PICOFILTER_OFFLINE=1 skips the download")
    url = f"{server}/{source['repository']}/{source['commit']}/{quote(source['path'])}"
    try:
        with urlopen(url, timeout=_TIMEOUT_S) as response:
            data = response.read()
    except (OSError, HTTPException) as error:
        raise UserError(f"cannot download {url}: {error}") from error
    if not _is_intact(data, source):
        raise UserError(f"{url} does not match its checksum, so it was not kept")
    return data


def _is_intact(data, source):
    return hashlib.sha256(data).hexdigest() == source["sha256"]


if __name__ == "__main__":
    sys.exit(download_all(SOURCES, _SERVER, cache_folder()))
