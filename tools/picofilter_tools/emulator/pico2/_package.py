"""Gets the npm package rp2350js into the user's cache."""

import base64
import hashlib
import shutil
import subprocess
import tarfile
import tempfile
from pathlib import Path

import platformdirs
from filelock import FileLock

from ...errors import UserError

# Not by `npm install`, which would add a hundred packages for a server that we do not run.
_PACKAGES = {
    "rp2350js@2.0.1": (
        "8YrAAiPbzKV5hufhZBwWj4YtMCsgiwqI1qqioVPJTJjzP+j43LObGcNjpcc9mDHnbdlJLTIJlJep4O15UQEO1g=="
    ),
    "uf2@2.0.0": (
        "/tVorVP9mGuKrkyBxZpMb1B4ENmUgqR01lqh3232XKEuzcEKIojAI5s0raufAgM8Qxe0DahemfHUsPQBPDnMGw=="
    ),
}
_ENTRY = "node_modules/rp2350js/dist/esm/index.js"


class NoNode(UserError):
    """Node, or the emulator's package, cannot be had."""

    exit_status = 3


def find_node() -> tuple[str, Path]:
    """The program, and the package's entry."""
    if not (node := shutil.which("node")):
        raise NoNode("the virtual Pico 2 needs Node.js, with npm; `node` was not found")
    digest = hashlib.sha256(repr(_PACKAGES).encode()).hexdigest()[:12]
    folder = platformdirs.user_cache_path("picofilter") / "node" / digest
    try:
        if not (folder / _ENTRY).is_file():
            folder.parent.mkdir(parents=True, exist_ok=True)
            with FileLock(folder.parent / "lock"):
                if not (folder / _ENTRY).is_file():
                    _install(folder)
    except OSError as error:
        raise NoNode(f"cannot use the cache {folder}: {error.strerror}") from error
    return node, folder / _ENTRY


def _install(folder: Path) -> None:
    if not (npm := shutil.which("npm")):
        raise NoNode("the virtual Pico 2 needs npm, to get its emulator; `npm` was not found")
    with tempfile.TemporaryDirectory(dir=folder.parent) as name:
        scratch = Path(name)
        (scratch / "whole/node_modules").mkdir(parents=True)
        for package, sha512 in _PACKAGES.items():
            command = [npm, "pack", "--ignore-scripts", package]
            done = subprocess.run(command, cwd=scratch, capture_output=True, text=True)
            if done.returncode:
                reason = done.stderr.strip().partition("\n")[0]
                raise NoNode(f"npm could not download {package}: {reason}")
            archive = scratch / f"{package.replace('@', '-')}.tgz"
            if base64.b64encode(hashlib.sha512(archive.read_bytes()).digest()).decode() != sha512:
                raise NoNode(f"{package} does not match its checksum, so it was not kept")
            with tarfile.open(archive) as files:
                files.extraction_filter = getattr(tarfile, "data_filter", None)  # from 3.11.4
                files.extractall(scratch)
            (scratch / "package").rename(scratch / "whole/node_modules" / package.partition("@")[0])
        shutil.rmtree(folder, ignore_errors=True)
        (scratch / "whole").rename(folder)
