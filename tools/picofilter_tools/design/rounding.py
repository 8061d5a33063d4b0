"""Turns SciPy's sos rows into whole numbers, keeping what must stay exact."""

import math

import numpy as np
from numpy.typing import NDArray

_UNITY = 1e-5  # a gain this near to 1 is 1, but for the floats' own rounding


def levelled(sos: NDArray[np.float64], radians: float) -> NDArray[np.float64]:
    """The same filter, with a gain of 1 at this frequency in every row but the last.

    SciPy puts all the gain in the first row, where it can be too small to round.
    """
    powers = np.exp(-1j * radians * np.arange(3))
    gains = abs(sos[:, :3] @ powers / (sos[:, 3:] @ powers))
    rows = sos.copy()
    rows[:, :3] /= gains[:, None]
    if abs(gains.prod() - 1) > _UNITY:
        rows[-1, :3] *= gains.prod()
    return rows


def whole_rows(sos: NDArray[np.float64], bits: int) -> list[list[int]]:
    """Each row times 2**bits."""
    return [_whole_row(*(row * 2.0**bits).tolist()) for row in sos]


def _whole_row(b0: float, b1: float, b2: float, a0: float, a1: float, a2: float) -> list[int]:
    """Rounds the sums at DC and at half the rate, so that zeros there and a gain of 1 survive."""
    above, below = b0 + b1 + b2, a0 + a1 + a2
    dc_below = _multiple(below, 4)
    dc = dc_below if math.isclose(above, below, rel_tol=_UNITY) else _multiple(above, 4)
    nyquist = _multiple(b0 - b1 + b2, 4)
    outer = (dc + nyquist) // 2  # b0 + b2
    skew = _multiple(b0 - b2, 2) if b2 else outer  # none keeps zeros on the unit circle
    numerator = [(outer + skew) // 2, (dc - nyquist) // 2, (outer - skew) // 2]
    return [*numerator, round(a0), dc_below - round(a0) - round(a2), round(a2)]


def _multiple(value: float, step: int) -> int:
    return step * round(value / step)
