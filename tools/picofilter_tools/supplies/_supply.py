"""A supply as functions of time, which can be sampled at any rate and for any length."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..common.arrays import Floats
from ..signals import quantise

Curve = Callable[[Floats], Floats]

_BIAS, _AMPLITUDE, _NOISE_RMS = 2048, 1200, 2  # in counts
_CHUNK = 1 << 20
_LOOKS_PER_CYCLE = 8
_HALVINGS = 24
_INSTANT_S = 1e-9


def sine(cycles: Floats) -> Floats:
    return np.sin(2 * np.pi * cycles)


@dataclass(frozen=True)
class Supply:
    """The level is `gain * sine(phase) + added`, in units of the undisturbed amplitude."""

    hz: float  # about which the frequency moves
    phase: Curve  # of the fundamental, in cycles: a whole number at each rising crossing
    gain: Curve = np.ones_like
    added: Curve = np.zeros_like
    seconds: float = 1.2  # long enough to show the disturbance, and the recovery
    events_s: tuple[tuple[float, float], ...] = ()  # the start and end of each sudden disturbance

    def codes(self, rate_hz: float, seconds: float, seed: int = 0) -> NDArray[np.uint16]:
        noise = np.random.default_rng(seed)
        codes = np.empty(round(seconds * rate_hz), np.uint16)
        for start in range(0, len(codes), _CHUNK):
            part = codes[start : start + _CHUNK]
            times_s = (start + np.arange(len(part))) / rate_hz
            level = self.gain(times_s) * sine(self.phase(times_s)) + self.added(times_s)
            part[:] = quantise(_AMPLITUDE * level + noise.normal(_BIAS, _NOISE_RMS, len(part)))
        return codes

    def frequency_hz(self, times_s: Floats) -> Floats:
        step_s = 1e-5
        return (self.phase(times_s + step_s) - self.phase(times_s - step_s)) / (2 * step_s)

    def crossings(self, seconds: float) -> tuple[Floats, NDArray[np.bool_]]:
        """The fundamental's, and which of them rise. They go on through a gap.

        A jump forward over a crossing makes it at once; after a jump back it comes again.
        """
        sides_s = np.add.outer(np.ravel(self.events_s), (-_INSTANT_S, _INSTANT_S)).ravel()
        looks_s = np.linspace(0, seconds, int(_LOOKS_PER_CYCLE * self.hz * seconds) + 2)
        looks_s = np.union1d(looks_s, sides_s[(sides_s > 0) & (sides_s < seconds)]) - _INSTANT_S / 2
        halves = np.floor(2 * self.phase(looks_s))
        index = np.flatnonzero(np.diff(halves) > 0)
        before_s, after_s, reached = looks_s[index], looks_s[index + 1], halves[index + 1]
        for _ in range(_HALVINGS):
            middle_s = (before_s + after_s) / 2
            is_past = 2 * self.phase(middle_s) >= reached
            before_s = np.where(is_past, before_s, middle_s)
            after_s = np.where(is_past, middle_s, after_s)
        return after_s, reached % 2 == 0
