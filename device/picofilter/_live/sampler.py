"""Several inputs and outputs on the one ADC: the `Sampler`, and the parts that switch a supply."""

from .._clock import TICKS_MASK
from .._native import load, unload
from . import SET_UP_MODULES, Runner, Setting
from .switching import Supply, Switch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .._compat import Pin
    from .channel import Channel
    from .powermeter import PowerMeter


class Sampler(Runner):
    """Owns the ADC, and runs its parts in the background. It takes any `Mains` that they name.

        with Sampler(lamp, house, knob):
            while True:
                lamp.power_u16 = knob.value

    `rate_hz` is each pin's; by default it is at least 15,000. A part belongs to the Sampler that
    was last made or started with it, and keeps its power or its energy.
    """

    def __init__(
        self, *parts: "Mains | Gate | PowerMeter | Channel", rate_hz: int | None = None
    ) -> None:
        self._parts: Any = parts
        self._asked_hz = rate_hz
        self._rate_hz: float
        self._first_sink: Any
        self._assemble()

    def start(self) -> None:
        """Does nothing if it is already running."""
        for part in self._parts:
            if part._sampler is not self:
                self._assemble()
        Runner.start(self)

    @property
    def rate_hz(self) -> float:
        """Each pin's real rate: an int where it is whole."""
        return self._rate_hz

    @property
    def overruns(self) -> int:
        """How often the stream broke, or a gate's edge was late or left out."""
        count = self._first_sink.breaks
        for part in self._parts:
            if isinstance(part, Gate):
                count = (count + part._edge_outputs[0].overruns) & TICKS_MASK
        return count

    def _assemble(self) -> None:
        try:
            load("_live.assembly").assemble(self)
        finally:
            unload(SET_UP_MODULES)

    def _end_streams(self) -> None:
        for part in self._parts:
            part._end_stream()


class Unsampled:
    """Stands in for a part's compiled objects until it has a Sampler. All its readings are 0."""

    clipping = missed = dropped = crossings = overruns = span = midpoint = 0

    def latest(self, _first: object = None, _second: object = None) -> int:
        return 0

    rms = read = set_stride = set_least = latest


class Mains(Supply):
    """A supply on `adc_pin`, which gates are timed from and meters take their voltage from.

    `volts_per_volt` is the supply's volts for a volt at the pin. The other settings and the
    readings are those of a `Dimmer`'s input. `offset_us` shifts all of its gates.
    """

    def __init__(
        self,
        adc_pin: "Pin" = 26,
        volts_per_volt: float = 1,
        *,
        min_amplitude: int | None = None,
        on_crossing: "Callable[[int], object] | None" = None,
        on_lost: "Callable[[], object] | None" = None,
        cutoff_hz: float | None = None,
        order: int | None = None,
        filter: "Any" = None,
        midpoint: int | None = None,
        hysteresis: int | None = None,
        timeout_ms: int | None = None,
        offset_us: int | None = None,
        nominal_hz: float | None = None,
        sensor: str = "ac",
    ) -> None:
        self._sampler: Sampler | None = None
        self._history = self._pipeline = self._crossing_tracker = Unsampled()
        load("_live.assembly").set_up_mains(
            self,
            adc_pin=adc_pin,
            volts_per_volt=volts_per_volt,
            min_amplitude=min_amplitude,
            on_crossing=on_crossing,
            on_lost=on_lost,
            cutoff_hz=cutoff_hz,
            order=order,
            filter=filter,
            midpoint=midpoint,
            hysteresis=hysteresis,
            timeout_ms=timeout_ms,
            offset_us=offset_us,
            nominal_hz=nominal_hz,
            sensor=sensor,
        )

    volts_per_volt = Setting("volts_per_volt")

    def _is_working(self) -> bool:
        return self._sampler is not None and self._sampler._is_working()

    def _end_stream(self) -> None:
        self._pipeline.suspend(False)


class Gate(Switch):
    """A `Dimmer`'s gate on `out_pin`, timed from `mains`. It never rises unless that is `locked`.

    `phase_deg` is how far its circuit's voltage lags the sensed one: 120 or 240 on another phase.
    `soft_start_ms` and `pulse_us` can be changed while it runs.
    """

    def __init__(
        self,
        mains: Mains,
        out_pin: "Pin" = 16,
        kind: str = "leading",
        phase_deg: float = 0,
        *,
        soft_start_ms: int = 0,
        pulse_us: int | None = None,
    ) -> None:
        self._sampler: Sampler | None = None
        self._edge_outputs = ()
        load("_live.assembly").set_up_gate(
            self, mains, out_pin, kind, phase_deg, soft_start_ms, pulse_us
        )

    mains = Setting("mains")
    out_pin = Setting("out_pin")
    phase_deg = Setting("phase_deg")
    pulse_us = Setting("pulse_us")

    def _end_stream(self) -> None:
        """Its `Mains` ends it."""
