"""Turns a test signal's name or a recording into the codes that the board's ADC would give."""

import argparse
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.arguments import finite, positive
from ..common.arrays import Floats
from ..errors import UserError
from ..recording import MAX_SAMPLES, Recording, add_recording_arguments, recording_from
from ..signals import FULL_SCALE, SIGNALS, Generated, quantise
from ..supplies import ABOUT_ROUGH, ROWS, Supply, rough
from . import crossings, sensors
from .resampling import resample, resampled_length, spectrum
from .waveform import Waveform

_REFERENCE_V = 3.3
COUNTS_PER_V = (FULL_SCALE + 1) / _REFERENCE_V
_FILL = 0.8  # of the ADC's range
_CENTRE = (FULL_SCALE + 1) / 2
_REACH = 0.95 * _CENTRE
_RATE_ROUNDING_HZ = 0.5  # a WAV file holds a whole number
_NOTABLE_POWER = 0.01
_SUPPLY_HZ = 50
_DEMO = "rough"
_SUPPLIES = {name: (row.signal, row.about_signal) for name, row in ROWS.items()} | {
    _DEMO: (rough, ABOUT_ROUGH)
}
_DISTORTED = ("harmonic",)  # what the others add is a bias, a spike or a tone at the input
_NAMES = ", ".join([*SIGNALS, *_SUPPLIES])
FILE_FLAGS = {
    "column": "--column",
    "input_rate_hz": "--input-rate",
    "start": "--start",
    "gain": "--gain",
    "bias": "--bias",
}


@dataclass(frozen=True)
class Stimulus:
    """`source` and `mapping` are the report's `input` and `adc` objects."""

    codes: NDArray[np.uint16]
    source: dict[str, Any]
    mapping: dict[str, Any]
    truth: crossings.TrueCrossings | None = None  # known beforehand for a test signal only
    paths: tuple[Path, ...] = ()
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    supply: Supply | None = None
    waveform: Waveform | None = None  # a test signal's supply, without what the input adds to it
    breaks_s: tuple[float, ...] = ()  # where a recording skips some time


def add_stimulus_arguments(
    parser: argparse.ArgumentParser, seconds_help: str, also: str = ""
) -> None:
    parser.add_argument(
        "signal",
        nargs="?",
        metavar="FILE",
        help=f"{also}a recording, or a test signal: {_NAMES} (reference)",
    )
    parser.add_argument(
        "--demo", action="store_true", help=f"with no FILE, play {_DEMO} in predict mode"
    )
    add_recording_arguments(parser)
    group = parser.add_argument_group("from the file to the ADC")
    add_excerpt_arguments(group, seconds_help)
    group.add_argument(
        "--gain",
        type=finite,
        metavar="V",
        help=f"volts at the pin for each unit in the file (fills {_FILL:.0%}% of the ADC's range)",
    )
    group.add_argument(
        "--bias", type=finite, metavar="V", help="volts added after --gain (centres the signal)"
    )


def add_excerpt_arguments(group: argparse._ArgumentGroup, seconds_help: str) -> None:
    group.add_argument("--start", type=finite, metavar="S", help="skip this much of the file")
    group.add_argument("--seconds", type=positive, metavar="S", help=seconds_help)


def choose_signal(args: argparse.Namespace) -> None:
    """Fills in the defaults, which `--demo` changes."""
    if args.signal is None and args.demo:
        args.signal, args.mode = _DEMO, args.mode or "predict"
    elif args.signal is None:
        args.signal = "reference"


def is_named_signal(name: str) -> bool:
    # A file that shares a supply's name stays within reach.
    return name in SIGNALS or (name in _SUPPLIES and not Path(name).is_file())


def stimulus_from(
    args: argparse.Namespace, rate_hz: float, *, signal_s: float, file_s: float | None = None
) -> Stimulus:
    """Without `--seconds`, a test signal lasts `signal_s` and a file is cut to `file_s`.

    A disturbed supply has a length of its own.
    """
    if is_named_signal(args.signal):
        for name, flag in FILE_FLAGS.items():
            if getattr(args, name) is not None:
                raise UserError(f"{flag} is for a file; {args.signal} is a generated signal")
        if args.signal in _SUPPLIES:
            made = disturbed(args.signal, args.nominal_hz or _SUPPLY_HZ, rate_hz, args.seconds)
        else:
            made = generated(args.signal, SIGNALS[args.signal], rate_hz, args.seconds or signal_s)
        return _through(args.sensor, made) if args.sensor in sensors.ABOUT else made
    path = Path(args.signal)
    if not path.suffix and not path.exists():
        raise UserError(f"{path} is neither a file nor a test signal ({_NAMES})")
    if args.bias is not None and args.gain is None:
        raise UserError("--bias needs --gain; --gain 1 --bias 0 suits a trace taken at the pin")
    return _recorded(recording_from(path, args), args, rate_hz, args.seconds or file_s)


