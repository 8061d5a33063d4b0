"""Lets a command finish what it is doing when Ctrl-C is pressed."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SIGNALS = (signal.SIGINT, signal.SIGTERM, getattr(signal, "SIGHUP", None))


@contextmanager
def deferred_interrupt(*, insistent: bool = True) -> Iterator[Callable[[], bool]]:
    """Yields a function that tells whether Ctrl-C, SIGTERM or a terminal's hang-up has come.

    With `insistent`, a second one raises KeyboardInterrupt as usual.
    """
    asked = False

    def note(*_signal: object) -> None:
        nonlocal asked
        if asked and insistent:
            raise KeyboardInterrupt
        asked = True

    before = {number: signal.signal(number, note) for number in _SIGNALS if number}
    try:
        yield lambda: asked
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
