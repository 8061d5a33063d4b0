"""Says what spoils a signal: spikes, hum and hiss."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from ..common.arrays import Floats
from ..errors import UserError
from .counts import is_whole
from .hum import Tone, find_hum, without

_FEWEST_SAMPLES = 32
_RMS_PER_MEDIAN = 1.4826  # of the size of Gaussian noise
_SPIKE_WINDOW = 9  # so a spike has at most four samples
_SURROUNDINGS = 21
_SPIKE_RMS = 6.5  # Gaussian noise goes so far once in ten billion samples
_HISS_SEGMENT = 128
_HISS_STEPS = 0.45  # rounding alone gives 0.29 of a step
_MOST_DECIMALS = 9
_FEWEST_LEVELS = 16


@dataclass(frozen=True)
class Diagnosis:
    """Sizes are in the file's units. `rest` is the signal without its spikes and hum."""

    spikes: int
    spike_size: float
    spike_samples: int  # of the longest
    hum: list[Tone]
    hiss_rms: float  # 0 if rounding explains it
    rest: Floats


def diagnose(values: Floats, rate_hz: float) -> Diagnosis:
    if len(values) < _FEWEST_SAMPLES:
        raise UserError(
            f"a suggestion takes {_FEWEST_SAMPLES} samples and there are {len(values)}; "
            "name a filter with --filter or --cutoff"
        )
    step = _resolution(values)
    # Spikes hide hum in the spectrum, and hum hides spikes, so each is sought without the other.
    spikes = _spikes(values, step)
    hum = find_hum(values - spikes, rate_hz, step)
    rest = without(hum, values - spikes, rate_hz)
    if hum:
        hidden = _spikes(rest, step)
        spikes, rest = spikes + hidden, rest - hidden
    lengths = _run_lengths(spikes != 0)
    hiss_rms = min(_white_rms(rest), _quiet_limit(rest), _quiet_limit(values))
    return Diagnosis(
        spikes=len(lengths),
        spike_size=float(abs(spikes).max()),
        spike_samples=int(lengths.max(initial=0)),
        hum=hum,
        hiss_rms=hiss_rms if hiss_rms > _HISS_STEPS * step else 0,
        rest=rest,
    )


def _resolution(values: Floats) -> float:
    """The step to which the values were rounded: by an ADC, as decimals, or as short floats."""
    levels = np.unique(values)
    step = float(np.diff(levels).min()) if len(levels) >= _FEWEST_LEVELS else 0
    if is_whole(levels):
        return max(step, 1)
    for decimals in range(1, _MOST_DECIMALS):
        if (levels == levels.round(decimals)).all():
            step = max(step, 10.0**-decimals)
            break
    return max(step, 5e-6 * float(np.ptp(levels)), 1.2e-7 * float(abs(levels).max()))


def _spikes(values: Floats, step: float) -> Floats:
    """How far each sample of a spike stands out, and 0 elsewhere."""
    excess = values - ndimage.median_filter(values, _SPIKE_WINDOW, mode="nearest")
    noise = max(_difference_rms(values), step / 2)
    at = np.flatnonzero(abs(excess) > _SPIKE_RMS * noise)
    # The signal's own peaks and corners stand out too, but by no more than its slope explains.
    slopes = np.pad(abs(np.diff(values)), _SURROUNDINGS // 2 + 1, "reflect")
    around = np.lib.stride_tricks.sliding_window_view(slopes, _SURROUNDINGS + 1)[at]
    middle, reach = _SURROUNDINGS // 2, _SPIKE_WINDOW // 2
    size = abs(excess[at])
    is_abrupt = (around[:, middle - reach + 1 : middle + 1].max(axis=1) > 0.7 * size) & (
        around[:, middle + 1 : middle + reach + 1].max(axis=1) > 0.7 * size
    )
    at = at[is_abrupt & (size > (reach + 1) * np.median(around, axis=1))]
    spikes = np.zeros_like(values)
    spikes[at] = excess[at]
    return spikes


def _run_lengths(flags: NDArray[np.bool_]) -> NDArray[np.intp]:
    return np.diff(np.flatnonzero(np.diff(flags, prepend=False, append=False)))[::2]


def _white_rms(values: Floats) -> float:
    """Steps mislead a spectrum and fast waves mislead differences, so the lower one is right."""
    return min(_difference_rms(values), math.sqrt(np.median(_floors(values, _HISS_SEGMENT))))


def _quiet_limit(values: Floats) -> float:
    """Hiss is everywhere, so it cannot be far above the quiet stretches between disturbances."""
    return 2 * math.sqrt(np.quantile(_floors(values, _HISS_SEGMENT // 2), 0.2, method="lower"))


def _floors(values: Floats, length: int) -> Floats:
    """The variance of the white noise in each stretch of that length, from its spectrum."""
    density = signal.spectrogram(values, 2, ("kaiser", 16), min(len(values), length), 0)[2]
    return np.median(density, axis=0) / math.log(2)


def _difference_rms(values: Floats) -> float:
    """Of white noise, from third differences, whose variance is 20 times its own."""
    return _RMS_PER_MEDIAN * float(np.median(abs(np.diff(values, 3)))) / math.sqrt(20)
