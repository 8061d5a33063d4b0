"""Lets a command outlive the reader of its output, so that it leaves no board or file half done."""

import errno
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

_CLOSED = (errno.EPIPE, errno.EINVAL) if os.name == "nt" else (errno.EPIPE,)


class _Forgiving:
    """Drops what is written once the reader has gone."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.is_unread = False

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        with self._forgiven():
            self._stream.write(text)
        return len(text)

    def flush(self) -> None:
        with self._forgiven():
            self._stream.flush()

    @contextmanager
    def _forgiven(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            if error.errno not in _CLOSED:
                raise
            self.is_unread = True
            with open(os.devnull, "w") as nowhere:  # Python flushes again on its way out
                os.dup2(nowhere.fileno(), self._stream.fileno())


@contextmanager
def forgiving_streams() -> Iterator[None]:
    with open(os.devnull, "w") as nowhere:  # for a stream that was closed from the start
        out: Any = _Forgiving(sys.stdout or nowhere)
        err: Any = _Forgiving(sys.stderr or nowhere)
        with redirect_stdout(out), redirect_stderr(err):
            try:
                yield
            finally:
                out.flush()
                err.flush()


def is_unread() -> bool:
    """Whether a command that does nothing but print may as well stop."""
    return getattr(sys.stdout, "is_unread", False)
