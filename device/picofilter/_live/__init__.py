"""What the live classes share: their settings, their readings, and their turn on the one ADC.

Private names are long, as a user's subclass may have a `_values` or an `_output` of its own.
"""

from .._checks import checked_offset, whole_number
from .._clock import TICKS_MASK, TICKS_PER_US
from .._compat import const
from .._native import load, try_load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable, Sequence
    from typing import Any, Self

_MAX_DECIMATION = const(1_000_000)
_WRITABLE_H = const(0xC8)
# Only a constructor needs these, and they would keep a fifth of the heap that a filter takes.
SET_UP_MODULES = (
    "_live.assembly _live.setup _live.options _live.timing _filters.coefficient _engines.io_machine"
    " _engines.pins"
)

_running: "Runner | None" = None  # also keeps it from the garbage collector
_last_pins: "Sequence[int | None]" = ()  # so that `monitor` finds the input of one that has stopped


def pins_in_use() -> "Sequence[int | None]":
    return _running._pins_taken if _running else ()


class Setting:
    """A setting as an attribute, so that assigning to it either takes effect or raises."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __get__(self, owner: "Configured | None", _class: object = None) -> "Any":
        return self if owner is None else owner._read_setting(self._name)

    def __set__(self, owner: "Configured", value: object) -> None:
        owner._assign_setting(self._name, value)


class Configured:
    """Keeps the values of a class's `Setting`s."""

    _remind_to_poll: "Any" = None  # a function, where the engine does nothing by itself
    _given_settings: "Any" = None  # the constructor's arguments, once it has run
    _setting_values: "Any" = None  # as they read; before that, what a subclass has stored

    def _keep_settings(self, given: "dict[str, Any]", values: "dict[str, Any]") -> None:
        early = self._setting_values or {}
        self._given_settings, self._setting_values = given, values
        for name, value in early.items():
            self._assign_setting(name, value)

    def _read_setting(self, name: str) -> object:
        if not self._setting_values or name not in self._setting_values:
            raise AttributeError(name)
        return self._setting_values[name]

    def _assign_setting(self, name: str, value: "Any") -> None:
        """A subclass may store what it passes to the constructor, before that call or after it."""
        if not self._given_settings:
            self._setting_values = self._setting_values or {}
            self._setting_values[name] = value
        elif not self._change_setting(name, value) and value != self._read_setting(name):
            if value != self._given_settings[name]:
                raise AttributeError(
                    "%s cannot be changed; make a new %s" % (name, type(self).__name__)
                )
            # These read as they really are.
            if name not in ("rate_hz", "engine", "hysteresis", "adc_pin", "out_pin"):
                self._setting_values[name] = value

    def _change_setting(self, name: str, value: "Any") -> bool:
        """False if it is not a setting that can change."""
        return False


class Input(Configured):
    """The readings of a pin whose filtered samples go into a history."""

    _history: "Any"
    _pipeline: "Any"

    adc_pin = Setting("adc_pin")
    rate_hz = Setting("rate_hz")
    filter = Setting("filter")

    def read(self, buffer: "array[int]", decimation: int = 1) -> int:
        """Fills an array('H') with the filtered samples since the last call; returns how many.

        With `decimation` it takes one in so many. See `dropped_samples` for a slow reader.
        """
        if self._remind_to_poll:
            self._remind_to_poll()
        firmware = try_load("firmware")
        if not (firmware and firmware.describe(buffer) == _WRITABLE_H):
            load("_filters.buffers").check_buffer("buffer", buffer, "H", True)
        self._history.set_stride(whole_number("decimation", decimation, 1, _MAX_DECIMATION))
        return self._history.read(buffer, len(buffer))

    @property
    def value(self) -> int:
        """The latest filtered sample, 0 to 65535."""
        if self._remind_to_poll:
            self._remind_to_poll()
        return self._history.latest()

    @property
    def rms(self) -> int:
        """Of the unfiltered input about its mean, over the last whole cycle, or else 0.1 s."""
        return self._pipeline.rms()

    @property
    def clipping(self) -> bool:
        """Whether the input has touched a rail in the last 0.1 s."""
        return self._history.clipping > 0

    @property
    def missed_samples(self) -> int:
        """Samples that were never taken."""
        return self._history.missed

    @property
    def dropped_samples(self) -> int:
        """Samples that were overwritten before `read` came for them."""
        return self._history.dropped


