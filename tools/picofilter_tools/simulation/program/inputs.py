"""What a virtual board's ADC pin is wired to: volts, a named signal or a recording."""

import argparse
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from picofilter._checks import TEMPERATURE

from ...errors import UserError
from ...signals import SIGNALS, quantise
from ..stimulus import COUNTS_PER_V, FILE_FLAGS, is_named_signal, stimulus_from

ADC_CHANNELS = {26: 0, 27: 1, 28: 2, 29: 3, TEMPERATURE: 4}  # by pin
_TOP_V = 3.3
_ROOM_TEMPERATURE_V = 0.706
_RATE_HZ = 500_000  # the ADC's fastest, so the nearest sample is as good as the signal
_MOST_SAMPLES = 4_000_000
_REPEAT_S = 2  # of a steady test signal
_ASSIGNMENT = re.compile(r"(?:GP(?:IO)?)?(\d{1,3})=(.+)", re.IGNORECASE | re.DOTALL)


@dataclass(frozen=True)
class Source:
    about: str
    code_at: Callable[[float], float]  # of seconds from the program's first line
    is_file: bool = False
    paths: tuple[Path, ...] = ()
    notes: list[str] = field(default_factory=list)


def default_source(pin: int) -> Source:
    if pin == 26:
        return signal_source("reference", _REPEAT_S)
    return level_source(_ROOM_TEMPERATURE_V if pin == TEMPERATURE else 0)


def check_adc_pin(pin: int) -> None:
    if pin not in ADC_CHANNELS:
        raise UserError(
            f"pin {pin} has no ADC; take 26, 27, 28 or 29, or 4 for the temperature sensor"
        )


def level_source(volts: float) -> Source:
    if not 0 <= volts <= _TOP_V:
        raise UserError(f"a pin takes from 0 to {_TOP_V} V, not {volts:g}")
    return Source(f"{volts:g} V", lambda _time_s: volts * COUNTS_PER_V)


def function_source(volts_at: Callable[[float], float]) -> Source:
    return Source("a function of time", lambda time_s: volts_at(time_s) * COUNTS_PER_V)


def signal_source(name: str, seconds: float, flags: argparse.Namespace | None = None) -> Source:
    """A test signal, or up to so many seconds of FILE or FILE:COLUMN. It repeats when it ends."""
    args = argparse.Namespace(**dict.fromkeys(FILE_FLAGS), nominal_hz=None, sensor=None)
    args.signal, args.seconds = name, min(seconds, _REPEAT_S) if name in SIGNALS else seconds
    if is_file := not is_named_signal(name):
        vars(args).update({flag: getattr(flags, flag, None) for flag in FILE_FLAGS})
        path, _, column = name.rpartition(":")
        if path and not Path(name).exists() and Path(path).is_file():
            args.signal, args.column = path, column
    rate_hz = min(_RATE_HZ, _MOST_SAMPLES / args.seconds)
    stimulus = stimulus_from(args, rate_hz, signal_s=seconds)
    played, notes = stimulus.codes, [*stimulus.notes, *stimulus.warnings]
    if is_file:
        # From its last sample back to its first, so that a whole number of cycles has no seam.
        steps = round(rate_hz / stimulus.source["rate_hz"])
        played = np.append(played, quantise(np.linspace(played[-1], played[0], steps + 1)[1:-1]))
        mapping, unit = stimulus.mapping, stimulus.source["unit"] or "unit"
        if mapping["mapping"] == "automatic":
            notes.append(
                f"{name} is scaled to fill the ADC, by {mapping['gain']:.4g} V for each {unit} "
                "(--gain, --bias)"
            )
        if (length_s := len(played) / rate_hz) < 0.999 * seconds:
            notes.append(f"{name} repeats every {length_s:.4g} s")
    codes = played.data
    return Source(
        name, lambda t: codes[round(t * rate_hz) % len(codes)], is_file, stimulus.paths, notes
    )


def sources_from(args: argparse.Namespace, seconds: float) -> dict[int, Source]:
    """By pin, from each `--input PIN=...`."""
    sources = {}
    for text in args.input or ():
        if not (match := _ASSIGNMENT.fullmatch(text)):
            raise UserError(
                f"--input takes a pin and what it gets, such as 27=1.65, 26=harsh or 26=scope.csv, "
                f"not {text!r}"
            )
        check_adc_pin(pin := int(match[1]))
        if pin in sources:
            raise UserError(f"--input names pin {pin} twice")
        volts = _volts(match[2])
        sources[pin] = (
            signal_source(match[2], seconds, args) if volts is None else level_source(volts)
        )
    for name, flag in FILE_FLAGS.items():
        if getattr(args, name) is not None and not any(it.is_file for it in sources.values()):
            raise UserError(f"{flag} is for a recording, and no --input names one")
    return sources


def _volts(text: str) -> float | None:
    try:
        volts = float(text.removesuffix("V").removesuffix("v"))
    except ValueError:
        return None
    return volts if math.isfinite(volts) else None
