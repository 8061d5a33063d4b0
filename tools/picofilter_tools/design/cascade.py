"""What any of the library's filters does to a sine, from the integers that it runs on."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import solve_discrete_are
from scipy.special import diric

from ..recipes import Recipe
from .response import Digital

_SILENT = 1e-15  # -300 dB stands for a zero, as JSON has no infinity


@dataclass(frozen=True)
class Cascade:
    """Second-order sections, then moving averages, then a delay.

    A Median counts as the delay that it gives a slow signal, a DeadBand as nothing, and a Kalman
    filter as the one that it settles into.
    """

    rate_hz: float
    sos: NDArray[np.float64]
    averages: Sequence[int] = ()
    delay_samples: int = 0

    @classmethod
    def of_rows(cls, rows: Iterable[Sequence[float]], rate_hz: float) -> "Cascade":
        return cls(rate_hz, _normalised(rows))

    @classmethod
    def of(cls, recipe: Recipe, rate_hz: float) -> "Cascade":
        rows: list[Sequence[float]] = []
        sizes: dict[str, list[int]] = {"Average": [], "Median": []}
        for part in recipe.parts():
            if part.name in sizes:
                sizes[part.name].append(part.given()["size"])
            elif part.name == "Kalman":
                rows.append(_kalman_row(*part.arguments, **part.keywords))
            elif part.name in ("LowPass", "ShiftLowPass"):
                stage = Digital.of(part.make(), rate_hz)
                rows += [(stage.a, 0, 0, 1, stage.a - 1, 0)] * stage.order
            elif part.name != "DeadBand":
                rows += part.make().sections
        delay = sum(size // 2 for size in sizes["Median"])
        return cls(rate_hz, _normalised(rows), sizes["Average"], delay)

    def gain(self, frequency_hz: ArrayLike) -> NDArray[np.float64]:
        return self._polar(frequency_hz)[0]

    def gain_db(self, frequency_hz: ArrayLike) -> NDArray[np.float64]:
        return 20 * np.log10(np.maximum(self.gain(frequency_hz), _SILENT))

    def phase_deg(self, frequency_hz: ArrayLike) -> NDArray[np.float64]:
        """Summed over the parts, so it goes on past half a turn."""
        return np.degrees(self._polar(frequency_hz)[1])

    def delay_s(self, frequency_hz: float) -> float:
        return float(-self.phase_deg(frequency_hz) / 360 / frequency_hz)

    def dc_gain(self) -> float:
        """With its sign."""
        return math.prod(math.fsum(row[:3]) / math.fsum(row[3:]) for row in self.sos)

    def poles(self) -> NDArray[np.complex128]:
        return np.array([np.roots(row[3:]) for row in self.sos], np.complex128).reshape(-1, 2)

    def time_constants_s(self) -> NDArray[np.float64]:
        """Of each section's slower pole."""
        radii = abs(self.poles()).max(axis=1).clip(_SILENT, 1 - _SILENT)
        return -1 / (self.rate_hz * np.log(radii))

    def memory_s(self) -> float:
        """The time constants and the windows, end to end."""
        windows = sum(self.averages) + 2 * self.delay_samples
        return float(self.time_constants_s().sum()) + windows / self.rate_hz

    def telling_hz(self) -> NDArray[np.float64]:
        """Frequencies that are close enough together to show every peak and dip."""
        poles = np.log(self.poles()[self.poles() != 0]) * self.rate_hz / (2 * math.pi)
        near = abs(poles.imag)[:, None] + poles.real[:, None] * np.linspace(-6, 6, 49)
        lowest_hz = abs(poles).min(initial=self.rate_hz / max(self.averages, default=1)) / 1000
        hz = np.union1d(near, np.geomspace(lowest_hz, self.rate_hz / 2, 2000))
        return hz[(lowest_hz <= hz) & (hz <= self.rate_hz / 2)]

    def _polar(self, frequency_hz: ArrayLike) -> tuple[Any, Any]:
        radians = 2 * np.pi * np.asarray(frequency_hz, np.float64) / self.rate_hz
        gain, phase = np.ones_like(radians), -radians * self.delay_samples
        back = np.exp(-1j * radians)
        for row in self.sos:
            above, below = np.polyval(row[2::-1], back), np.polyval(row[:2:-1], back)
            gain = gain * abs(above / below)
            phase = phase + np.angle(above) - np.angle(below)
        for size in self.averages:
            share = diric(radians, size)
            gain = gain * abs(share)
            phase = phase + np.angle(share) - radians * (size - 1) / 2
        return gain, phase


def _normalised(rows: Iterable[Sequence[float]]) -> NDArray[np.float64]:
    return np.array([[value / row[3] for value in row] for row in rows]).reshape(-1, 6)


def _kalman_row(noise: float, drift: float, order: int = 1, **_others: Any) -> Sequence[float]:
    motion, seen = np.triu(np.ones((order, order))), np.eye(order, 1)
    change = np.diag([0] * (order - 1) + [(drift / noise) ** 2])
    doubt = solve_discrete_are(motion.T, seen, change, np.eye(1))
    level, *slope = doubt[:, 0] / (doubt[0, 0] + 1)
    if not slope:
        return level, 0, 0, 1, level - 1, 0
    return level, slope[0] - level, 0, 1, level + slope[0] - 2, 1 - level