class TrackedInput(Input):
    """An input whose crossings are found, for its outputs."""

    _crossing_tracker: "Any"
    _edge_outputs: "Sequence[Any]" = ()
    _is_working: "Callable[[], bool]"
    _longest_us: int  # of a pulse or an offset

    on_crossing = Setting("on_crossing")
    on_lost = Setting("on_lost")
    cutoff_hz = Setting("cutoff_hz")
    order = Setting("order")
    midpoint = Setting("midpoint")  # as it has been learnt, if none was given
    hysteresis = Setting("hysteresis")
    timeout_ms = Setting("timeout_ms")
    offset_us = Setting("offset_us")  # takes effect at a crossing
    nominal_hz = Setting("nominal_hz")
    sensor = Setting("sensor")

    @property
    def crossings(self) -> int:
        if self._remind_to_poll:
            self._remind_to_poll()
        return self._crossing_tracker.crossings

    @property
    def locked(self) -> bool:
        """Whether the period is steady; in predict mode, whether the next edge can be trusted."""
        return self._is_working() and bool(self._crossing_tracker.is_locked)

    @property
    def frequency_millihz(self) -> int:
        return self._crossing_tracker.frequency_millihz() if self._is_working() else 0

    @property
    def amplitude(self) -> int:
        return self._crossing_tracker.span >> 1

    @property
    def overruns(self) -> int:
        """How often an edge was late or left out because the work was not done in time."""
        count = self._crossing_tracker.overruns
        for output in self._edge_outputs:
            count = (count + output.overruns) & TICKS_MASK
        return count

    def _read_setting(self, name: str) -> object:
        if name == "midpoint" and self._given_settings:
            return self._crossing_tracker.midpoint
        return Input._read_setting(self, name)

    def _change_setting(self, name: str, value: "Any") -> bool:
        if name != "offset_us":
            return False
        values = self._setting_values
        values[name] = value = checked_offset(value, values["mode"], self._longest_us)
        for output in self._edge_outputs:
            output.set_offset(value * TICKS_PER_US)
        return True


class Runner:
    """Runs an engine. Only one can at a time."""

    _engine: "Any"
    _pins_taken: "Sequence[int | None]"

    def start(self) -> None:
        """Does nothing if it is already running."""
        global _running, _last_pins
        if _running is self:
            return
        if _running:
            raise OSError(
                "another LiveFilter is running, or a Sampler; stop() it first, as there is one ADC."
                " One Sampler can serve several inputs and outputs"
            )
        try:
            self._is_switching = self._is_wanted = True
            self._engine.start()
            _running, _last_pins = self, self._pins_taken
            self._is_switching = False
            if not self._is_wanted:
                self.stop()
            return  # from inside: the firmware raises a Ctrl-C at a jump, even one out of a `try`
        except BaseException:  # Ctrl-C, above all
            self._is_switching = False
            self.stop()
            raise

    def stop(self) -> None:
        """Takes the pins low and frees the hardware. The counters keep their values.

        It needs no heap, and on MicroPython a hard interrupt may call it.
        """
        self._is_wanted = False
        try:
            self._close_engine()
        except KeyboardInterrupt:
            self._close_engine()
            raise

    def __enter__(self) -> "Self":
        self.start()
        return self

    # Not `*args`, which would need heap.
    def __exit__(self, _type: object = None, _error: object = None, _trace: object = None) -> None:
        self.stop()

    def _take_engine(self, engine: "Any", pins: "Sequence[int | None]") -> None:
        self._engine, self._pins_taken = engine, pins
        # Within `start` or `stop`, and which was called last. A first assignment may allocate.
        self._is_switching = self._is_wanted = False

    def _end_streams(self) -> None:
        raise NotImplementedError

    def _close_engine(self) -> None:
        """Can be repeated from any point."""
        global _running
        if self._is_switching:  # the call that this one has interrupted will do the rest
            self._engine.drop_pins()
            return
        try:
            self._is_switching = True
            if _running is self or not _running:  # as a `start` may have been cut short
                self._engine.close()
                self._end_streams()
            if _running is self:  # a callback may have started another meanwhile
                _running = None
        finally:
            self._is_switching = False

    def _has_the_adc(self) -> bool:
        return _running is self

    def _is_working(self) -> bool:
        return _running is self and self._engine.is_working()