def generated(name: str, signal: Generated, rate_hz: float, seconds: float) -> Stimulus:
    _check_length(seconds * rate_hz, rate_hz)
    codes = signal.codes(rate_hz, max(seconds, 1 / rate_hz))
    warnings = []
    if signal.tone_amplitude and signal.tone_hz >= rate_hz / 2:
        warnings.append(f"the {signal.tone_hz:g} Hz tone is not below half the rate and aliases")
    return Stimulus(
        codes,
        _source(name, None, "counts", len(codes), rate_hz, int(codes.min()), int(codes.max())),
        _mapping("unchanged", 1, 0),
        crossings.of_sine(signal.frequency_hz, len(codes) / rate_hz),
        warnings=warnings,
        waveform=lambda times_s: np.sin(2 * np.pi * signal.frequency_hz * times_s),
    )


def _through(sensor: str, supply: Stimulus) -> Stimulus:
    codes = sensors.sensed(supply.codes, sensor)
    return replace(supply, codes=codes, notes=[*supply.notes, sensors.ABOUT[sensor]])


def disturbed(name: str, hz: float, rate_hz: float, seconds: float | None) -> Stimulus:
    make, about = _SUPPLIES[name]
    supply = make(hz)
    seconds = max(seconds or supply.seconds, 1 / rate_hz)
    _check_length(seconds * rate_hz, rate_hz)
    codes = supply.codes(rate_hz, seconds)
    seconds = len(codes) / rate_hz
    note = f"{name}, on a {hz:g} Hz supply: {about}"
    if starts := [f"{start_s:.4g}" for start_s, _ in supply.events_s if 0 < start_s < seconds]:
        note += f", at {', '.join(starts)} s"
    return Stimulus(
        codes,
        _source(name, None, "counts", len(codes), rate_hz, int(codes.min()), int(codes.max())),
        _mapping("unchanged", 1, 0),
        crossings.TrueCrossings(*supply.crossings(seconds), hz, seconds, "generated"),
        notes=[note],
        warnings=_supply_warnings(supply, rate_hz, seconds),
        supply=supply,
        waveform=partial(_supply_level, supply, name in _DISTORTED),
    )


def _supply_level(supply: Supply, is_distorted: bool, times_s: Floats) -> Floats:
    level = supply.gain(times_s) * np.sin(2 * np.pi * supply.phase(times_s))
    return level + supply.added(times_s) if is_distorted else level


def _supply_warnings(supply: Supply, rate_hz: float, seconds: float) -> list[str]:
    start_s, end_s = supply.events_s[-1] if supply.events_s else (0, 0)
    if seconds <= end_s:
        return [f"the disturbance outlasts the signal; give --seconds {supply.seconds:g}"]
    if start_s < end_s <= np.ceil(start_s * rate_hz) / rate_hz:
        return ["the disturbance falls between two samples; raise --rate"]
    return []


