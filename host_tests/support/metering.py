"""Voltages and currents at the ADC's pins, in counts, and what a meter should make of them."""

import numpy as np

from edges import sine

COUNTS_PER_VOLT = 4096 / 3.3


def wave(rms_volts, hz=50, lag_deg=0, bias=2048):
    peak = rms_volts * 2**0.5 * COUNTS_PER_VOLT
    return lambda t: bias + peak * sine(hz * t - lag_deg / 360)


def chopped(cycles, angle_deg):
    """As behind a triac."""
    return sine(cycles) * (cycles % 0.5 >= angle_deg / 360)


def spikes(cycles):
    """A rectifier's, which charges its capacitor for a tenth of the time, just before each peak."""
    within = (cycles % 0.5 - 0.19) / 0.05
    shape = np.sin(np.pi * np.clip(within, 0, 1) ** 0.6)
    return np.sign(sine(cycles)) * shape


def bursts(cycles, on, of, start=0.0):
    """`on` whole cycles of every so many, from `start` cycles."""
    return sine(cycles) * ((cycles - start) % of < on)


# Each repeats after 6 cycles, and has a peak of at most 1.
LOADS = {
    "chopped at 60": lambda cycles: chopped(cycles, 60),
    "chopped at 90": lambda cycles: chopped(cycles, 90),
    "chopped at 135": lambda cycles: chopped(cycles, 135),
    "spikes": spikes,
    "bursts": lambda cycles: bursts(cycles, 1, 3),
    "bursts from the falling crossing": lambda cycles: bursts(cycles, 1, 2, 0.5),
}


def true_amps_and_watts(load):
    """For a voltage of 1 rms, by the midpoint rule."""
    cycles = (np.arange(120_000) + 0.5) / 20_000
    return load(cycles).std(), np.mean(2**0.5 * sine(cycles) * load(cycles))
