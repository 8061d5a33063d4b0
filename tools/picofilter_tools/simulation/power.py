"""`simulate --current`: what the board's PowerMeter reads on a recorded voltage and current."""

import argparse
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from picofilter._live.options import MAX_NOMINAL_HZ, MIN_NOMINAL_HZ

from .._metering import Metering
from ..common.arguments import finite
from ..common.arrays import Floats
from ..common.progress import progress_bar
from ..common.settings import settings_of
from ..errors import UserError
from ..replay import replay
from ..signals import quantise
from . import crossings
from .run import Plan
from .stimulus import COUNTS_PER_V, Stimulus, stimulus_from

_RUN_UP_CYCLES = 15
_FITTED_CYCLES = 3
_USUAL_HZ = (45, 65)
_METER_SETTINGS = ("rate_hz", "nominal_hz", "mode")


@dataclass(frozen=True)
class PowerRun:
    """`metering` is in volts at the pins, and has a run-up of `lead_s`."""

    voltage: Stimulus
    current: Stimulus
    settings: dict[str, Any]
    metering: Metering
    rate_hz: float
    lead_s: float
    frequency_hz: float

    @cached_property
    def figures(self) -> dict[str, Any]:
        """What `--json` prints."""
        reading = self.metering.reading_from(self._first)
        imported, exported = self.metering.mwh_from(self._first)
        volts, amps = _per_volt(self.voltage), _per_volt(self.current)
        warnings = [*self.voltage.warnings, *self.current.warnings]
        if reading.clipping:
            warnings.append("a pin touched a rail, so the readings are too low")
        if reading.missed_ms:
            warnings.append(f"it had no lock for {reading.missed_ms} ms, which it left out")
        return {
            "format": 1,
            "input": self.voltage.source,
            "adc": self.voltage.mapping,
            "current_input": self.current.source,
            "current_adc": self.current.mapping,
            "settings": self.settings,
            "power": {
                "volts": reading.volts * volts,
                "amps": reading.amps * amps,
                "watts": reading.watts * volts * amps,
                "power_factor": reading.power_factor,
                "frequency_hz": self.frequency_hz,
                "cycles": reading.cycles,
                "clipping": reading.clipping,
                "missed_ms": reading.missed_ms,
                "imported_mwh": imported * volts * amps,
                "exported_mwh": exported * volts * amps,
            },
            "notes": list(dict.fromkeys(self.voltage.notes + self.current.notes)),
            "warnings": list(dict.fromkeys(warnings)),
        }

    @cached_property
    def each_cycle(self) -> Floats:
        """A row for each: the time by which it had ended, volts, amps, watts and power factor."""
        volts, amps = _per_volt(self.voltage), _per_volt(self.current)
        ended = zip(self.metering.times_s[1:], self.metering.readings(), strict=True)
        rows = [
            (time_s - self.lead_s, it.volts, it.amps, it.watts, it.power_factor)
            for time_s, it in list(ended)[self._first :]
            if it.cycles
        ]
        return np.reshape(rows, (-1, 5)) * (1, volts, amps, volts * amps, 1)

    def waveforms(self) -> tuple[Floats, Floats]:
        """The voltage and the current that the pins saw, about their means."""
        voltage, current = (
            (each.codes - each.codes.mean()) / COUNTS_PER_V * _per_volt(each)
            for each in (self.voltage, self.current)
        )
        return voltage, current

    @cached_property
    def _first(self) -> int:
        """Where the first cycle that lies wholly in the file begins, or else the last that ends."""
        times_s = self.metering.times_s
        return min(int(np.searchsorted(times_s, self.lead_s, "right")), len(times_s) - 2)


def add_power_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("a power meter, on a file whose --column is the voltage")
    group.add_argument("--current", metavar="NAME", help="the current's column")
    group.add_argument(
        "--phase-deg", type=finite, metavar="DEG", help="how far its circuit's voltage lags (0)"
    )
    group.add_argument(
        "--min-amps", type=finite, metavar="A", help="a smaller current reads 0; file's units (0)"
    )


