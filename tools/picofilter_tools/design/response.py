"""What a cascade of equal first-order stages does to a sine, in closed form."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike, NDArray

from picofilter import LowPass


class Response(Protocol):
    def gain_db(self, frequency_hz: ArrayLike) -> NDArray[np.float64]: ...

    def phase_deg(self, frequency_hz: ArrayLike) -> NDArray[np.float64]: ...

    def delay_s(self, frequency_hz: float) -> float: ...


def figures_at(response: Response, frequency_hz: float) -> dict[str, float]:
    gain_db = float(response.gain_db(frequency_hz))
    return {
        "gain_db": gain_db,
        "gain": math.pow(10, gain_db / 20),
        "phase_deg": float(response.phase_deg(frequency_hz)),
        "delay_s": response.delay_s(frequency_hz),
    }


@dataclass(frozen=True)
class _Stages(ABC):
    order: int

    @abstractmethod
    def _stage(self, frequency_hz: NDArray[np.float64]) -> NDArray[np.inexact]: ...

    def gain_db(self, frequency_hz: ArrayLike) -> NDArray[np.float64]:
        return 20 * self.order * np.log10(np.abs(self._stage(np.asarray(frequency_hz))))

    def phase_deg(self, frequency_hz: ArrayLike) -> NDArray[np.float64]:
        return self.order * np.angle(self._stage(np.asarray(frequency_hz)), deg=True)

    def delay_s(self, frequency_hz: float) -> float:
        return float(-self.phase_deg(frequency_hz) / 360 / frequency_hz)

    def _corner_ratio(self) -> float:
        """The cascade's cutoff over one stage's."""
        return np.sqrt(2 ** (1 / self.order) - 1)


@dataclass(frozen=True)
class Digital(_Stages):
    """Each stage is y += a * (x - y)."""

    a: float
    rate_hz: float

    @classmethod
    def of(cls, made: Any, rate_hz: float) -> "Digital":
        """The response of any of the device's filters, from its integer coefficient."""
        mantissa, shift = made.coefficient
        return cls(getattr(made, "order", 1), mantissa / 2**shift, rate_hz)

    @classmethod
    def with_cutoff(cls, order: int, cutoff_hz: float, rate_hz: float) -> "Digital":
        return cls.of(LowPass(cutoff_hz, rate_hz, order), rate_hz)

    def time_constant_s(self) -> float:
        """Each stage's."""
        return -1 / (self.rate_hz * math.log1p(-self.a))

    def memory_s(self) -> float:
        return self.order * self.time_constant_s()

    def _stage(self, frequency_hz: NDArray[np.float64]) -> NDArray[np.inexact]:
        return self.a / (1 - (1 - self.a) * np.exp(-2j * np.pi * frequency_hz / self.rate_hz))

    def cutoff_hz(self) -> float | None:
        """None if even half the rate comes through with less than 3 dB of loss."""
        above, below = self.a * self._corner_ratio(), 2 * np.sqrt(1 - self.a)
        return float(np.arcsin(above / below) * self.rate_hz / np.pi) if above <= below else None


@dataclass(frozen=True)
class Analogue(_Stages):
    """Buffered RC stages that are 3 dB down together at `cutoff_hz`."""

    cutoff_hz: float

    def _stage(self, frequency_hz: NDArray[np.float64]) -> NDArray[np.inexact]:
        return 1 / (1 + 1j * frequency_hz / self.cutoff_hz * self._corner_ratio())
