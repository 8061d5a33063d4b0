"""Puts the floating-point filter and three integer ones on one signal, to show their bias."""

from array import array
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

from picofilter import LowPass, classic

from ..design.response import Digital

_MAX_SAMPLES = 200_000
_RUN_UP_TIME_CONSTANTS = 15


@dataclass(frozen=True)
class Contender:
    """`error` is against the floating-point filter with the same coefficient, in counts."""

    name: str
    response: Digital
    output: NDArray[np.float64]
    error: NDArray[np.float64]

    @property
    def bias(self) -> float:
        return float(self.error.mean())

    def figures(self) -> dict[str, Any]:
        return {
            "filter": self.name,
            "cutoff_hz": self.response.cutoff_hz(),
            "bias": self.bias,
            "worst_error": float(abs(self.error).max()),
        }


def compare(codes: NDArray[np.uint16], cutoff_hz: float, rate_hz: float) -> list[Contender]:
    """First-order filters on the 12-bit codes themselves, as a port from C would run them."""
    low_pass = LowPass(cutoff_hz, rate_hz)
    # The classic forms start from zero, so all of them settle on the first code beforehand.
    run_up = round(_RUN_UP_TIME_CONSTANTS * low_pass.time_constant_s * rate_hz)
    samples = np.concatenate([np.full(run_up, codes[0]), codes[:_MAX_SAMPLES]])

    def exact(response: Digital) -> NDArray[np.float64]:
        return lfilter([response.a], [1, response.a - 1], samples)[run_up:]

    response = Digital.of(low_pass, rate_hz)
    floating = exact(response)
    contenders = [Contender("float", response, floating, np.zeros_like(floating))]
    for made in (classic.Naive(cutoff_hz, rate_hz), classic.TwoStage(cutoff_hz, rate_hz), low_pass):
        filtered = array("i", samples.tolist())
        made.process(filtered)
        output = np.array(filtered[run_up:], np.float64)
        response = Digital.of(made, rate_hz)
        contenders.append(
            Contender(type(made).__name__, response, output, output - exact(response))
        )
    return contenders
