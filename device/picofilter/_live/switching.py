"""The two halves of a `Dimmer`, which a `Mains` and a `Gate` have one each of."""

from .._checks import checked_amplitude, checked_pulse, checked_soft_start, whole_number
from .._clock import TICKS_PER_US
from .._compat import const
from . import Configured, Setting, TrackedInput

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

STATUSES = ("locked", "no signal", "too small", "wrong sensor", "unsteady")
_MAX_FADE_MS = const(86_400_000)


class _Status:
    """Not a property, as a subclass may already use the name for an attribute of its own."""

    def __get__(self, owner: "Supply | None", _class: object = None) -> "Any":
        if owner is None:
            return self
        return STATUSES[owner._crossing_tracker.status()] if owner._is_working() else "no signal"


class Supply(TrackedInput):
    """An input that gates can be timed from."""

    min_amplitude = Setting("min_amplitude")
    status = _Status()  # "locked", "no signal", "too small", "wrong sensor" or "unsteady"

    def _read_setting(self, name: str) -> object:
        is_alias = name == "min_amplitude" and self._given_settings
        return TrackedInput._read_setting(self, "hysteresis" if is_alias else name)

    def _change_setting(self, name: str, value: "Any") -> bool:
        if name != "min_amplitude":
            return TrackedInput._change_setting(self, name, value)
        values = self._setting_values
        # None, which a subclass may store, stands for what the constructor chose.
        first = values.setdefault(name, values["hysteresis"])
        values["hysteresis"] = checked_amplitude(first if value is None else value)
        self._crossing_tracker.set_least(values["hysteresis"])
        return True


class Switch(Configured):
    """A gate's power and its shape."""

    _power_fade: "Any"
    _edge_outputs: "Sequence[Any]"
    _longest_us: int

    kind = Setting("kind")
    soft_start_ms = Setting("soft_start_ms")

    @property
    def power_u16(self) -> int:
        """From 0 to 65535, in proportion to the power. It starts at 0. Setting it ends a fade."""
        return self._power_fade.power()

    @power_u16.setter
    def power_u16(self, power: int) -> None:
        if self._remind_to_poll:
            self._remind_to_poll()
        self._power_fade.begin(whole_number("power_u16", power, 0, 65535), 0)

    def fade(self, power_u16: int, duration_ms: int) -> None:
        """Returns at once, and moves `power_u16` there in a straight line while it runs."""
        self._power_fade.begin(
            whole_number("power_u16", power_u16, 0, 65535),
            whole_number("duration_ms", duration_ms, 0, _MAX_FADE_MS),
        )

    def _change_setting(self, name: str, value: "Any") -> bool:
        values = self._setting_values
        if name == "pulse_us":
            values[name] = checked_pulse(value, values["kind"], self._longest_us)
        elif name == "soft_start_ms":
            values[name] = checked_soft_start(value)
        else:
            return False
        for output in self._edge_outputs:
            output.set_shape((values["pulse_us"] or 0) * TICKS_PER_US, values["soft_start_ms"])
        return True
