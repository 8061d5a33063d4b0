"""Tells a program whose engine has to be polled, and never is."""

import time

from .._compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_PATIENCE_MS = const(200)


def reminder(history: "Any") -> "Any":
    """A function that prints, once, if no sample has reached `history` by some time from now."""
    count, since = history.count(), _now_ms()
    is_due = [True]

    def remind() -> None:
        if is_due[0] and history.count() != count:
            is_due[0] = False
        if is_due[0] and not 0 <= _now_ms() - since <= _PATIENCE_MS:
            is_due[0] = False
            print("picofilter: nothing has been sampled, as poll() was never called in a loop")

    return remind


def _now_ms() -> float:
    return time.ticks_ms() if hasattr(time, "ticks_ms") else time.monotonic() * 1000