def check_power_arguments(args: argparse.Namespace, given: dict[str, Any]) -> None:
    if args.current is None:
        if args.phase_deg is not None or args.min_amps is not None:
            raise UserError("--phase-deg and --min-amps are a power meter's; give --current too")
        return
    others = [name for name in given if name not in _METER_SETTINGS]
    others += [name for name in ("compare", "edges", "vcd") if getattr(args, name)]
    if others or args.mode == "follow":
        raise UserError(
            f"--current runs only a power meter, which has no use for {', '.join(others) or 'mode'}"
        )


def measure_power(args: argparse.Namespace, given: dict[str, Any]) -> PowerRun:
    given = dict(given)
    rate_hz = settings_of(given).rate_hz
    voltage = stimulus_from(args, rate_hz, signal_s=1)
    if not voltage.paths:
        raise UserError(f"--current is for a file; {args.signal} is a generated signal")
    for_current = vars(args) | {"column": args.current, "gain": None, "bias": None}
    current = stimulus_from(argparse.Namespace(**for_current), rate_hz, signal_s=1)
    if np.array_equal(voltage.codes, current.codes) and voltage.source == current.source:
        raise UserError("--current names the voltage's column; choose that with --column")
    length = min(len(voltage.codes), len(current.codes))

    hz = _supply_hz(voltage, given)
    if not _USUAL_HZ[0] <= hz <= _USUAL_HZ[1]:
        given.setdefault("nominal_hz", min(max(round(hz, 1), MIN_NOMINAL_HZ), MAX_NOMINAL_HZ))
    # So that it has locked, and found the biases, by the file's first cycle.
    lead = round(_RUN_UP_CYCLES / hz * rate_hz)
    voltages, currents = (
        np.append(quantise(crossings.lead_in(each.codes, rate_hz / hz, lead)), each.codes[:length])
        for each in (voltage, current)
    )
    settings = given | {"phase_deg": args.phase_deg or 0, "min_amps": args.min_amps or 0}
    if settings["min_amps"] < 0:
        raise UserError(f"--min-amps must not be negative, not {args.min_amps:g}")
    floor = min(settings["min_amps"] * abs(current.mapping["gain"]), 1)
    try:
        with progress_bar("simulating", len(voltages)) as bar:
            keywords: dict[str, Any] = settings | {"min_amps": floor}
            result = replay(voltages, progress=bar.update, current=currents, **keywords)
    except ValueError as error:
        raise UserError(str(error)) from error
    assert result.metering
    read_millihz = result.frequency_millihz[result.status_times_s > lead / rate_hz]
    hz = float(np.median(read_millihz)) / 1000 or hz
    run = PowerRun(voltage, current, settings, result.metering, rate_hz, lead / rate_hz, hz)
    if not run.figures["power"]["cycles"]:
        raise UserError(
            f"the meter did not lock to {Path(args.signal).name}'s voltage, of {hz:.4g} Hz; "
            "check --column, --gain and --nominal"
        )
    return run


def _supply_hz(voltage: Stimulus, given: dict[str, Any]) -> float:
    plan = Plan(given, voltage.codes)
    hz = crossings.fundamental_hz(voltage.codes, plan.settings.rate_hz, plan.emphasis)
    if not hz or not MIN_NOMINAL_HZ * 0.8 <= hz <= MAX_NOMINAL_HZ * 1.2:
        raise UserError(
            f"the voltage's column must hold a cycle or more of a supply of {MIN_NOMINAL_HZ} to "
            f"{MAX_NOMINAL_HZ} Hz; check --column and --input-rate"
        )
    # A long file's is only near, and the run-up must join its first cycle without a jump.
    beginning = voltage.codes[: round(_FITTED_CYCLES / hz * plan.settings.rate_hz)]
    return crossings.fundamental_hz(beginning, plan.settings.rate_hz, plan.emphasis) or hz


def _per_volt(stimulus: Stimulus) -> float:
    """The file's units for a volt at the pin."""
    gain = stimulus.mapping["gain"]
    return 1 / abs(gain) if gain else 0
