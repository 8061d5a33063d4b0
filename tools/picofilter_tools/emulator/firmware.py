"""Finds firmware for the virtual Pico: named, cached, downloaded or built, in that order."""

import hashlib
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from http.client import HTTPException
from pathlib import Path
from urllib.request import urlopen

import platformdirs
from filelock import FileLock
from rp2040py.device.load_flash import UF2_BLOCK_SIZE, decode_block
from rp2040py.utils.firmware_retrieve import MICROPYTHON

from ..errors import UserError
from ..output import replacing
from . import _debian
from .pico2 import find_node, is_for_rp2350

BOARDS = ("pico", "pico2")
DEFAULT_VERSION = "1.28.0"
_BUILT = f"RPI_PICO-v{_debian.VERSION}-debian.uf2"
_PICO2_VARIABLE = "PICOFILTER_PICO2_FIRMWARE"
_PICO2_DATE = "20260406"  # of that version
_FIRMWARE_URL = "https://micropython.org/resources/firmware/"
_DOWNLOAD_TIMEOUT_S = 20
_BLOCK_COUNT = slice(24, 28)  # in every UF2 block's header


class NoFirmware(UserError):
    """No image could be found, downloaded or built."""

    exit_status = 3


def find_firmware(board: str = "pico") -> Path:
    """For one of `BOARDS`."""
    is_pico2 = board == "pico2"
    if is_pico2:
        find_node()  # first, as the firmware takes minutes to build
    variable = _PICO2_VARIABLE if is_pico2 else "PICOFILTER_FIRMWARE"
    if not (image := named_firmware(variable)):
        return _pico2_firmware() if is_pico2 else _default_firmware()
    if is_for_rp2350(image) != is_pico2:
        raise UserError(f"{variable} names {image.name}, which is not for the {board}'s chip")
    return image


def named_firmware(variable: str) -> Path | None:
    """The image that an environment variable names. A wrong name is an error, never a fallback."""
    if not (name := os.environ.get(variable)):
        return None
    image = Path(name).expanduser().absolute()
    if not _is_image_file(image):
        raise UserError(f"{variable} names {name}, which is not a complete UF2 firmware file")
    return image


def debian_release() -> Path:
    """The release that Debian carries: its official image or, failing that, the build."""
    official = _official_name(_debian.VERSION)
    return cached_image({official: partial(_download, _debian.VERSION), _BUILT: _debian.build})


def frozen_firmware(manifest: Path, modules: Iterable[Path]) -> Path:
    """The build with a manifest frozen in, made anew when that or one of its `modules` changes."""
    inputs = [(path.name, path.read_bytes()) for path in (manifest, *modules)]
    digest = hashlib.sha256(repr((_debian.RECIPE, inputs)).encode()).hexdigest()[:16]
    return cached_image({f"frozen-{digest}.uf2": partial(_debian.build, manifest)})


def _default_firmware() -> Path:
    # An older official image spares the build, but must not stand in the way of the download.
    older = _cache_folder() / _official_name(_debian.VERSION)
    sources: dict[str, Callable[[], bytes]] = {
        _official_name(DEFAULT_VERSION): partial(_download, DEFAULT_VERSION)
    }
    if not _is_image_file(older):
        return cached_image(sources | {_BUILT: _debian.build})
    try:
        return cached_image(sources)
    except NoFirmware:
        return older


def _pico2_firmware() -> Path:
    official = f"RPI_PICO2-{_PICO2_DATE}-v{DEFAULT_VERSION}.uf2"
    sources: dict[str, Callable[[], bytes]] = {
        official: partial(_download_from, _FIRMWARE_URL + official),
        f"RPI_PICO2-v{_debian.VERSION}-debian.uf2": partial(_debian.build, None, "RPI_PICO2"),
    }
    return cached_image(sources, f"{_PICO2_VARIABLE} to a MicroPython UF2 file for the Pico 2")


def pico_sdk() -> Path:
    """Its folder, from Debian's package."""
    _cache_folder().mkdir(parents=True, exist_ok=True)
    with FileLock(_cache_folder() / "lock"):
        return _debian.sdk_folder()


def cached_image(
    sources: Mapping[str, Callable[[], bytes]],
    remedy: str = "PICOFILTER_FIRMWARE to a MicroPython UF2 file for the Pico",
) -> Path:
    """The first of these files that is in the cache, or else the first that can be obtained."""
    folder = _cache_folder()
    images = [folder / name for name in sources]
    if cached := next(filter(_is_image_file, images), None):
        return cached
    failures = []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / "lock"):  # parallel test runs wait for one download or build
            if cached := next(filter(_is_image_file, images), None):
                return cached
            for image in images:
                try:
                    data = sources[image.name]()
                except UserError as error:
                    failures.append(str(error))
                    continue
                with replacing(image) as scratch:
                    scratch.write_bytes(data)
                return image
    except OSError as error:
        failures.append(f"cannot use the cache {folder}: {error.strerror}")
    raise NoFirmware(f"no firmware for the emulator; set {remedy} ({'; '.join(failures)})")


def _cache_folder() -> Path:
    return platformdirs.user_cache_path("picofilter") / "firmware"


def _official_name(version: str) -> str:
    return f"RPI_PICO-v{version}.uf2"


def _official_url(version: str) -> str:
    return (MICROPYTHON.boards or {})["pico"].fw[version]


def _download(version: str) -> bytes:
    # rp2040py knows the address, but its own downloader would cache a half-finished file.
    return _download_from(_official_url(version))


def _download_from(url: str) -> bytes:
    if os.environ.get("PICOFILTER_OFFLINE") == "1":
        raise UserError("PICOFILTER_OFFLINE=1 skips the download")
    print(f"Downloading {url}", file=sys.stderr)
    try:
        with urlopen(url, timeout=_DOWNLOAD_TIMEOUT_S) as response:
            data = response.read()
    except (OSError, HTTPException) as error:
        raise UserError(f"the download failed: {error}") from error
    if not _is_image(data):
        raise UserError("the download was not a complete UF2 file")
    return data


def _is_image_file(path: Path) -> bool:
    return path.is_file() and os.access(path, os.R_OK) and _is_image(path.read_bytes())


def _is_image(data: bytes) -> bool:
    if not data or len(data) % UF2_BLOCK_SIZE:
        return False
    try:
        for start in range(0, len(data), UF2_BLOCK_SIZE):
            decode_block(data[start : start + UF2_BLOCK_SIZE])
    except ValueError:
        return False
    # By the last block, as an RP2350's image begins with one that has a count of its own.
    last = data[-UF2_BLOCK_SIZE:]
    return len(data) >= int.from_bytes(last[_BLOCK_COUNT], "little") * UF2_BLOCK_SIZE
