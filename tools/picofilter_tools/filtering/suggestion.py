"""Chooses a filter for what a diagnosis found."""

import numpy as np
from scipy import signal

from ..common.settings import number
from ..design.response import Digital
from ..errors import UserError
from ..recipes import Recipe
from .diagnosis import Diagnosis
from .hum import Tone

_SMALLEST_MEDIAN = 5  # two spikes can fall side by side
_GENTLE_CYCLE = 12  # samples; a Median turns a faster tone into harmonics that a Notch misses
_ORDER = 2
_RATE_OVER_CUTOFF = (200, 100, 50, 30, 20, 12, 8, 5)
_SEGMENT_SAMPLES = 1024
_SLACK = 1.5  # of the least error, which is spent on a smoother output


def suggest(seen: Diagnosis, rate_hz: float) -> Recipe | None:
    """None for a clean signal. The library takes every filter that this gives."""
    parts = [_notch(tone, rate_hz) for tone in seen.hum]
    if seen.spikes:
        median = Recipe("Median", (max(2 * seen.spike_samples + 1, _SMALLEST_MEDIAN),))
        # A spike rings in a Notch, so the Median goes first where it can.
        is_gentle = all(tone.hz * _GENTLE_CYCLE <= rate_hz for tone in seen.hum)
        parts.insert(0 if is_gentle else len(parts), median)
    if seen.hiss_rms:
        parts.append(Recipe("LowPass", (_cutoff_hz(seen, rate_hz), rate_hz, _ORDER)))
    parts = [part for part in parts if _is_accepted(part)]
    return Recipe("Chain", tuple(parts)) if len(parts) > 1 else next(iter(parts), None)


def _notch(tone: Tone, rate_hz: float) -> Recipe:
    return Recipe("Notch", (number(f"{tone.hz:.4g}"), rate_hz))


def _cutoff_hz(seen: Diagnosis, rate_hz: float) -> float:
    """Weighs the hiss that is left against the signal that is lost, leaving the lag aside."""
    length = min(len(seen.rest), _SEGMENT_SAMPLES)
    hz, density = signal.welch(seen.rest, rate_hz, nperseg=length, average="median")
    noise = seen.hiss_rms**2 / (rate_hz / 2)
    wanted = np.where(density > 4 * noise, density - noise, 0)
    errors = {}
    for ratio in _RATE_OVER_CUTOFF:
        if ratio <= len(seen.rest) / 4:  # or it would hardly settle
            cutoff_hz = number(f"{rate_hz / ratio:.2g}")
            gain = 10 ** (Digital.with_cutoff(_ORDER, 1 / ratio, 1).gain_db(hz / rate_hz) / 20)
            errors[cutoff_hz] = (wanted * (1 - gain) ** 2 + noise * gain**2).sum()
    return min(hz for hz, error in errors.items() if error <= _SLACK * min(errors.values()))


def _is_accepted(part: Recipe) -> bool:
    try:
        part.make()
    except UserError:
        return False
    return True
