"""WAV, and the other sound files that libsndfile reads. Values are the numbers as stored."""

import struct
from pathlib import Path

import numpy as np
import soundfile

from . import _capture
from ._trace import Trace, Unreadable, check_size, numbered_channels, pick_channel

MAGIC = (b"RIFF", b"RIFX", b"RF64", b"fLaC")

_PCM_BITS = {"PCM_U8": 8, "PCM_S8": 8, "PCM_16": 16, "PCM_24": 24, "PCM_32": 32}
_UNSIGNED_ZERO = 128
_STREAMED = 0x7FFF0000  # a program that writes to a pipe gives a size from here up
_BLOCK_VALUES = 1 << 20


def read(path: Path, column: str | None) -> Trace:
    capture_lines = _walk_chunks(path)
    try:
        with path.open("rb") as file, soundfile.SoundFile(file) as sound:
            trace = _read_channel(sound, column)
    except soundfile.LibsndfileError as error:
        raise Unreadable(f"it is truncated, or not a sound file ({error.error_string})") from error
    _capture.recognise(trace, capture_lines, pcm=True)
    return trace


def _read_channel(sound: soundfile.SoundFile, column: str | None) -> Trace:
    check_size(sound.frames)
    notes: list[str] = []
    names = numbered_channels(sound.channels)
    channel = pick_channel(names, column, notes)
    values = np.empty(sound.frames)
    done = 0
    while len(block := sound.read(_BLOCK_VALUES // sound.channels, always_2d=True)):
        values[done : done + len(block)] = block[:, channel]
        done += len(block)
    if done < len(values):
        raise Unreadable(f"it is truncated: {done} of {len(values)} samples are there")
    unit = "full scale"
    if bits := _PCM_BITS.get(sound.subtype):
        values *= 2 ** (bits - 1)
        unit = f"{bits}-bit counts"
    if sound.subtype == "PCM_U8":
        values += _UNSIGNED_ZERO
    return Trace(values, names[channel], unit, rate_hz=sound.samplerate, notes=notes)


def _walk_chunks(path: Path) -> list[str]:
    """Refuses a cut file, which libsndfile would read in silence. Returns a capture's lines."""
    size = path.stat().st_size
    with path.open("rb") as file:
        kind = file.read(12)[:4]
        if kind == b"fLaC":
            return []
        long_length = 0
        while len(head := file.read(8)) == 8:
            name, length = struct.unpack(">4sI" if kind == b"RIFX" else "<4sI", head)
            start = file.tell()
            if name == b"ds64":
                long_length = int.from_bytes(file.read(16)[8:], "little")
            if name == b"data" and length >= _STREAMED:
                length = long_length or size - start
            if name in (b"data", _capture.WAV_CHUNK) and start + length > size:
                raise Unreadable(f"it is truncated: {size} of {start + length} bytes are there")
            if name == _capture.WAV_CHUNK:
                return file.read(length).decode("ascii", "replace").splitlines()
            file.seek(start + length + length % 2)
    return []
