"""Writes output files whole or not at all."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from .errors import UserError


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path] = ()) -> None:
    """Refuses, before any work is done, outputs that cannot be written or would destroy a file."""
    sources = [path for path in inputs if path.exists()]
    seen = set()
    for path in filter(None, outputs):
        if path.is_dir():
            raise UserError(f"{path} is a folder; name a file to write")
        if not path.resolve().parent.is_dir():
            raise UserError(f"cannot write {path}: its folder does not exist")
        if path.exists() and any(path.samefile(source) for source in sources):
            raise UserError(f"{path} is the input; choose another name for the output")
        if path.resolve() in seen:
            raise UserError(f"{path} is named for two outputs; give each its own file")
        seen.add(path.resolve())


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yields a scratch path with the same suffix, which replaces `path` if the block succeeds."""
    if path.exists() and not path.is_file():  # a pipe or /dev/null must not be renamed over
        with suppress(BrokenPipeError):  # its reader has had enough
            yield path
        return
    target = path.resolve()
    scratch = target.with_name(f".{target.stem}.{os.getpid()}.partial{path.suffix}")
    try:
        yield scratch
        scratch.replace(target)
    except OSError as error:
        raise UserError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        scratch.unlink(missing_ok=True)
