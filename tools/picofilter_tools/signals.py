"""Generated test signals, in 12-bit ADC counts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

FULL_SCALE = 4095


@dataclass(frozen=True)
class Generated:
    """A sine that rises through `bias` at time zero, with a 5 kHz tone and white noise on it."""

    amplitude: float
    tone_amplitude: float = 0
    noise_rms: float = 0
    frequency_hz: float = 50
    bias: float = 2048
    tone_hz: float = 5000

    def codes(self, rate_hz: float, seconds: float, seed: int = 0) -> NDArray[np.uint16]:
        angle = 2 * np.pi * np.arange(round(seconds * rate_hz)) / rate_hz
        level = self.bias + self.amplitude * np.sin(self.frequency_hz * angle)
        level += self.tone_amplitude * np.sin(self.tone_hz * angle)
        if self.noise_rms:
            level += np.random.default_rng(seed).normal(0, self.noise_rms, len(level))
        return quantise(level)


def quantise(level: NDArray[np.floating]) -> NDArray[np.uint16]:
    """What an ideal 12-bit ADC makes of a level in counts."""
    return np.clip(np.rint(level), 0, FULL_SCALE).astype(np.uint16)


SIGNALS = {
    "reference": Generated(1200, tone_amplitude=240),
    "harsh": Generated(900, tone_amplitude=900),
    "hiss": Generated(1200, noise_rms=120),
}
