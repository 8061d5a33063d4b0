"""Keeps a Ctrl-C from ending the interrupt handler instead of the user's program.

The firmware raises a pending KeyboardInterrupt in whichever bytecode runs next, even that of a
hard interrupt, and then turns that interrupt off. So the handler catches it before it runs any
bytecode that matters, and types it again when it has finished. A scheduled callback, which would
swallow it, does the same.
"""

# mypy: disable-error-code="attr-defined"
import os
from io import BytesIO

import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_CTRL_C = BytesIO(b"\x03")
_scheduled: "list[object]" = []
_pop = list.pop  # looking it up allocates


def _jump(condition: bool) -> int:
    return 1 if condition else 0  # bytecode looks for pending exceptions at a jump


@micropython.viper
def catch_ctrl_c() -> int:
    try:
        _jump(False)
    except KeyboardInterrupt:
        return 1
    return 0


@micropython.viper
def type_ctrl_c() -> int:
    _CTRL_C.seek(0)
    terminal = os.dupterm(_CTRL_C)
    os.dupterm_notify(None)
    os.dupterm(terminal)
    return 0


@micropython.viper
def _call_and_pass_on_ctrl_c(function: object) -> int:
    try:
        function()  # type: ignore[operator]
    except KeyboardInterrupt:
        type_ctrl_c()
    return 0


def schedule(function: "Callable[[], None]") -> None:
    """Does nothing if it is waiting already, or if the firmware's queue is full."""
    if function not in _scheduled:
        try:
            # A built-in takes it off the list, as that runs however deep the program is.
            micropython.schedule(_pop, _scheduled)
            _scheduled.append(function)
            micropython.schedule(_call_and_pass_on_ctrl_c, function)
        except RuntimeError:
            pass
