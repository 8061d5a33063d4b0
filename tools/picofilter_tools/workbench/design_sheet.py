"""The figures of a filter that SciPy designed, as an entry of `design`'s report."""

import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.signal import sosfilt

from ..errors import UserError
from ..settings import as_flags, settings_of
from .response import figures_at
from .synthesis import Design
from .text import duration, labelled, response_cells, table

_STEP = 16384  # leaves room for any overshoot
_NOISE_SAMPLES = 4000
_SETTLED = 0.01
_STEP_TIME_CONSTANTS = 7
_MAX_STEP_WORK = 1_000_000  # samples times sections: some seconds
_HALF_POWER = math.sqrt(0.5)


@dataclass(frozen=True)
class Measured:
    design: Design

    @cached_property
    def step(self) -> NDArray[np.float64]:
        """The filter's own answer to a step, as a share of it. A very slow one is cut short."""
        return self._filtered([_STEP] * min(self._step_length, self._longest_step)) / _STEP

    def rounding_rms(self) -> float:
        """How far the output strays from the same coefficients' in floating point, in counts."""
        noise = np.random.default_rng(0).integers(-_STEP // 2, _STEP // 2, _NOISE_SAMPLES)
        errors = self._filtered(noise.tolist()) - sosfilt(self.design.response.sos, noise)
        return float(np.sqrt(np.mean(errors**2)))

    def _filtered(self, values: list[int]) -> NDArray[np.float64]:
        samples = array("i", values)
        made = self.design.recipe.make()
        made.reset(0)
        made.process(samples)
        return np.array(samples, np.float64)

    @property
    def _step_length(self) -> int:
        response = self.design.response
        seconds = _STEP_TIME_CONSTANTS * response.time_constants_s().max() + response.memory_s()
        return math.ceil(seconds * response.rate_hz) + 4 * len(response.sos)

    @property
    def _longest_step(self) -> int:
        return _MAX_STEP_WORK // len(self.design.response.sos)

    @property
    def dc_gain(self) -> float:
        rows = self.design.recipe.make().sections
        return math.prod(sum(row[:3]) / sum(row[3:]) for row in rows)

    def settling_s(self) -> float | None:
        """None if the step was cut too short to tell."""
        astray = np.flatnonzero(abs(self.step - self.dc_gain) > _SETTLED)
        samples = int(astray.max(initial=-1)) + 2
        is_cut_short = self._step_length > len(self.step)
        if is_cut_short and not 2 < samples < len(self.step) / 2:
            return None
        return samples / self.design.response.rate_hz

    def cutoffs_hz(self) -> list[float]:
        """Wherever the gain passes through -3 dB."""
        response = self.design.response
        hz = response.telling_hz()
        return [
            brentq(lambda at: response.gain(at) - _HALF_POWER, hz[index], hz[index + 1])
            for index in np.flatnonzero(np.diff(response.gain(hz) > _HALF_POWER))
        ]

    def entry(self, frequencies_hz: Sequence[float]) -> dict[str, Any]:
        design, request = self.design, self.design.request
        response, rate_hz = design.response, design.response.rate_hz
        refusal = self._live_refusal()
        if not frequencies_hz:
            low_hz, high_hz = request.cutoff_hz[0], request.cutoff_hz[-1]
            around = {low_hz / 10, low_hz, math.sqrt(low_hz * high_hz), high_hz, high_hz * 10}
            frequencies_hz = sorted({float(f"{hz:.12g}") for hz in around if hz < rate_hz / 2})
        return {
            "python": design.recipe.python(),
            "flags": None if refusal else as_flags({"rate_hz": rate_hz}) + request.flags(),
            "live_refusal": refusal,
            "type": request.type,
            "kind": request.kind,
            "order": design.order,
            "sections": [list(row) for row in design.recipe.make().sections],
            "cutoffs_hz": self.cutoffs_hz(),
            "dc_gain": self.dc_gain,
            "rounding_rms": self.rounding_rms(),
            "settling_s": self.settling_s(),
            "response": [
                {
                    "frequency_hz": hz,
                    **figures_at(response, hz),
                    "scipy": figures_at(design.ideal, hz),
                }
                for hz in frequencies_hz
            ],
        }

    def _live_refusal(self) -> str | None:
        """Why LiveFilter cannot run it."""
        try:
            settings_of({"rate_hz": self.design.response.rate_hz, "filter": self.design.recipe})
        except UserError as error:
            return str(error)
        return None


def entry_text(entry: dict[str, Any], rate_hz: float) -> list[list[str]]:
    python, settling_s = entry["python"], entry["settling_s"]
    cutoffs = ", ".join(f"{hz:.6g}" for hz in entry["cutoffs_hz"])
    rows = [
        ("sections", str(len(entry["sections"]))),
        ("-3 dB", f"{cutoffs} Hz" if cutoffs else "nowhere"),
        ("DC gain", f"{entry['dc_gain']:.6g}"),
        (
            "settling",
            f"{duration(settling_s)} to within 1% of a step"
            if settling_s
            else "too slow to measure",
        ),
        ("rounding", f"{entry['rounding_rms']:.1f} counts rms, measured on white noise"),
        ("paste", f"from picofilter import {python.partition('(')[0]}; smooth = {python}"),
    ]
    if entry["flags"]:
        rows.append(("or run", f"picofilter deploy {' '.join(entry['flags'])}"))
    else:
        rows.append(("note", f"not for LiveFilter: {entry['live_refusal']}"))
    responses = [("response", "gain", "dB", "phase", "delay")]
    for at in entry["response"]:
        responses.append((f"at {at['frequency_hz']:.6g} Hz", *response_cells(at)))
        responses.append(("  SciPy", *response_cells(at["scipy"])))
    heading = f"{entry['type']} {entry['kind']} of order {entry['order']} at {rate_hz:.12g} S/s"
    return [[heading, *labelled(rows)], table(responses)]
