"""Asks the board for one reading at a time, so that nothing runs on if the host goes away."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import picofilter

from ...common.board_scripts import source_of
from ...errors import UserError
from ..connection import BUSY_LIMIT_S, Connection, LostContact

_PROGRAM = Path(__file__).with_name("_on_board.py")
# These run among the user's own globals, so they bind no name.
_MODULES = "__import__('sys').modules"
_RUNNING = f"getattr({_MODULES}.get('picofilter._live'), '_running', None)"
_NAME = "'_picofilter_monitor'"
_WAS_POLLING = """any(type(it).__name__ == 'LiveFilter' and it.engine == 'poll'
 for it in list(globals().values()))"""
_RESTART = "your program is paused while this watches, and is restarted afterwards"
_NOTES = {
    "untouched": "the filter runs on",
    "paused": f"{_RESTART}; until then its filter runs on, and any gate keeps its power",
    "replaced": f"{_RESTART}; until then its filter's pins are low, any other pin stays as it was, "
    "and this shows its input alone",
}
_POLLING = (
    "the polling engine works only while its program runs, so it cannot be watched from here; "
    "print `live.frequency_millihz` and the like from its loop"
)
_NOT_RUNNING = (
    "no filter is running in the background; install one with `picofilter deploy`, or reset the "
    "board to run its main.py"
)
_NO_FILTER = "the board's program had started no LiveFilter, Dimmer or Sampler"
_RESTARTED = "; the board's start-up program is being restarted"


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
def watch(
    board: Connection, say: Callable[[str], object] = lambda _note: None
) -> Iterator[Callable[[], Reading]]:
    """Yields a function that takes a reading. `say` is told what becomes of the program."""
    engine = board.eval(f"getattr({_RUNNING}, 'engine', {_RUNNING} and 'dma')")
    is_background = engine == "dma" and board.identity.runtime == "micropython"
    if not is_background:
        _refuse_unless_it_can_be_replaced(board, engine)
    _require_same_version(board)
    _load_program(board)
    if is_background:
        say(_NOTES["paused" if board.needs_restart else "untouched"])
    else:
        settings = board.eval(f"{_MODULES}[{_NAME}]['input_settings'](globals())")
        board.soft_reset()  # for the heap, which the program may have filled
        board.exec(
            f"__import__('picofilter').LiveFilter(out_pin=None, **{settings!r}).start()",
            BUSY_LIMIT_S,
        )
        board.exec("__import__('time').sleep(0.15)", BUSY_LIMIT_S)  # until it has every reading
        _load_program(board)
        say(_NOTES["replaced"])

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


def _load_program(board: Connection) -> None:
    program = source_of(_PROGRAM)
    board.exec(f"exec({program!r}, {_MODULES}.setdefault({_NAME}, {{}}))", BUSY_LIMIT_S)


def _refuse_unless_it_can_be_replaced(board: Connection, engine: str | None) -> None:
    """A filter that has stopped with its program can, by one of our own with no output."""
    board.stop_filter()  # with nobody to poll it, its pin would stay as it is
    only_polls = board.identity.runtime != "micropython" or not board.identity.is_arm_rp2
    if board.needs_restart and not only_polls:
        if not board.eval(f"bool(getattr({_MODULES}.get('picofilter._live'), '_last_pins', 0))"):
            raise UserError(_NO_FILTER + _RESTARTED)
    elif only_polls or engine or board.eval(_WAS_POLLING):
        raise UserError(_POLLING + _RESTARTED * board.needs_restart)
    else:
        raise UserError(_NOT_RUNNING)


def _require_same_version(board: Connection) -> None:
    installed = board.eval("__import__('picofilter').__version__")
    if installed != picofilter.__version__:
        raise UserError(
            f"the board runs picofilter {installed}, and this is {picofilter.__version__}; "
            "run `picofilter deploy --library-only` first"
        )
