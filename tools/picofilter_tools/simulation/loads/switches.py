"""Models of a dimmer's switches, and the current that each lets through a load.

Each takes the supply's volts and the gate's level, at even steps in time, and returns amps. The
limits are typical figures; no part was measured.
"""

import numpy as np

from ...common.arrays import Flags, Floats

LATCHING_A = 0.03
HOLDING_A = 0.015
WINDOW_V = 12.0


def triac(
    volts: Floats,
    gate: Flags,
    step_s: float,
    ohms: float,
    henries: float = 0,
    *,
    latching_a: float = LATCHING_A,
    holding_a: float = HOLDING_A,
) -> Floats:
    """It conducts while the gate is high, and afterwards only if the current has latched it.

    The load is a resistor and an inductor in series: L di/dt + R i = v.
    """
    decay = float(np.exp(-step_s * ohms / henries)) if henries else 0.0
    driven = (1 - decay) * volts / ohms
    amps, last, is_latched = [], 0.0, False
    for drive, is_high in zip(driven.tolist(), gate.tolist(), strict=True):
        if is_high or is_latched:
            now = decay * last + drive
            is_latched = is_latched and now * last > 0 and abs(now) >= holding_a
            if is_high:
                is_latched = is_latched or abs(now) >= latching_a
            last = now if is_high or is_latched else 0.0
        else:
            last = 0.0
        amps.append(last)
    return np.array(amps)


def zero_crossing_relay(
    volts: Floats, gate: Flags, ohms: float, *, window_v: float = WINDOW_V
) -> Floats:
    """It turns on only within `window_v` of zero, and then conducts until the next crossing."""
    has_crossed = np.append(False, volts[1:] * volts[:-1] <= 0)
    # A steep wave can pass through the window between two steps.
    is_near_zero = (abs(volts) < window_v) | has_crossed
    return latch(gate & is_near_zero, has_crossed) * volts / ohms


def mosfet(volts: Floats, gate: Flags, ohms: float) -> Floats:
    """It conducts exactly while the gate is high."""
    return gate * volts / ohms


def latch(sets: Flags, resets: Flags) -> Flags:
    """True from each set until the next reset. A set wins over a reset in the same step."""
    latest = np.maximum.accumulate(np.where(sets | resets, np.arange(len(sets)), 0))
    return sets[latest]
