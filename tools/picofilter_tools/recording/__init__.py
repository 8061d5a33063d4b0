"""Reads one channel of a recording, whatever saved it, and writes the board's own captures."""

from ._arguments import add_recording_arguments, recording_from
from ._capture import CAPTURE_SUFFIXES, Gap, write_capture
from ._read import Recording, read_recording
from ._trace import MAX_SAMPLES

__all__ = [
    "CAPTURE_SUFFIXES",
    "MAX_SAMPLES",
    "Gap",
    "Recording",
    "add_recording_arguments",
    "read_recording",
    "recording_from",
    "write_capture",
]
