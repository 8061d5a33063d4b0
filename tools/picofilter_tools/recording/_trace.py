"""What every format's reader hands back, and the choices that they share."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..common.arrays import Floats
from ._words import split_brackets

MAX_SAMPLES = 30_000_000
RATE_REMEDY = "give the rate with --input-rate HZ"
_MAX_BYTES = 2_000_000_000
_LISTED_CHANNELS = 24
_SHOWN_CHARACTERS = 40


class Unreadable(Exception):
    """Why a file cannot be read, worded to follow the file's name and a colon."""


@dataclass
class Trace:
    """One channel as stored. NaN is a missing value and infinity one beyond the range."""

    values: Floats
    column: str
    unit: str = ""
    rate_hz: float | None = None
    times_s: Floats | None = None  # used where there is no rate
    stamped: bool = False  # the times say when a computer received each sample
    no_rate: str = "it gives no sample rate"  # the cause to name where there is neither
    remedy: str = RATE_REMEDY
    notes: list[str] = field(default_factory=list)
    timing_notes: list[str] = field(default_factory=list)  # untrue once a rate is given
    other_paths: tuple[Path, ...] = ()
    adc_codes: bool = False
    breaks: list[int] = field(default_factory=list)  # samples before which some time is missing


def check_size(samples: int) -> None:
    if samples > MAX_SAMPLES:
        raise Unreadable(f"it is over the limit of {MAX_SAMPLES:,} samples; save a shorter part")


def check_bytes(path: Path) -> None:
    size = path.stat().st_size
    if not size:
        raise Unreadable("it is empty")
    if size > _MAX_BYTES:
        raise Unreadable(f"it is over the limit of {_MAX_BYTES / 1e9:g} GB; save a shorter part")


def check_unpacked(size: int, limit: int = _MAX_BYTES) -> None:
    if size > limit:
        raise Unreadable(f"it unpacks to over the limit of {limit / 1e9:g} GB; save a shorter part")


def shown(text: str) -> str:
    """A piece of a file, safe and short enough for a one-line message."""
    text = text.strip()
    return repr(text if len(text) <= _SHOWN_CHARACTERS else text[:_SHOWN_CHARACTERS] + "...")


def numbered_channels(count: int) -> list[str]:
    return [f"channel {number}" for number in range(1, count + 1)]


def pick_channel(names: Sequence[str], wanted: str | None, notes: list[str]) -> int:
    """The position of the channel that --column means. A name goes before a number."""
    listed = ", ".join(f"{n} {shown(name)}" for n, name in enumerate(names[:_LISTED_CHANNELS], 1))
    if len(names) > _LISTED_CHANNELS:
        listed += f" and {len(names) - _LISTED_CHANNELS} more"
    if wanted is None:
        if len(names) > 1:
            notes.append(f"took the first of {len(names)} channels; --column picks from {listed}")
        return 0
    matches: list[int] = []
    for form in (str, *_LOOSE_FORMS):
        asked = wanted if form is str else _plain(wanted)
        matches = matches or [i for i, name in enumerate(names) if form(name) == asked]
    if len(matches) > 1:
        raise Unreadable(f"several channels are named {wanted!r}; give --column a number: {listed}")
    if matches:
        return matches[0]
    if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    raise Unreadable(f"it has no channel {wanted!r}; --column takes a number or a name: {listed}")


def answers_to(name: str, wanted: str) -> bool:
    return any(form(name) == _plain(wanted) for form in _LOOSE_FORMS)


def _without_unit(name: str) -> str:
    return _plain(split_brackets(name)[0])


def _stem(name: str) -> str:
    """What stands before the first bracket of "Channel B (Input 2) (V)"."""
    return re.split(r"[(\[]", _plain(name))[0]


def _plain(name: str) -> str:
    return "".join(unicodedata.normalize("NFKC", name).split()).casefold()


_LOOSE_FORMS = (_plain, _without_unit, _stem)  # of a channel's name, from the closest
