"""What a resistive load gets from a gate, and what a sensor gives for a supply."""

import numpy as np

from edges import sine


def pulses_of(edges):
    """The times of each rise, and of the fall after it."""
    time, level = edges
    time = time[np.argmax(level) :] if level.any() else time[:0]
    return time[: len(time) // 2 * 2].reshape(-1, 2).T


def half_cycles(edges, cycles_at):
    """Each pulse's half cycle, and the shares of that at which it starts and ends."""
    starts, ends = (2 * cycles_at(time) for time in pulses_of(edges))
    number = np.floor((starts + ends) / 2)
    return number.astype(int), starts - number, ends - number


def share_before(x):
    """Of a half cycle's energy: the integral of sin²."""
    return x - np.sin(2 * np.pi * x) / (2 * np.pi)


def powers(kind, starts, ends):
    """A MOSFET conducts while its gate is high, and a triac until the next crossing."""
    return share_before(ends if kind == "trailing" else 1) - share_before(starts)


def rectified(cycles):
    """In ADC counts, with two diodes' drop."""
    return 12 + np.maximum(3000 * abs(sine(cycles)) - 300, 0)


def optocoupler(cycles, hz, width_ms, other_ms=None):
    """High about each crossing, for `other_ms` at the falling ones."""
    nearest = np.rint(2 * cycles)
    width = np.where(nearest % 2, other_ms or width_ms, width_ms)
    return np.where(abs(cycles - nearest / 2) / hz < width / 2000, 4000, 60)
