"""Picks a reader by what a file holds, and makes an evenly spaced signal of what it returns."""

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from ..common.arrays import Floats
from ..errors import UserError
from . import _comtrade, _foreign, _gaps, _matlab, _npy, _sound, _text, _workbook
from ._timing import evenly_spaced
from ._trace import RATE_REMEDY, Trace, Unreadable, check_bytes, check_size, shown

_OVERRANGE = 9e37  # instruments write 9.9e37 for a sample beyond their range
_MAGIC_BYTES = 128
_FEWEST_SAMPLES = 2


@dataclass(frozen=True, eq=False)
class Recording:
    """One channel of a file."""

    values: Floats  # in the file's units, evenly spaced, all finite
    rate_hz: float
    column: str
    unit: str  # empty where the file names none
    samples: int  # this and the next two are as read, before any interpolation
    minimum: float
    maximum: float
    notes: list[str] = field(default_factory=list)  # what was assumed or mended, for the report
    paths: tuple[Path, ...] = ()  # every file that was read
    adc_codes: bool = False  # the values are the board's own 12-bit codes
    breaks_s: tuple[float, ...] = ()  # where the file skips some time, which `values` closes up


def read_recording(
    path: Path | str, column: str | int | None = None, rate_hz: float | None = None
) -> Recording:
    """Reads one channel, or raises a one-line UserError.

    `column` is a name, or a number that counts the signal channels from 1. `rate_hz` replaces
    whatever timing the file gives.
    """
    path = Path(path)
    if rate_hz is not None and not 0 < rate_hz < math.inf:
        raise UserError(f"--input-rate must be a number above 0, not {rate_hz}")
    try:
        trace = _read_trace(path, None if column is None else str(column))
        return _recording(path, trace, rate_hz)
    except Unreadable as error:
        raise UserError(f"{path}: {error}") from error
    except MemoryError as error:
        raise UserError(
            f"{path}: it does not fit in this computer's free memory; save a shorter part, "
            "or only the channel that you need"
        ) from error
    except OSError as error:
        name = error.filename or path
        raise UserError(f"cannot read {name}: {error.strerror or error}") from error


def _read_trace(path: Path, column: str | None) -> Trace:
    if path.exists() and not path.is_file():
        raise Unreadable("it is a folder or a stream; name a saved file")
    check_bytes(path)
    with path.open("rb") as file:
        head = file.read(_foreign.HEAD_BYTES)
    magic = head[:_MAGIC_BYTES]
    if magic.startswith(_sound.MAGIC):
        return _sound.read(path, column)
    if magic.startswith(_npy.MAGIC):
        return _npy.read(path, column)
    if magic.startswith(_workbook.MAGIC):
        return _workbook.read(path, column)
    if _matlab.is_matlab(path, magic):
        return _matlab.read(path, column)
    if _comtrade.is_comtrade(path):
        return _comtrade.read(path, column)
    _foreign.refuse_other_formats(head)
    return _text.read(path, column)


def _recording(path: Path, trace: Trace, given_hz: float | None) -> Recording:
    check_size(len(trace.values))
    samples = _mend(trace)
    _gaps.close_gaps(trace)
    values, notes = trace.values, trace.notes
    minimum, maximum = float(values.min()), float(values.max())
    if given_hz is None:
        notes += trace.timing_notes
    if given_hz is not None:
        rate_hz = given_hz
        if trace.rate_hz is not None and f"{trace.rate_hz:.9g}" != f"{given_hz:.9g}":
            notes.append(f"--input-rate replaces the file's own {trace.rate_hz:.9g} Hz")
        elif trace.rate_hz is None and trace.times_s is not None:
            doubt = "" if _gaps.mostly_even(trace.times_s) else ", which do not rise evenly"
            notes.append(f"--input-rate replaces the file's own times{doubt}")
            _gaps.mark_restarts(trace)
    elif trace.rate_hz is not None:
        rate_hz = trace.rate_hz
    elif trace.times_s is not None:
        values, rate_hz = evenly_spaced(values, trace.times_s, notes, stamped=trace.stamped)
    else:
        raise Unreadable(f"{trace.no_rate}; {trace.remedy}")
    if not 0 < rate_hz < math.inf:
        raise Unreadable(f"its sample rate is {rate_hz:g} Hz; {RATE_REMEDY}")
    breaks = np.array(sorted({at for at in trace.breaks if 0 < at < len(trace.values)}), int)
    breaks_s = breaks / rate_hz
    if values is not trace.values and trace.times_s is not None:  # resampled
        breaks_s = trace.times_s[breaks] - trace.times_s[0]
    return Recording(
        values=values,
        rate_hz=float(rate_hz),
        column=trace.column,
        unit=trace.unit,
        samples=samples,
        minimum=minimum,
        maximum=maximum,
        notes=notes,
        paths=(path, *trace.other_paths),
        adc_codes=trace.adc_codes,
        breaks_s=tuple(breaks_s.tolist()),
    )


def _mend(trace: Trace) -> int:
    """Makes every value finite, with a note of how. Returns how many samples the file held."""
    values = trace.values
    values[values > _OVERRANGE], values[values < -_OVERRANGE] = np.inf, -np.inf
    finite = np.isfinite(values)
    if (count := int(np.count_nonzero(finite))) < _FEWEST_SAMPLES:
        held = "only one sample" if count else "no samples"
        raise Unreadable(f"{shown(trace.column)} holds {held}")
    if count == len(values):
        return count

    if beyond := np.count_nonzero(np.isinf(values)):
        sound = values[finite]
        np.clip(values, sound.min(), sound.max(), out=values)
        trace.notes.append(f"samples beyond the instrument's range, held at its ends: {beyond}")
    present = ~np.isnan(values)
    kept = slice(int(present.argmax()), len(present) - int(present[::-1].argmax()))
    if ends := len(values) - (kept.stop - kept.start):
        trace.notes.append(f"rows at the start or end with no value, left out: {ends}")
    trace.values, present = values[kept], present[kept]
    trace.breaks = [at - kept.start for at in trace.breaks]
    if trace.times_s is not None:
        trace.times_s = trace.times_s[kept]
    if len(holes := np.flatnonzero(~present)):
        trace.values[holes] = np.interp(holes, np.flatnonzero(present), trace.values[present])
        trace.notes.append(
            f"missing values, filled in by straight lines: {len(holes)} "
            f"(the first is sample {kept.start + holes[0] + 1})"
        )
    return len(present) - len(holes)
