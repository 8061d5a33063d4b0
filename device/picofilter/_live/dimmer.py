"""A gate for a triac, a MOSFET or a solid-state relay, timed from predicted crossings."""

from .._checks import whole_number
from .._settings_dimmer import dimmer_settings
from . import LiveFilter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .._settings import Settings


class Dimmer(LiveFilter):
    """Gives a resistive load a share of full power. The gate never rises unless it is `locked`.

        with Dimmer(adc_pin=26, out_pin=16, kind="leading") as lamp:
            lamp.power_u16 = 32768

    `kind` is "leading" for a triac, "trailing" for a MOSFET, or "burst" for a solid-state relay.
    The further settings are `min_amplitude`, and those of a `LiveFilter` in predict mode.
    """

    def __init__(
        self,
        adc_pin: int = 26,
        out_pin: int = 16,
        kind: str = "leading",
        soft_start_ms: int = 0,
        **settings: "Any",
    ) -> None:
        if out_pin is None:
            raise ValueError("a Dimmer needs an out_pin for its gate")
        settings.setdefault("mode", "predict")
        super().__init__(adc_pin, out_pin, kind=kind, soft_start_ms=soft_start_ms, **settings)
        self._firing = self._pipeline.predictor.firing

    def _check(self, settings: "dict[str, Any]") -> "Settings":
        return dimmer_settings(**settings)

    @property
    def power_u16(self) -> int:
        """From 0 to 65535, in proportion to the power. It starts at 0."""
        return self._firing.power()

    @power_u16.setter
    def power_u16(self, power: int) -> None:
        self._firing.set_power(whole_number("power_u16", power, 0, 65535))
