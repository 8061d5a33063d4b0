"""What a dimmer is wired to: the supply, its switch and its loads, and the flags that say so."""

import argparse
import math
from dataclasses import dataclass

import numpy as np

from ...common.arguments import finite
from ...common.arrays import Flags, Floats
from ...errors import UserError
from . import switches

_MAINS_VOLTS = 230
_SWITCHES = {"leading": "triac", "trailing": "MOSFET", "burst": "zero-crossing relay"}
# Each kind's hardest common loads: a name, watts and a power factor.
_USUAL_LOADS = {
    "leading": (("lamp", 15, 1), ("fan", 60, 0.6)),
    "trailing": (("lamp", 15, 1),),
    "burst": (("heater", 2000, 1),),
}
_FLAGS = {  # the metavar, the least, the most and the help
    "load_watts": ("W", 0.1, 100_000, "judge a load of this power, in place of the usual ones"),
    "load_pf": ("PF", 0.1, 1, "that load's power factor, for a motor on a triac (1)"),
    "mains_volts": ("V", 24, 1000, f"the supply's rms voltage ({_MAINS_VOLTS})"),
    "lag_us": ("US", -10_000, 10_000, "how far the input lags the supply (minus --offset-us)"),
}


@dataclass(frozen=True)
class Appliance:
    """A resistor and an inductor in series, behind a switch."""

    name: str
    switch: str
    watts: float
    power_factor: float
    volts: float

    @property
    def title(self) -> str:
        factor = f" of power factor {self.power_factor:g}" * (self.power_factor < 1)
        article = "an ideal" if self.switch == "MOSFET" else "a"
        return f"{self.watts:g} W {self.name}{factor} on {article} {self.switch}"

    @property
    def rated_amps(self) -> float:
        return self.watts / self.power_factor / self.volts

    def amps(self, volts: Floats, gate: Flags, step_s: float, hz: float) -> Floats:
        ohms = self.watts / self.rated_amps**2
        if self.switch == "MOSFET":
            return switches.mosfet(volts, gate, ohms)
        if self.switch == "triac":
            henries = ohms * math.tan(math.acos(self.power_factor)) / (2 * np.pi * hz)
            return switches.triac(volts, gate, step_s, ohms, henries)
        return switches.zero_crossing_relay(volts, gate, ohms)


@dataclass(frozen=True)
class Circuit:
    """Without `lag_us`, the dimmer's offset is taken to cancel the input's lag exactly."""

    load_watts: float | None = None
    load_pf: float = 1
    mains_volts: float = _MAINS_VOLTS
    lag_us: float | None = None

    def appliances(self, kind: str) -> list[Appliance]:
        own = [("load", self.load_watts, self.load_pf)] if self.load_watts else []
        return [
            Appliance(name, _SWITCHES[kind], watts, power_factor, self.mains_volts)
            for name, watts, power_factor in own or _USUAL_LOADS[kind]
        ]


def add_circuit_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what a dimmer is wired to")
    for name, (metavar, _, _, text) in _FLAGS.items():
        group.add_argument(_flag(name), type=finite, metavar=metavar, help=text)


def circuit_from(args: argparse.Namespace) -> Circuit:
    given = {name: value for name in _FLAGS if (value := getattr(args, name)) is not None}
    for name, value in given.items():
        _, least, most, _ = _FLAGS[name]
        if not args.dimmer_kind:
            raise UserError(f"{_flag(name)} is a dimmer's; give --kind {' or '.join(_SWITCHES)}")
        if not least <= value <= most:
            raise UserError(f"{_flag(name)} must be from {least} to {most}, not {value:g}")
    if "load_pf" in given and "load_watts" not in given:
        raise UserError("--load-pf needs --load-watts")
    if given.get("load_pf", 1) < 1 and args.dimmer_kind != "leading":
        raise UserError("a load with a power factor is modelled on a triac; give --kind leading")
    return Circuit(**given)


def _flag(name: str) -> str:
    return "--" + name.replace("_", "-")
