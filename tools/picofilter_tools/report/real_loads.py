"""What real loads get from a dimmer's gate, on the supply's own waveform."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Flags, Floats
from ..common.settings import FULL_POWER
from ..simulation.loads.circuit import Appliance
from ..simulation.loads.resistive import Load
from ..simulation.loads.switches import HOLDING_A, LATCHING_A, WINDOW_V, latch
from ..simulation.run import Run

_MOST_HALF_CYCLES = 500  # the triac's model goes step by step
_STEPS_PER_CYCLE = 2000
_RUN_UP_CYCLES = 3  # for an inductor's current to settle
_WORTH_HAVING = 0.02  # of a half cycle's energy at the rated power
_MOST_DC = 0.02  # of the rated current
_NEAR_ZERO, _CLEAR_OF_ZERO = 0.05, 0.2  # of the rms voltage


@dataclass(frozen=True)
class Stretch:
    """The supply and the gate, at even steps."""

    times_s: Floats
    volts: Floats
    gate: Flags
    hz: float

    @classmethod
    def of(cls, run: Run, start_s: float, stop_s: float) -> "Stretch":
        """It begins with a run-up, some cycles before `start_s`."""
        assert run.truth
        hz = run.truth.frequency_hz
        step_s = 1 / (hz * _STEPS_PER_CYCLE)
        times_s = np.arange(start_s - _RUN_UP_CYCLES / hz + step_s / 2, stop_s, step_s)
        return cls(times_s, run.mains_volts(times_s), run.pin_at(times_s) == 1, hz)

    def amps(self, appliance: Appliance, gate: Flags | None = None) -> Floats:
        step_s = 1 / (self.hz * _STEPS_PER_CYCLE)
        return appliance.amps(self.volts, self.gate if gate is None else gate, step_s, self.hz)


def load_figures(run: Run, halves: NDArray[np.intp]) -> list[dict[str, Any]]:
    """One for each load, over these half cycles of `run.load`."""
    load, kind = run.load, run.settings.kind
    if load is None or kind is None or not len(halves) or run.truth is None:
        return []
    # A recording's gaps hold no half cycles, but do take steps.
    latest_s = load.starts_s[halves[0]] + _MOST_HALF_CYCLES / run.truth.frequency_hz
    halves = halves[load.starts_s[halves] < latest_s][:_MOST_HALF_CYCLES]
    starts_s, ends_s = load.own_starts_s[halves], load.own_ends_s[halves]
    stretch = Stretch.of(run, starts_s[0], ends_s[-1])
    firsts, lasts = np.searchsorted(stretch.times_s, [starts_s, ends_s])
    steps = (lasts - firsts).sum()

    def sums(values: NDArray[Any]) -> Floats:
        """Over each half cycle."""
        total = np.append(0.0, values.cumsum())
        return total[lasts] - total[firsts]

    def energies(appliance: Appliance, gate: Flags) -> Floats:
        return sums((stretch.amps(appliance, gate) / appliance.rated_amps) ** 2)

    figures, least = [], _WORTH_HAVING * _STEPS_PER_CYCLE / 2
    for appliance in run.circuit.appliances(kind):
        amps = stretch.amps(appliance) / appliance.rated_amps
        got, full = sums(amps**2), energies(appliance, np.ones_like(stretch.gate))
        is_missed = np.zeros(len(halves), np.bool_)
        if kind == "leading":
            # Only what was asked for, and what some gate could have given, counts as lost.
            asked = full * run.plan.given["power_u16"] / FULL_POWER
            possible = energies(appliance, _held_gate(run, load, stretch))
            is_missed = np.minimum(asked, possible) - got > least
        elif kind == "burst":
            is_missed = stretch.gate[(firsts + lasts) // 2] & (full / 2 - got > least)
        figures.append(
            {
                "name": appliance.name,
                "switch": appliance.switch,
                "watts": appliance.watts,
                "power_factor": appliance.power_factor,
                "volts": appliance.volts,
                "model": appliance.title,
                "delivered": float(got.sum() / full.sum()) if full.any() else 0.0,
                "dc": float(sums(amps).sum() / steps),
                "half_cycles": len(halves),
                "missed": int(is_missed.sum()),
                "span_s": [float(starts_s[0]), float(ends_s[-1])],
            }
        )
    return figures


def load_warnings(run: Run, loads: list[dict[str, Any]]) -> list[str]:
    warnings = []
    for load in loads:
        name, count = load["name"], f"{load['missed']:,} of {load['half_cycles']:,} half cycles"
        if load["missed"] and load["switch"] == "triac":
            remedy = f"the load must draw {LATCHING_A * 1000:g} mA before the gate falls"
            if run.settings.pulse_us:
                remedy = "leave out --pulse-us, so that the gate is held"
            warnings.append(f"the gate does not latch the {name}'s triac in {count}; {remedy}")
        elif load["missed"]:
            warnings.append(
                f"the {name}'s relay does not turn on in {count}, as the gate is low while the "
                f"supply is within {WINDOW_V:g} V of zero; --offset-us cancels an input's lag"
            )
        # The span's ends may part a burst's two halves, so one half cycle is not yet DC.
        if abs(load["dc"]) > _MOST_DC + 1 / load["half_cycles"]:
            warnings.append(
                f"the {name} draws {abs(load['dc']):.0%} of its rated current as DC, which can "
                "saturate a motor or a transformer: its two half cycles conduct unequally"
            )
    return warnings


def about_switch(switch: str) -> str | None:
    if switch == "triac":
        return f"latches at {LATCHING_A * 1000:g} mA and drops out below {HOLDING_A * 1000:g} mA"
    return None if switch == "MOSFET" else f"turns on only within {WINDOW_V:g} V of zero"


def _held_gate(run: Run, load: Load, stretch: Stretch) -> Flags:
    """The same rises, each held to the end of its half cycle. No gate could do better."""
    size = abs(stretch.volts) / run.circuit.mains_volts
    is_clear = latch(size > _CLEAR_OF_ZERO, size < _NEAR_ZERO)
    # About a jump in phase, a recording's crossings are not where its half cycles end.
    has_ended = np.append(False, is_clear[:-1] & ~is_clear[1:])
    for bounds_s in (load.own_starts_s, load.own_ends_s):
        has_ended[1:] |= np.diff(np.searchsorted(bounds_s, stretch.times_s)) > 0
    return latch(stretch.gate, has_ended | (stretch.times_s < load.own_starts_s[0]))
