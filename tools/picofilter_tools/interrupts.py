"""Lets a command finish what it is doing when Ctrl-C is pressed."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def deferred_interrupt(*, insistent: bool = True) -> Iterator[Callable[[], bool]]:
    """Yields a function that tells whether Ctrl-C or SIGTERM has come.

    With `insistent`, a second one raises KeyboardInterrupt as usual.
    """
    asked = False

    def note(*_signal: object) -> None:
        nonlocal asked
        if asked and insistent:
            raise KeyboardInterrupt
        asked = True

    before = {number: signal.signal(number, note) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield lambda: asked
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
