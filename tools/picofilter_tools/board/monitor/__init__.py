"""A running filter's readings and waveform, for `picofilter monitor`."""

from ._view import screen, summary
from ._watch import Reading, watch

__all__ = ["Reading", "screen", "summary", "watch"]
