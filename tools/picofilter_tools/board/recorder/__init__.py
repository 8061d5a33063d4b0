"""Raw ADC codes from a board, for `picofilter record`."""

from ._averaging import Averaging
from ._capture import Capture
from ._recorder import MAX_STREAMED_HZ, Recorder

__all__ = ["MAX_STREAMED_HZ", "Averaging", "Capture", "Recorder"]
