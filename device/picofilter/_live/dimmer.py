"""A gate for a triac, a MOSFET or a solid-state relay, timed from predicted crossings."""

from .livefilter import LiveFilter
from .switching import Supply, Switch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from .._compat import Pin


class Dimmer(Supply, LiveFilter, Switch):
    """Gives a resistive load a share of full power. The gate never rises unless it is `locked`.

        with Dimmer(adc_pin=26, out_pin=16, kind="leading") as lamp:
            lamp.power_u16 = 32768

    `kind` is "leading" for a triac, "trailing" for a MOSFET, or "burst" for a solid-state relay.
    The power ramps up from off over `soft_start_ms`. A signal under `min_amplitude` is taken for
    hum. `pulse_us` makes a leading gate a pulse of that width. Those three and `offset_us` can be
    changed while it runs. The other settings are those of a `LiveFilter` in predict mode.
    """

    def __init__(
        self,
        adc_pin: "Pin" = 26,
        out_pin: "Pin" = 16,
        kind: str = "leading",
        soft_start_ms: int = 0,
        *,
        min_amplitude: int | None = None,
        rate_hz: int = 50_000,
        mode: str = "predict",
        engine: str | None = None,
        on_crossing: "Callable[[int], object] | None" = None,
        on_lost: "Callable[[], object] | None" = None,
        cutoff_hz: float | None = None,
        order: int | None = None,
        filter: "Any" = None,
        midpoint: int | None = None,
        hysteresis: int | None = None,
        timeout_ms: int | None = None,
        pulse_us: int | None = None,
        offset_us: int | None = None,
        nominal_hz: float | None = None,
        sensor: str = "ac",
        extra_pins: "Sequence[Pin]" = (),
    ) -> None:
        if out_pin is None:
            raise ValueError("a Dimmer needs an out_pin for its gate")
        self._set_up_parts(
            on_crossing,
            on_lost,
            adc_pin=adc_pin,
            out_pin=out_pin,
            kind=kind,
            soft_start_ms=soft_start_ms,
            min_amplitude=min_amplitude,
            rate_hz=rate_hz,
            mode=mode,
            engine=engine,
            cutoff_hz=cutoff_hz,
            order=order,
            filter=filter,
            midpoint=midpoint,
            hysteresis=hysteresis,
            timeout_ms=timeout_ms,
            pulse_us=pulse_us,
            offset_us=offset_us,
            nominal_hz=nominal_hz,
            sensor=sensor,
            extra_pins=extra_pins,
        )

    def _change_setting(self, name: str, value: "Any") -> bool:
        return Switch._change_setting(self, name, value) or Supply._change_setting(
            self, name, value
        )
