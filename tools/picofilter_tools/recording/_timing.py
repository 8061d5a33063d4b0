"""Turns a column of times into one sample rate, and evens out samples that have none."""

import numpy as np

from ._trace import MAX_SAMPLES, Floats, Unreadable

_EVEN_WITHIN_STEPS = 0.1
_FEWEST_ROUNDED_STEPS = 5  # fewer long steps than this are lost rows, not a rounded clock
_MOST_UPSAMPLING = 8
_END_ROWS = 200


def fit_rate(times_s: Floats) -> tuple[float, float]:
    """The least-squares rate, and the width in seconds of the band that the times stray in."""
    count = len(times_s)
    line = np.arange(count, dtype=np.float64)
    line -= (count - 1) / 2
    strays = times_s - times_s[0]
    step = float(line @ strays) / (count * (count**2 - 1) / 12)
    line *= step
    strays -= line
    band = float(np.ptp(strays))
    return _simplest(1 / step, min(band / (step * count), 1e-5) + 1e-12), band


def evenly_spaced(values: Floats, times_s: Floats, notes: list[str]) -> tuple[Floats, float]:
    """The values on an even grid, and its rate. They are untouched if they were even already."""
    check_times(times_s)
    rate_hz, band_s = fit_rate(times_s)
    if band_s * rate_hz <= _EVEN_WITHIN_STEPS:
        return values, rate_hz
    if _only_rounded(times_s, band_s):
        notes.append("the times are coarsely rounded, so the samples were taken as evenly spaced")
        return values, rate_hz

    steps = np.diff(times_s)
    longest = int(steps.argmax())
    longest_s, usual_s = steps[longest], float(np.median(steps[steps > 0], overwrite_input=True))
    del steps
    duration_s = times_s[-1] - times_s[0]
    most = min(MAX_SAMPLES, _MOST_UPSAMPLING * len(values))
    rate_hz = _simplest(min(1 / usual_s, (most - 1) / duration_s), 1e-6)
    grid = np.arange(int(duration_s * rate_hz + 1e-6) + 1, dtype=np.float64)
    grid /= rate_hz
    grid += times_s[0]
    notes.append(
        f"the time steps are uneven (usually {usual_s:.4g} s, but {longest_s:.4g} s after sample "
        f"{longest + 1}), so the samples were joined by straight lines and taken at "
        f"{rate_hz:g} Hz; --input-rate ignores the times"
    )
    return np.interp(grid, times_s, values), rate_hz


def check_times(times_s: Floats) -> None:
    remedy = "correct it, or give --input-rate to ignore the times"
    if not (known := np.isfinite(times_s)).all():
        raise Unreadable(f"sample {known.argmin() + 1} has no time; {remedy}")
    if (backwards := times_s[1:] < times_s[:-1]).any():
        at = int(backwards.argmax())
        raise Unreadable(
            f"time runs backwards at sample {at + 2}, from {times_s[at]:.9g} s to "
            f"{times_s[at + 1]:.9g} s; {remedy}"
        )
    if times_s[-1] == times_s[0]:
        raise Unreadable(f"every sample has the same time; {remedy}")


def _only_rounded(times_s: Floats, band_s: float) -> bool:
    """Whether an even clock, printed with too few digits, would give these times."""
    # In scientific notation the end that is further from zero has the coarser last digit.
    digit_s = max(_last_digit(times_s[:_END_ROWS]), _last_digit(times_s[-_END_ROWS:]))
    if band_s > 1.25 * digit_s:
        return False
    steps = np.diff(times_s)
    short = int(np.count_nonzero(steps < steps.min() + digit_s / 2))
    return min(short, len(steps) - short) >= _FEWEST_ROUNDED_STEPS


def _last_digit(times_s: Floats) -> float:
    for power in range(0, -16, -1):
        scaled = times_s / 10.0**power
        if np.abs(scaled).max() >= 1 and np.abs(scaled - scaled.round()).max() < 1e-3:
            return 10.0**power
    return 0.0


def _simplest(value: float, tolerance: float) -> float:
    """The number of fewest digits within a relative tolerance: 500000, not 499999.992."""
    for digits in range(1, 16):
        short = float(f"{value:.{digits}g}")
        if abs(short - value) <= tolerance * value:
            return short
    return float(value)
