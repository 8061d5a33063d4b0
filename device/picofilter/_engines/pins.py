"""Pins that are given as objects."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def pin_number(pin: "Any") -> "Any":
    """The GPIO number of a `machine.Pin`, or of one such as `board.A0`. Anything else is unchanged.

    Neither kind can be asked for its number, but there is only one object for each pin.
    """
    if type(pin).__name__ == "Pin":
        for number in range(64):
            try:
                if sys.implementation.name == "micropython":
                    known = type(pin)(number)
                else:
                    known = getattr(__import__("microcontroller").pin, "GPIO%d" % number)
            except (AttributeError, ImportError, ValueError):
                continue
            if known is pin:
                return number
    return pin
