"""Turns a column of times into one sample rate, and evens out samples that have none."""

import numpy as np

from ..common.arrays import Floats
from ._gaps import mostly_even
from ._trace import MAX_SAMPLES, Unreadable

_EVEN_WITHIN_STEPS = 0.1
_FEWEST_ROUNDED_STEPS = 5  # fewer long steps than this are lost rows, not a rounded clock
_MOST_UPSAMPLING = 8
_END_ROWS = 200
_MOST_DRIFT = 1.5  # the longest step over the shortest
_ARRIVAL_JITTER_S = 0.25  # how late a serial monitor may stamp a line
_SAMPLES_PER_LEVEL = 200


def _fit_rate(times_s: Floats) -> tuple[float, float]:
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


def evenly_spaced(
    values: Floats, times_s: Floats, notes: list[str], *, stamped: bool
) -> tuple[Floats, float]:
    """The values on an even grid, and its rate. They are untouched if they were even already."""
    _check_times(times_s)
    rate_hz, band_s = _fit_rate(times_s)
    if band_s * rate_hz <= _EVEN_WITHIN_STEPS:
        return values, rate_hz
    if _only_rounded(times_s, band_s):
        notes.append("the times are coarsely rounded, so the samples were taken as evenly spaced")
        return values, rate_hz
    if _lists_changes(values):
        return _held(values, times_s, notes)
    if stamped and _only_late(times_s, band_s):
        notes.append(
            f"the clock stamps stray by up to {band_s:.2g} s, so the samples were taken as evenly "
            "spaced, at their mean rate; --input-rate gives the exact one"
        )
        return values, rate_hz
    if _only_drifts(times_s):
        return _retimed(values, times_s, notes)
    return _interpolated(values, times_s, notes)


def _only_late(times_s: Floats, band_s: float) -> bool:
    """Whether the stamps differ from an even clock only by when each line reached the computer."""
    if band_s <= min(_ARRIVAL_JITTER_S, (times_s[-1] - times_s[0]) / 4):
        return True
    if (times_s[1:] == times_s[:-1]).any():
        raise Unreadable(
            "its lines arrived in bursts, so their clock stamps give no sample rate; "
            "give the rate with --input-rate HZ"
        )
    return False


def _only_drifts(times_s: Floats) -> bool:
    """A relay's sample clock follows the mains frequency, and a polling loop's jitters."""
    steps = np.diff(times_s)
    return bool(steps.max() < _MOST_DRIFT * steps.min())


def _retimed(values: Floats, times_s: Floats, notes: list[str]) -> tuple[Floats, float]:
    """A spline, since straight lines would flatten a sine of a few samples a cycle."""
    from scipy.ndimage import map_coordinates  # slow to import, and seldom needed

    rate_hz = (len(values) - 1) / float(times_s[-1] - times_s[0])
    places = np.interp(
        np.linspace(times_s[0], times_s[-1], len(values)),
        times_s,
        np.arange(len(values), dtype=np.float64),
    )
    notes.append(
        f"the time steps vary a little, so the signal was resampled at their mean, {rate_hz:g} Hz"
    )
    return map_coordinates(values, places[np.newaxis], mode="nearest"), rate_hz


def _lists_changes(values: Floats) -> bool:
    """A logic analyser writes a row only when a level changes."""
    return bool(np.all((values == 0) | (values == 1)))


def _held(values: Floats, times_s: Floats, notes: list[str]) -> tuple[Floats, float]:
    most = min(MAX_SAMPLES, _SAMPLES_PER_LEVEL * len(values))
    grid, rate_hz = _grid(times_s, (most - 1) / (times_s[-1] - times_s[0]))
    notes.append(f"each logic level was held until the next row, and taken at {rate_hz:g} Hz")
    return values[np.searchsorted(times_s, grid, side="right") - 1], rate_hz


def _grid(times_s: Floats, about_hz: float) -> tuple[Floats, float]:
    rate_hz = _simplest(about_hz, 1e-6)
    grid = np.arange(int((times_s[-1] - times_s[0]) * rate_hz + 1e-6) + 1, dtype=np.float64)
    grid /= rate_hz
    grid += times_s[0]
    return grid, rate_hz


def _interpolated(values: Floats, times_s: Floats, notes: list[str]) -> tuple[Floats, float]:
    steps = np.diff(times_s)
    longest = int(steps.argmax())
    longest_s, usual_s = steps[longest], float(np.median(steps[steps > 0], overwrite_input=True))
    # Where the usual step is also the longest, the short ones are what is uneven.
    odd = longest if longest_s > _MOST_DRIFT**0.5 * usual_s else int(steps.argmin())
    odd_s = steps[odd]
    del steps
    duration_s = times_s[-1] - times_s[0]
    most = min(MAX_SAMPLES, _MOST_UPSAMPLING * len(values))
    if longest_s > most * usual_s and longest_s > 0.9 * duration_s:
        raise Unreadable(
            f"time jumps by {longest_s:.4g} s after sample {longest + 1}, far more than all the "
            f"rest lasts; {_remedy(times_s)}"
        )
    grid, rate_hz = _grid(times_s, min(1 / usual_s, (most - 1) / duration_s))
    notes.append(
        f"the time steps are uneven (usually {usual_s:.4g} s, but {odd_s:.4g} s after sample "
        f"{odd + 1}), so the samples were joined by straight lines and taken at "
        f"{rate_hz:g} Hz"
    )
    return np.interp(grid, times_s, values), rate_hz


def _check_times(times_s: Floats) -> None:
    if not (known := np.isfinite(times_s)).all():
        remedy = "delete it if it is a total" if known[:-1].all() else _remedy(times_s)
        raise Unreadable(f"sample {known.argmin() + 1} has no time; {remedy}")
    if (backwards := times_s[1:] < times_s[:-1]).any():
        at = int(backwards.argmax())
        remedy = _remedy(times_s)
        if backwards.mean() > 0.25:
            remedy = "sort the rows by time, with the earliest first"
        elif times_s[at + 1] == times_s[0]:
            remedy = "it starts again there, so save each run in a file of its own"
        raise Unreadable(
            f"time runs backwards at sample {at + 2}, from {times_s[at]:.15g} s to "
            f"{times_s[at + 1]:.15g} s; {remedy}"
        )
    if times_s[-1] == times_s[0]:
        raise Unreadable(f"every sample has the same time; {_remedy(times_s)}")


def _remedy(times_s: Floats) -> str:
    """One rate in place of the times would bend a signal whose steps are uneven."""
    return "correct it" + ", or give --input-rate to ignore the times" * mostly_even(times_s)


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