def _recorded(
    recording: Recording, args: argparse.Namespace, rate_hz: float, seconds: float | None
) -> Stimulus:
    file_hz = recording.rate_hz
    if recording.adc_codes and abs(file_hz - rate_hz) <= _RATE_ROUNDING_HZ:
        file_hz = rate_hz
    values = excerpt(recording.values, file_hz, args.start or 0, seconds)
    _check_length(resampled_length(len(values), file_hz, rate_hz), rate_hz)
    notes, warnings = list(recording.notes), []
    if len(values) < len(recording.values) and (args.start or not args.seconds):
        notes.append(
            f"took {len(values) / file_hz:g} s of the file's {len(recording.values) / file_hz:g} s,"
            f" from {args.start or 0:g} s on (--seconds, --start)"
        )

    how, gain, bias = _scaling(recording, values, args.gain, args.bias)
    # Far beyond the rails is as good as infinite, and stays within 32-bit floats.
    level = np.multiply(values, gain, dtype=np.float64)
    level = np.clip(np.add(level, bias, out=level), -1e9, 1e9, out=level).astype(np.float32)
    if file_hz != rate_hz:
        warnings += _alias_warnings(level, file_hz, rate_hz)
        level = resample(level, file_hz, rate_hz)
    if how == "automatic" and (reach := max(level.max() - _CENTRE, _CENTRE - level.min())) > _REACH:
        shrink = _REACH / float(reach)  # resampling has made a square wave overshoot
        level = (level - _CENTRE) * shrink + _CENTRE
        gain, bias = gain * shrink, (bias - _CENTRE) * shrink + _CENTRE
    source = source_of(args.signal, recording)
    mapping = _mapping(how, gain, bias)
    moved_s = sorted(at_s - (args.start or 0) for at_s in recording.breaks_s)
    breaks_s = tuple(at_s for at_s in moved_s if 0.5 < at_s * file_hz < len(values) - 0.5)
    paths = tuple(recording.paths)
    return Stimulus(
        quantise(level), source, mapping, None, paths, notes, warnings, breaks_s=breaks_s
    )


def excerpt(
    values: NDArray[np.number], rate_hz: float, start_s: float, seconds: float | None
) -> NDArray[np.number]:
    length_s = len(values) / rate_hz
    if not 0 <= start_s < length_s:
        raise UserError(f"--start must lie within the file, from 0 to {length_s:g} s")
    first = min(round(start_s * rate_hz), len(values) - 1)
    return values[first : first + max(1, round(min(seconds or length_s, length_s) * rate_hz))]


def _check_length(samples: float, rate_hz: float) -> None:
    if samples > MAX_SAMPLES:
        raise UserError(
            f"that is {samples:,.0f} samples at {rate_hz:g} S/s and the limit is {MAX_SAMPLES:,}; "
            f"lower --rate, or take a part with --seconds {MAX_SAMPLES // rate_hz:.0f}"
        )


def _scaling(
    recording: Recording, values: NDArray[np.number], gain_v: float | None, bias_v: float | None
) -> tuple[str, float, float]:
    """How the mapping was chosen, its counts per unit, and the counts that it adds."""
    if gain_v is None and recording.adc_codes:
        return "unchanged", 1, 0
    low, high = float(values.min()), float(values.max())
    if gain_v is None:
        how, gain = "automatic", _FILL * FULL_SCALE / (high - low) if high > low else 0
    else:
        how, gain = "stated", gain_v * COUNTS_PER_V
    centring = _CENTRE - gain * (low / 2 + high / 2)
    bias = centring if bias_v is None else bias_v * COUNTS_PER_V
    if not np.isfinite([gain * low, gain * high, bias]).all():
        raise UserError("the values are too large to scale; check --gain, --bias and --column")
    return how, gain, bias


def _alias_warnings(level: NDArray[np.float32], file_hz: float, rate_hz: float) -> list[str]:
    if file_hz < rate_hz:
        return []
    frequencies_hz, power = spectrum(level, file_hz)
    above = power[frequencies_hz > rate_hz / 2].sum()
    if above <= _NOTABLE_POWER * power.sum():
        return []
    return [
        f"{above / power.sum():.0%} of the signal's power is above half the board's rate and was "
        "removed here; a real ADC would alias it, so filter ahead of the pin or raise --rate"
    ]


def source_of(name: str, recording: Recording) -> dict[str, Any]:
    """A report's `input` object."""
    return _source(
        name,
        recording.column,
        recording.unit,
        recording.samples,
        recording.rate_hz,
        recording.minimum,
        recording.maximum,
    )


def _source(
    name: str, column: str | None, unit: str, samples: int, rate_hz: float, low: float, high: float
) -> dict[str, Any]:
    return {
        "name": name,
        "column": column,
        "unit": unit,
        "samples": samples,
        "rate_hz": rate_hz,
        "min": low,
        "max": high,
    }


def _mapping(how: str, gain: float, bias: float) -> dict[str, Any]:
    return {"mapping": how, "gain": gain / COUNTS_PER_V, "bias_v": bias / COUNTS_PER_V}
