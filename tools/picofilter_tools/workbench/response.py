"""What a cascade of equal first-order stages does to a sine, in closed form."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from picofilter import LowPass


@dataclass(frozen=True)
class Response(ABC):
    order: int

    @abstractmethod
    def _stage(self, frequency_hz: NDArray[np.float64]) -> NDArray[np.complex128]: ...

    def gain_db(self, frequency_hz: ArrayLike) -> NDArray[np.float64]:
        return 20 * self.order * np.log10(abs(self._stage(np.asarray(frequency_hz))))

    def phase_deg(self, frequency_hz: ArrayLike) -> NDArray[np.float64]:
        return self.order * np.angle(self._stage(np.asarray(frequency_hz)), deg=True)

    def delay_s(self, frequency_hz: float) -> float:
        return float(-self.phase_deg(frequency_hz) / 360 / frequency_hz)

    def _corner_ratio(self) -> float:
        """The cascade's cutoff over one stage's."""
        return np.sqrt(2 ** (1 / self.order) - 1)


@dataclass(frozen=True)
class Digital(Response):
    """Each stage is y += a * (x - y)."""

    a: float
    rate_hz: float

    @classmethod
    def of(cls, low_pass: LowPass, rate_hz: float) -> "Digital":
        mantissa, shift = low_pass.coefficient
        return cls(low_pass.order, mantissa / 2**shift, rate_hz)

    def _stage(self, frequency_hz: NDArray[np.float64]) -> NDArray[np.complex128]:
        return self.a / (1 - (1 - self.a) * np.exp(-2j * np.pi * frequency_hz / self.rate_hz))

    def cutoff_hz(self) -> float | None:
        """None if even half the rate comes through with less than 3 dB of loss."""
        above, below = self.a * self._corner_ratio(), 2 * np.sqrt(1 - self.a)
        return float(np.arcsin(above / below) * self.rate_hz / np.pi) if above <= below else None


@dataclass(frozen=True)
class Analogue(Response):
    """Buffered RC stages that are 3 dB down together at `cutoff_hz`."""

    cutoff_hz: float

    def _stage(self, frequency_hz: NDArray[np.float64]) -> NDArray[np.complex128]:
        return 1 / (1 + 1j * frequency_hz / self.cutoff_hz * self._corner_ratio())
