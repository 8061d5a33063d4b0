"""What a filter did to a signal: how far it lags, and what it took away."""

import math

import numpy as np

from ..common.arrays import Floats
from ..design.cascade import Cascade
from ..simulation.resampling import spectrum

_NEARLY_DC = 1e-8  # of the rate
_PASSES = 0.5


def lag(response: Cascade, filtered: Floats) -> tuple[float, float]:
    """The phase delay in seconds, and the frequency at which it holds.

    That is 0 or, for a filter that blocks DC, the strongest in its output.
    """
    if response.dc_gain() >= _PASSES:
        return response.delay_s(_NEARLY_DC * response.rate_hz), 0
    frequencies_hz, power = spectrum(filtered, response.rate_hz)
    hz = float(frequencies_hz[1 + power[1:].argmax()]) if len(power) > 1 else response.rate_hz / 4
    return math.remainder(response.delay_s(hz), 1 / hz), hz


def removed(values: Floats, filtered: Floats, lag_samples: float) -> Floats:
    """The input less the output, with the lag taken out so that it does not count as noise."""
    index = np.arange(len(values))
    differences = []
    # Interpolating blurs an output that is still rough, so a whole shift may fit better.
    for shift in (lag_samples, round(lag_samples)):
        shared = index[(index + shift >= 0) & (index + shift <= index[-1])]
        if len(shared):
            differences.append(values[shared] - np.interp(shared + shift, index, filtered))
    return min(differences or [values - filtered], key=lambda each: float(each.std()))
