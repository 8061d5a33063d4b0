"""Band-limited conversion between any two sample rates."""

from fractions import Fraction

import numpy as np
from numpy.typing import NDArray
from scipy import signal

_WINDOW = ("kaiser", 8.0)  # images and aliases 80 dB down: under one ADC count
_STAGE = 100
_MAX_RATIO = 1000  # beyond this, go in stages
# The filter has 20 taps per unit of the larger term. The rate is then at worst 4 ppm out.
_MAX_TERM = 1 << 17
_CLOSE_ENOUGH = 1e-8
_SPECTRUM_SAMPLES = 1 << 16
_SPECTRUM_SEGMENTS = 32


def resampled_length(samples: int, from_hz: float, to_hz: float) -> int:
    """How many new samples lie between the first old one and the last, both included."""
    return int((samples - 1) * to_hz / from_hz + 1e-6) + 1


def resample(values: NDArray[np.number], from_hz: float, to_hz: float) -> NDArray[np.float32]:
    """The first sample keeps its time. What lies above half of either rate is removed."""
    length = resampled_length(len(values), from_hz, to_hz)
    if length == 1:
        return values[:1].astype(np.float32)
    mean = np.float32(values.mean(dtype=np.float64))
    # The filter's phases differ a little in gain, which would turn an offset into a tone.
    level = np.subtract(values, mean, dtype=np.float32)
    ratio = to_hz / from_hz
    while not 1 / _MAX_RATIO <= ratio <= _MAX_RATIO:
        stage = Fraction(_STAGE) if ratio > 1 else Fraction(1, _STAGE)
        level = _polyphase(level, stage)
        ratio /= stage
    level = _polyphase(level, _as_fraction(ratio))[:length]
    level += mean
    return level


def _as_fraction(ratio: float) -> Fraction:
    if ratio > 1:
        return 1 / _as_fraction(1 / ratio)
    simple = Fraction(ratio).limit_denominator(_MAX_RATIO)
    if abs(simple / ratio - 1) < _CLOSE_ENOUGH:
        return simple
    return Fraction(ratio).limit_denominator(_MAX_TERM)


def _polyphase(level: NDArray[np.float32], ratio: Fraction) -> NDArray[np.float32]:
    return signal.resample_poly(
        level, ratio.numerator, ratio.denominator, window=_WINDOW, padtype="antireflect"
    )


def spectrum(
    values: NDArray[np.number], rate_hz: float, taper: float = 1
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Frequencies, and the power of a sine at each, from segments spread over the whole signal.

    `taper` is the share of each segment that fades in or out.
    """
    length = min(len(values), _SPECTRUM_SAMPLES)
    count = min(_SPECTRUM_SEGMENTS, 2 * -(-len(values) // length) - 1)
    power = np.zeros(length // 2 + 1)
    window = signal.get_window(("tukey", taper), length)
    for start in np.linspace(0, len(values) - length, count).astype(int):
        segment = values[start : start + length].astype(np.float64)
        segment -= np.average(segment, weights=window)  # a plain mean would leak into the next bin
        frequencies_hz, part = signal.periodogram(
            segment, rate_hz, window, detrend=False, scaling="spectrum"
        )
        power += part
    return frequencies_hz, power / count
