"""Finds steady tones that ride on a signal, and tells them from a wave that is the signal."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from ..common.arrays import Floats
from ..design.candidates import alias_hz

_MAINS_HZ = (50, 60)
_MAINS_TOLERANCE_HZ = 1
_WINDOW = "blackmanharris"
_LOBE = 4  # bins either side of a tone, with that window
_SEGMENT_SAMPLES = 4096
_SEGMENT_S = 2
_FEWEST_CYCLES = 8
_MOST_CANDIDATES = 60
_MOST_TONES = 3
_OVER_FLOOR = 30  # in power; a bin of noise does that once in 2**30
_MAINS_OVER_FLOOR = 10  # as only a few bins can be the mains
_OVER_NEIGHBOURS = 4
_SMOOTH_CYCLE = 50  # samples; a slower tone is part of the signal, unless it is the mains
_HIGHEST = 0.498  # of the rate, as a Notch goes no higher
_NOTCH_Q = 30


@dataclass(frozen=True)
class Tone:
    hz: float
    amplitude: float


def find_hum(values: Floats, rate_hz: float, least: float) -> list[Tone]:
    """The strongest first. An amplitude under `least` could come from rounding."""
    length = min(len(values), max(_SEGMENT_SAMPLES, round(_SEGMENT_S * rate_hz)))
    hz, power = signal.welch(values, rate_hz, _WINDOW, length, scaling="spectrum")
    peaks = signal.find_peaks(power, height=least**2 / 2, distance=_LOBE)[0]
    peaks = peaks[(peaks >= _FEWEST_CYCLES) & (hz[peaks] < _HIGHEST * rate_hz)]
    # The slow part of a signal has the most power, so peaks are ranked against what is near.
    floor = ndimage.median_filter(power, 10 * _LOBE + 1, mode="mirror")
    peaks = peaks[power[peaks] > _MAINS_OVER_FLOOR * floor[peaks]]
    found: list[Tone] = []
    for peak in peaks[np.argsort(-power[peaks])][:_MOST_CANDIDATES]:
        tone = _tone(power, peak, hz[1])
        is_clear = power[peak] > _OVER_FLOOR * floor[peak]
        if found and _is_harmonic(tone, found[0], hz[1]):
            is_hum = is_clear and tone.amplitude > found[0].amplitude / 20
        elif _is_mains(tone, rate_hz, hz[1]):
            is_hum = _stands_alone(power, peak, 0.55) and _rides(tone, values, rate_hz, 0.1, 4)
        else:
            is_fast = tone.hz > rate_hz / _SMOOTH_CYCLE and _stands_alone(power, peak, 0.25)
            is_hum = is_clear and is_fast and _rides(tone, values, rate_hz, 1, math.inf)
        if is_hum and len(found) < _MOST_TONES:
            found.append(tone)
    return found


def without(tones: list[Tone], values: Floats, rate_hz: float) -> Floats:
    for tone in tones:
        values = signal.filtfilt(*signal.iirnotch(tone.hz, _NOTCH_Q, rate_hz), values)
    return values


def _tone(power: Floats, peak: int, bin_hz: float) -> Tone:
    """The top of the parabola through three bins' logarithms."""
    before, at, after = np.log(np.maximum(power[peak - 1 : peak + 2], power[peak] * 1e-12))
    shift = (before - after) / (2 * min(before - 2 * at + after, -1e-9))
    top = math.exp(at - (before - after) * shift / 4)
    return Tone(float((peak + shift) * bin_hz), math.sqrt(2 * top))


def _is_mains(tone: Tone, rate_hz: float, bin_hz: float) -> bool:
    """At a slower rate any wave could be the mains' alias."""
    tolerance_hz = max(_MAINS_TOLERANCE_HZ, bin_hz / 4)
    return rate_hz > max(_MAINS_HZ) and any(
        abs(tone.hz - (seen_hz := alias_hz(hz, rate_hz))) < min(tolerance_hz, seen_hz / 20)
        for hz in _MAINS_HZ
    )


def _is_harmonic(tone: Tone, first: Tone, bin_hz: float) -> bool:
    return tone.hz > first.hz and abs(math.remainder(tone.hz, first.hz)) < bin_hz


def _stands_alone(power: Floats, peak: int, lowest: float) -> bool:
    """A harmonic of the signal has others beside it. `lowest` is a share of its frequency."""
    guard = _LOBE + peak // 50
    below = power[max(round(lowest * peak), _LOBE) : max(peak - guard, 0)]
    above = power[peak + guard : round(1.45 * peak)]
    return bool(power[peak] > _OVER_NEIGHBOURS * max(below.max(initial=0), above.max(initial=0)))


def _rides(tone: Tone, values: Floats, rate_hz: float, swing: float, level: float) -> bool:
    """Whether what is slower has a `swing`, or a steady `level`, of so many of its amplitudes."""
    size = min(round(4 * rate_hz / tone.hz), len(values) // 4)
    slow = ndimage.uniform_filter1d(ndimage.uniform_filter1d(values, size), size)[size:-size]
    return bool(slow.std() > swing * tone.amplitude or abs(slow.mean()) > level * tone.amplitude)
