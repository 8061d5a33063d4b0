"""The start-up program and its settings file: their contents, and telling ours from the user's."""

import json
import re
from typing import Any

from ...common.settings import filter_rate_hz
from ...common.shipped import shipped
from ._storage import digest

SETTINGS_FILE = "picofilter.json"
LONGEST_BYTES = 4096
STARTED = "picofilter: running"  # what the program prints
_FORMAT = 1
_LATER_FORMAT = 2  # only where it is needed, so that an older program still opens the rest
_LATER_SETTINGS = {"filter", "sensor", "extra_pins"}
# Later releases must know these programs, so the stamp's form is fixed.
_STAMP = b"# Deployed by picofilter, checksum %s. If you edit it, deploy keeps a copy.\n"
_STAMPED = re.compile(rb"# Deployed by picofilter, checksum (\w+)\.[^\n]*\n")


def _checksum(body: bytes) -> bytes:
    return digest(body)[:12].encode()


def program_text(name: str) -> bytes:
    body = shipped(f"device/{name}").read_bytes()
    return _STAMP % _checksum(body) + body


def began_as_ours(text: bytes) -> bool:
    return bool(_STAMPED.search(text))


def is_ours(text: bytes) -> bool:
    """True for the program of any release, as long as nobody has edited it."""
    stamp = _STAMPED.match(text)
    return stamp is not None and stamp[1] == _checksum(text[stamp.end() :])


def settings_text(settings: dict[str, Any]) -> bytes:
    is_later = _LATER_SETTINGS & settings.keys()
    stored = {"format": _LATER_FORMAT if is_later else _FORMAT, "settings": settings}
    if "filter" in settings:
        stored |= {
            "settings": settings | {"filter": settings["filter"].data()},
            "filter_rate_hz": filter_rate_hz(settings),
        }
    return json.dumps(stored, indent=2, sort_keys=True).encode() + b"\n"
