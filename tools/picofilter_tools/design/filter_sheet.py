"""The figures of a designed or a named filter, as an entry of `design`'s report."""

import math
import shlex
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq
from scipy.signal import sosfilt

from ..common.settings import as_flags, settings_of
from ..common.text import duration, labelled, response_cells, shortened, table
from ..errors import UserError
from ..recipes import Recipe, read
from .cascade import Cascade
from .request import Request
from .response import figures_at
from .synthesis import Design

_NOISE_SAMPLES = 4000
_SETTLED = 0.01
_STEP_TIME_CONSTANTS = 7
_MAX_STEP_WORK = 1_000_000  # samples times sections: some seconds
_HALF_POWER = math.sqrt(0.5)
_LONGEST_TITLE = 70
_APPROXIMATIONS = {
    "Median": "a Median is not linear; the response counts only its delay",
    "DeadBand": "a DeadBand is not linear; the response leaves it out",
    "Kalman": "a Kalman filter's response is the one that it settles into",
}


@dataclass(frozen=True)
class Measured:
    design: Design

    @property
    def title(self) -> str:
        cutoffs = " to ".join(f"{edge:g}" for edge in self.edges_hz)
        return f"{self.design.title}, {cutoffs} Hz" if cutoffs else self.design.title

    @property
    def edges_hz(self) -> Sequence[float]:
        """The frequencies about which the response is shown."""
        return self.design.request.cutoff_hz

    @cached_property
    def step(self) -> NDArray[np.float64]:
        """The filter's own answer to a step, as a share of it. A very slow one is cut short."""
        length, size = min(self._step_length, self._longest_step), self._step_size
        # A Kalman filter's gain is higher until it has run for a while.
        rest = length * any(part.name == "Kalman" for part in self.design.recipe.parts())
        return self._filtered([0] * rest + [size] * length)[rest:] / size

    def rounding_rms(self) -> float:
        """How far the output strays from the same coefficients' in floating point, in counts."""
        half = self._step_size // 2
        noise = np.random.default_rng(0).integers(-half, half, _NOISE_SAMPLES)
        errors = self._filtered(noise.tolist()) - sosfilt(self.design.response.sos, noise)
        return float(np.sqrt(np.mean(errors**2)))

    def _filtered(self, values: list[int]) -> NDArray[np.float64]:
        samples = array("i", values)
        made = self.design.recipe.make()
        made.reset(0)
        made.process(samples)
        return np.array(samples, np.float64)

    @property
    def _step_size(self) -> int:
        """A quarter of the range, which leaves room for any overshoot."""
        return 1 << self.design.recipe.bits() - 2

    @property
    def _step_length(self) -> int:
        response = self.design.response
        slowest_s = response.time_constants_s().max(initial=0)
        seconds = _STEP_TIME_CONSTANTS * slowest_s + response.memory_s()
        return math.ceil(seconds * response.rate_hz) + 4 * max(len(response.sos), 1)

    @property
    def _longest_step(self) -> int:
        return _MAX_STEP_WORK // max(len(self.design.response.sos), 1)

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
                for hz in frequencies_hz or self._usual_hz()
            ],
        }

    def _usual_hz(self) -> list[float]:
        low_hz, high_hz = self.edges_hz[0], self.edges_hz[-1]
        around = {low_hz / 10, low_hz, math.sqrt(low_hz * high_hz), high_hz, high_hz * 10}
        top_hz = self.design.response.rate_hz / 2
        return sorted({float(f"{hz:.12g}") for hz in around if hz < top_hz})

    def _live_refusal(self) -> str | None:
        """Why LiveFilter cannot run it."""
        try:
            settings_of({"rate_hz": self.design.response.rate_hz, "filter": self.design.recipe})
        except UserError as error:
            return str(error)
        return None


class Named(Measured):
    """Any of the library's filters, as `--filter` names it."""

    @classmethod
    def of(cls, recipe: Recipe, rate_hz: float) -> "Named":
        recipe.check_rate(rate_hz, "--rate")
        return cls(Design(Request(), 0, recipe, Cascade.of(recipe, rate_hz)))

    @property
    def title(self) -> str:
        return shortened(self.design.recipe.python(), _LONGEST_TITLE)

    @property
    def edges_hz(self) -> Sequence[float]:
        return self.cutoffs_hz() or [self.design.response.rate_hz / 20]

    @property
    def dc_gain(self) -> float:
        return self.design.response.dc_gain()

    def entry(self, frequencies_hz: Sequence[float]) -> dict[str, Any]:
        recipe, response, refusal = self.design.recipe, self.design.response, self._live_refusal()
        names = {part.name for part in recipe.parts()}
        return {
            "python": recipe.python(),
            "flags": None if refusal else as_flags({"rate_hz": response.rate_hz, "filter": recipe}),
            "live_refusal": refusal,
            "cutoffs_hz": self.cutoffs_hz(),
            "dc_gain": self.dc_gain,
            "settling_s": self.settling_s(),
            "notes": [note for name, note in _APPROXIMATIONS.items() if name in names],
            "response": [
                {"frequency_hz": hz, **figures_at(response, hz)}
                for hz in frequencies_hz or self._usual_hz()
            ],
        }


def entry_text(entry: dict[str, Any], rate_hz: float) -> list[list[str]]:
    python, settling_s = entry["python"], entry["settling_s"]
    cutoffs = ", ".join(f"{hz:.6g}" for hz in entry["cutoffs_hz"])
    rows = [
        ("-3 dB", f"{cutoffs} Hz" if cutoffs else "nowhere"),
        ("DC gain", f"{entry['dc_gain']:.6g}"),
        (
            "settling",
            f"{duration(settling_s)} to within 1% of a step"
            if settling_s
            else "too slow to measure",
        ),
    ]
    title = python
    if "sections" in entry:
        title = f"{entry['type']} {entry['kind']} of order {entry['order']}"
        rounding = f"{entry['rounding_rms']:.1f} counts rms, measured on white noise"
        rows = [("sections", str(len(entry["sections"]))), *rows, ("rounding", rounding)]
    rows.append(("paste", read(python).line_to_paste()))
    if entry["flags"]:
        rows.append(("or run", f"picofilter deploy {shlex.join(entry['flags'])}"))
    else:
        rows.append(("note", f"not for LiveFilter: {entry['live_refusal']}"))
    rows += [("note", note) for note in entry.get("notes", ())]
    responses = [("response", "gain", "dB", "phase", "delay")]
    for at in entry["response"]:
        responses.append((f"at {at['frequency_hz']:.6g} Hz", *response_cells(at)))
        if "scipy" in at:
            responses.append(("  SciPy", *response_cells(at["scipy"])))
    heading = f"{title} at {rate_hz:.12g} S/s"
    return [[heading, *labelled(rows)], table(responses)]
