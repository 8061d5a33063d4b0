"""Each function takes a steady supply, and returns it with one kind of disturbance."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..common.arrays import Floats
from ._supply import Supply, sine

_SLOW_HZ = 2  # of the modulations, and of the wandering bias
_SLOW_S = 2.0
_RAMP_S = 4  # then it turns back, so that a long run stays near its frequency
_HUNT_FROM_S, _HUNT_HZ = 0.4, 2
_SPIKE_S, _BEYOND_THE_RAIL = 200e-6, 4.0
_FAULT_CYCLES = 3
_RING_HZ, _RING_DECAY_S, _RING_CYCLES, _RING_BIAS = 2.2, 0.3, 0.01, 0.15


def steady(hz: float, start_cycles: float = 0) -> Supply:
    return Supply(hz, lambda t: start_cycles + hz * t)


def harmonic(base: Supply, number: int, shift_cycles: float) -> Supply:
    return replace(base, added=lambda t: sine(number * base.phase(t) + shift_cycles) / 10)


def amplitude_modulation(base: Supply) -> Supply:
    return replace(base, gain=lambda t: 1 + sine(_SLOW_HZ * t) / 10, seconds=_SLOW_S)


def phase_modulation(base: Supply) -> Supply:
    depth = 0.1 / (2 * np.pi)
    return replace(
        base, phase=lambda t: base.phase(t) + depth * sine(_SLOW_HZ * t), seconds=_SLOW_S
    )


def ramp(base: Supply, hz_per_s: float) -> Supply:
    def phase(t: Floats) -> Floats:
        rounds, into_s = np.divmod(t, 2 * _RAMP_S)
        gained = into_s**2 / 2 - np.maximum(into_s - _RAMP_S, 0) ** 2
        return base.phase(t) + hz_per_s * (rounds * _RAMP_S**2 + gained)

    return replace(base, phase=phase, seconds=_SLOW_S)


def hunting(base: Supply) -> Supply:
    """The frequency swings either way, once a second."""

    def phase(t: Floats) -> Floats:
        angle = 2 * np.pi * np.maximum(t - _HUNT_FROM_S, 0)
        return base.phase(t) + _HUNT_HZ * (1 - np.cos(angle)) / (2 * np.pi)

    return replace(base, phase=phase, seconds=_SLOW_S)


def wandering_bias(base: Supply) -> Supply:
    return replace(base, added=lambda t: 0.15 * sine(_SLOW_HZ * t), seconds=_SLOW_S)


def dip(base: Supply, at_s: float, length_s: float, left: float) -> Supply:
    """With nothing `left`, it is a gap."""
    events_s = ((at_s, at_s + length_s),)
    return replace(
        base,
        gain=lambda t: 1 + (left - 1) * _during(t, events_s),
        events_s=events_s,
        seconds=max(base.seconds, round(at_s + length_s + 0.3, 1)),
    )


def spike(base: Supply, at_s: float) -> Supply:
    events_s = ((at_s, at_s + _SPIKE_S),)
    return replace(base, added=lambda t: _BEYOND_THE_RAIL * _during(t, events_s), events_s=events_s)


def bias_step(base: Supply, at_s: float) -> Supply:
    return replace(base, added=lambda t: np.where(t < at_s, 0, 0.25), events_s=((at_s, at_s),))


def phase_jump(base: Supply, at_s: float, degrees: float) -> Supply:
    return replace(
        base,
        phase=lambda t: base.phase(t) + np.where(t < at_s, 0, degrees / 360),
        events_s=((at_s, at_s),),
    )


def faults(base: Supply, starts_s: Sequence[float], degrees: float, size: float) -> Supply:
    """Each shifts the phase and scales the wave while it lasts, then leaves both ringing."""
    events_s = tuple((at_s, at_s + _FAULT_CYCLES / base.hz) for at_s in starts_s)

    def ringing(t: Floats) -> Floats:
        ages_s = np.maximum(t - np.array(events_s)[:, 1:], 0)
        return (sine(_RING_HZ * ages_s) * np.exp(-ages_s / _RING_DECAY_S)).sum(axis=0)

    def phase(t: Floats) -> Floats:
        return base.phase(t) + degrees / 360 * _during(t, events_s) + _RING_CYCLES * ringing(t)

    return replace(
        base,
        phase=phase,
        gain=lambda t: 1 + (size - 1) * _during(t, events_s),
        added=lambda t: _RING_BIAS * ringing(t),
        events_s=events_s,
        seconds=round(events_s[-1][1] + 0.5, 1),
    )


def _during(t: Floats, events_s: Sequence[tuple[float, float]]) -> Floats:
    """1 within any of them, else 0."""
    return np.any([(start <= t) & (t < end) for start, end in events_s], axis=0).astype(np.float64)
