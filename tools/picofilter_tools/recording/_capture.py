"""The files that `picofilter record` writes. Every later release has to read them.

Both forms carry the same few lines: a CSV file as comments, a WAV file in a chunk of its own.
"""

import math
import re
import struct
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import UserError
from ..output import replacing
from ._gaps import first_few
from ._trace import Trace, Unreadable

CAPTURE_SUFFIXES = (".csv", ".wav")
WAV_CHUNK = b"pfcp"

_MARK = "picofilter capture format"
_FORMAT = 1
_MAX_CODE = 4095
_MID_CODE = 2048
_PCM_PER_CODE = 16  # so that an audio program shows the ADC's range as full scale
_ROWS_PER_WRITE = 65536


class Gap(NamedTuple):
    """Samples that were lost just before `codes[at]`; `lost` is None if the count is unknown."""

    at: int
    lost: int | None = None


def write_capture(
    path: Path | str,
    codes: ArrayLike,
    rate_hz: float,
    gaps: Iterable[tuple[int, int | None]] = (),
) -> None:
    """Writes 12-bit ADC codes as CSV or WAV, by the suffix, whole or not at all."""
    path, codes = Path(path), np.asarray(codes)
    if path.suffix.lower() not in CAPTURE_SUFFIXES:
        raise UserError(f"cannot write {path}: a capture's name ends in .csv or .wav")
    if codes.ndim != 1 or not _are_codes(codes):
        raise ValueError(f"codes must be a sequence of whole numbers from 0 to {_MAX_CODE}")
    if not 0 < rate_hz < math.inf:
        raise ValueError(f"rate_hz must be above 0, not {rate_hz}")
    noted = [Gap(*gap) for gap in gaps]
    if not all(0 <= gap.at <= len(codes) for gap in noted):
        raise ValueError("a gap lies outside the capture")
    lines = [f"{_MARK} {_FORMAT}", f"rate_hz: {float(rate_hz)!r}", f"samples: {len(codes)}"]
    lines += [f"gap: {'unknown' if lost is None else lost} lost after {at}" for at, lost in noted]
    with replacing(path) as scratch:
        if path.suffix.lower() == ".wav":
            _write_wav(scratch, codes.astype(np.int16), rate_hz, lines)
        else:
            _write_csv(scratch, codes.astype(np.int16), lines)


def _write_csv(path: Path, codes: NDArray[np.int16], lines: list[str]) -> None:
    with path.open("w", encoding="ascii", newline="\n") as file:
        file.writelines(f"# {line}\n" for line in lines)
        file.write("code\n")
        for start in range(0, len(codes), _ROWS_PER_WRITE):
            file.write("\n".join(map(str, codes[start : start + _ROWS_PER_WRITE].tolist())) + "\n")


def _write_wav(path: Path, codes: NDArray[np.int16], rate_hz: float, lines: list[str]) -> None:
    whole_hz = max(1, round(rate_hz))
    text = "\n".join(lines).encode("ascii")
    chunks = {
        b"fmt ": struct.pack("<HHIIHH", 1, 1, whole_hz, 2 * whole_hz, 2, 16),  # mono 16-bit PCM
        b"data": ((codes - _MID_CODE) * _PCM_PER_CODE).astype("<i2").tobytes(),
        WAV_CHUNK: text + b"\n" * (len(text) % 2),
    }
    with path.open("wb") as file:
        size = 4 + sum(8 + len(body) for body in chunks.values())
        file.write(struct.pack("<4sI4s", b"RIFF", size, b"WAVE"))
        for name, body in chunks.items():
            file.write(struct.pack("<4sI", name, len(body)))
            file.write(body)


def recognise(trace: Trace, lines: Sequence[str], *, pcm: bool = False) -> None:
    """Makes `trace` a capture, if the lines that came with it say that it is one."""
    text = "\n".join(lines)
    if not (mark := re.search(rf"{_MARK} (\d+)", text)):
        return
    if int(mark[1]) > _FORMAT:
        raise Unreadable(f"it is a capture of format {mark[1]}; upgrade picofilter to read it")
    rate = re.search(r"rate_hz: (\d+(?:\.\d+)?(?:e[-+]?\d+)?)", text)
    samples = re.search(r"samples: (\d+)", text)
    codes = trace.values / _PCM_PER_CODE + _MID_CODE if pcm else trace.values
    if samples and len(codes) < int(samples[1]) and not pcm:
        raise Unreadable(
            f"it is truncated: {len(codes)} of {samples[1]} samples are there; "
            "to read those, delete its 'samples' line"
        )
    if gaps := re.findall(r"gap: (\d+|unknown) lost after (\d+)", text):
        trace.breaks = [int(at) for _, at in gaps]
        listed = first_few((f"{lost} lost after sample {at}" for lost, at in gaps), len(gaps))
        trace.notes.append(f"the capture has gaps, where the signal jumps: {listed}")
    if not rate or not _are_codes(codes):
        trace.notes.append("this capture has been edited, so it was read as any other file")
        return
    trace.values, trace.rate_hz, trace.adc_codes = codes, float(rate[1]), True
    trace.column, trace.unit = "code", "ADC counts"


def _are_codes(values: NDArray) -> bool:
    return bool(np.all((values >= 0) & (values <= _MAX_CODE) & (values == values.round())))
