"""Asks the board for one reading at a time, so that nothing runs on if the host goes away."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import picofilter

from ..connection import Connection, LostContact
from ..errors import UserError
from ..programs import BUSY_LIMIT_S, source_of

_PROGRAM = Path(__file__).with_name("_on_board.py")
# These run among the user's own globals, so they bind no name.
_MODULES = "__import__('sys').modules"
_RUNNING = f"getattr({_MODULES}.get('picofilter._live'), '_running', None)"
_NAME = "'_picofilter_monitor'"
_WAS_POLLING = """any(type(it).__name__ == 'LiveFilter' and it.engine == 'poll'
 for it in list(globals().values()))"""
_POLLING = (
    "the polling engine works only while its program runs, and connecting has ended that, so "
    "the filter is stopped; reset the board to start it again, and watch it by printing "
    "`live.frequency_millihz` and the like from its loop"
)
_NOT_RUNNING = (
    "no filter is running in the background; install one with `picofilter deploy`, or reset the "
    "board to run its main.py. Connecting ends a program in the foreground, and its "
    "`with LiveFilter()` block too, so call start() in a program that you want to watch"
)


@dataclass(frozen=True)
class Reading:
    """LiveFilter's attributes, and its latest filtered samples. Levels are from 0 to 65535."""

    mode: str
    rate_hz: float
    locked: bool
    frequency_millihz: int
    amplitude: int
    midpoint: int
    clipping: bool
    crossings: int
    overruns: int
    missed_samples: int
    waveform_decimation: int
    waveform: list[int]
    rms: int | None = None  # None from a library that does not measure it
    faults: int = 0  # inside the interrupt's handler; they are not overruns


@contextmanager
def watch(board: Connection) -> Iterator[Callable[[], Reading]]:
    """Yields a function that takes a reading."""
    _require_background_filter(board)
    program = source_of(_PROGRAM)
    board.exec(f"exec({program!r}, {_MODULES}.setdefault({_NAME}, {{}}))", BUSY_LIMIT_S)

    def read() -> Reading:
        fields = board.eval(f"{_MODULES}[{_NAME}]['reading']({_RUNNING})")
        if fields is None:
            raise UserError("the board's program has stopped the filter")
        return Reading(**fields)

    is_answering = True
    try:
        yield read
    except (LostContact, KeyboardInterrupt):
        is_answering = False
        raise
    finally:
        if is_answering:
            with suppress(LostContact):
                board.exec(f"del {_MODULES}[{_NAME}]")


def _require_background_filter(board: Connection) -> None:
    engine = board.eval(f"getattr({_RUNNING}, 'engine', None)")
    if engine == "poll":
        board.stop_filter()  # with nobody to poll it, its pin would stay as it is
        raise UserError(_POLLING)
    if engine is None:
        only_polls = board.identity.runtime != "micropython" or not board.identity.is_arm_rp2
        raise UserError(_POLLING if only_polls or board.eval(_WAS_POLLING) else _NOT_RUNNING)
    installed = board.eval("__import__('picofilter').__version__")
    if installed != picofilter.__version__:
        raise UserError(
            f"the board runs picofilter {installed}, and this is {picofilter.__version__}; "
            "run `picofilter deploy --library-only` first"
        )
