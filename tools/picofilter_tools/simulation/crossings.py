"""The true crossings of a signal, and the frequency and first cycle of one that repeats."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, signal

from ..design.response import Response
from .resampling import resample, spectrum

HALF_BAND = 0.3  # of the fundamental
SAMPLES_PER_CYCLE = 64
_MIN_SAMPLES_PER_CYCLE = 3
_MIN_CYCLES = 1.4
_MIN_FITTED_CYCLES = 0.97
_MAX_MISFIT = 0.05  # of the power; a square wave or a step leaves more
_RESOLVED_BINS = 8
_SURE_BINS = 24
_MIN_SHARE = 0.3  # of the power, for a band to count as the fundamental
_LINE = 0.1  # of the fundamental, either way: a generator hunts by less, a chirp sweeps by more
_LINE_SHARE = 0.6  # of the power within half the fundamental, either way
_SLIGHT_TAPER = 0.1  # so that the ends of a sweep count as much as its middle
_MAX_MISMATCH = 0.3  # between a cycle and the next, as a share of the power
_MIN_COMPARED = 0.03  # of the power
_ODD_SHARE = 1e-4  # of the power
_PART_CYCLES, _MOST_PARTS = 5, 100
_LIVELY = 0.1  # of the largest part's size
_AGREEING = 0.02  # of the frequency


@dataclass(frozen=True)
class TrueCrossings:
    """Every crossing up to `stop_s`. A recording's go on for half a cycle past each end."""

    times_s: NDArray[np.float64]
    rising: NDArray[np.bool_]
    frequency_hz: float
    stop_s: float
    method: str

    @property
    def is_inside(self) -> NDArray[np.bool_]:
        return (self.times_s >= 0) & (self.times_s < self.stop_s)

    def only(self, kept: NDArray[np.bool_]) -> "TrueCrossings":
        return replace(self, times_s=self.times_s[kept], rising=self.rising[kept])


def of_sine(frequency_hz: float, seconds: float) -> TrueCrossings:
    """For a sine that rises through zero at time zero."""
    numbers = np.arange(np.ceil(2 * frequency_hz * seconds - 1e-9))
    times_s = numbers / (2 * frequency_hz)
    return TrueCrossings(times_s, numbers % 2 == 0, frequency_hz, seconds, "generated")


def fundamental_hz(codes: NDArray[np.number], rate_hz: float, emphasis: Response) -> float | None:
    """The strongest frequency that `emphasis` leaves, or None if the signal does not repeat at it.

    The filter's own output would not do: in a short trace it is mostly the filter settling.
    """
    if len(codes) < 2 * _MIN_SAMPLES_PER_CYCLE or codes.min() == codes.max():
        return None
    frequencies_hz, power = spectrum(codes, rate_hz)
    left = power * 10 ** (emphasis.gain_db(frequencies_hz) / 10)
    peak = 1 + int(left[1:].argmax())
    peak += int(power[peak : peak + 2].argmax())  # the filter tilts a broad peak
    is_long = len(codes) > 2 * len(power)
    if is_long and peak < _RESOLVED_BINS:
        slower_hz = rate_hz / SAMPLES_PER_CYCLE
        return fundamental_hz(resample(codes, rate_hz, slower_hz), slower_hz, emphasis)
    peak_hz, bin_hz = frequencies_hz[peak], frequencies_hz[1]
    band = abs(frequencies_hz - peak_hz) <= max(HALF_BAND * peak_hz, 1.5 * bin_hz)
    if left[band].sum() < _MIN_SHARE * left.sum() or peak_hz > rate_hz / _MIN_SAMPLES_PER_CYCLE:
        return None
    if peak >= _RESOLVED_BINS and not _is_line(codes, rate_hz, peak_hz):
        return None
    if is_long:
        return float(peak_hz)
    period = _best_period(codes, peak) or (_fitted_period(codes) if peak <= 2 else None)
    if period is None and peak >= _SURE_BINS:  # noise spoils the match, but not so sharp a line
        return float(peak_hz)
    return period and rate_hz / period


def passing_hz(
    codes: NDArray[np.number], rate_hz: float, emphasis: Response, nominal_hz: float
) -> float | None:
    """The fundamental of a supply that is there for only part of a record, if its parts agree."""
    length = max(2, round(_PART_CYCLES * rate_hz / nominal_hz))
    parts = [codes[at : at + length] for at in range(0, len(codes) - length + 1, length // 2)]
    spreads = np.array([part.std() for part in parts])
    lively = np.flatnonzero(spreads > _LIVELY * spreads.max(initial=0))
    lively = lively[:: len(lively) // _MOST_PARTS + 1]
    found_hz = sorted(filter(None, (fundamental_hz(parts[n], rate_hz, emphasis) for n in lively)))
    if not found_hz:
        return None
    middle_hz = found_hz[len(found_hz) // 2]
    agreeing = sum(abs(hz - middle_hz) < _AGREEING * middle_hz for hz in found_hz)
    return middle_hz if agreeing > max(1, len(found_hz) / 2) else None


def _is_line(codes: NDArray[np.number], rate_hz: float, peak_hz: float) -> bool:
    """Whether the power around a peak lies close to it, unlike a chirp's, a pulse's or noise's."""
    frequencies_hz, power = spectrum(codes, rate_hz, _SLIGHT_TAPER)
    away_hz = abs(frequencies_hz - peak_hz)
    line = power[away_hz <= max(_LINE * peak_hz, 1.5 * frequencies_hz[1])]
    return bool(line.sum() >= _LINE_SHARE * power[away_hz <= peak_hz / 2].sum())


def _smoothed(values: NDArray[np.number], cycles: int) -> NDArray[np.float64]:
    width = max(1, round(len(values) / cycles / 16))
    return signal.fftconvolve(values - values.mean(), np.hanning(width + 2), "valid")


def _fitted_period(values: NDArray[np.number]) -> float | None:
    """That of the sine that fits best, for a single cycle, which cannot be laid on itself."""
    smooth = _smoothed(values, 1)
    turns = 2 * np.pi * np.arange(len(smooth)) / len(values)

    def misfit(cycles: float) -> float:
        terms = np.stack([np.ones_like(turns), np.sin(cycles * turns), np.cos(cycles * turns)], 1)
        return np.var(smooth - terms @ np.linalg.lstsq(terms, smooth, rcond=None)[0]) / smooth.var()

    best = optimize.minimize_scalar(misfit, bounds=(0.5, 2), method="bounded")
    fits = best.x > _MIN_FITTED_CYCLES and best.fun < _MAX_MISFIT
    return len(values) / float(best.x) if fits else None


def _best_period(values: NDArray[np.number], cycles: int) -> float | None:
    """The shift, in samples, that best lays the signal on itself. A spectrum is too coarse."""
    smooth = _smoothed(values, cycles)
    shortest = len(values) / (cycles + 0.7)
    longest = min(len(values) / (cycles - 0.7), len(smooth) / _MIN_CYCLES)
    if longest <= shortest:
        return None
    index = np.arange(len(smooth))

    def mismatch(period: float) -> float:
        kept = len(smooth) - int(period) - 1
        shifted = np.interp(index[:kept] + period, index, smooth)
        return np.mean((shifted - smooth[:kept]) ** 2) / smooth.var()

    best = optimize.minimize_scalar(
        mismatch, bounds=(shortest, longest), method="bounded", options={"xatol": 1e-4}
    )
    at_limit = best.x * _MIN_CYCLES > len(smooth) - 1
    # The flats on either side of a lone pulse match too, but hold none of the signal.
    kept = len(smooth) - int(best.x) - 1
    compared = min(smooth[:kept].var(), smooth[-kept:].var()) / smooth.var()
    matches = best.fun < min(_MAX_MISMATCH, compared) and compared > _MIN_COMPARED
    return float(best.x) if matches and not at_limit else None


def lead_in(values: NDArray[np.number], period: float, samples: int) -> NDArray[np.float64]:
    """What came before `values`, if its first cycle of `period` samples had always repeated."""
    cycle = values[: int(period) + 2]
    phases = np.arange(-samples, 0) % period
    return np.interp(phases, np.arange(len(cycle)), cycle.astype(np.float64))


def begins_oddly(values: NDArray[np.number], period: float) -> bool:
    """Whether the first cycle differs from the second much more than that does from the third."""
    length = int(period)
    if len(values) < 3 * period + 1:
        return False
    three = _smoothed(values[: int(3 * period) + 1], 3)
    phases, index = np.arange(len(three) - 2 * length - 2), np.arange(len(three))
    first, second, third = (np.interp(phases + n * period, index, three) for n in range(3))
    return bool(np.var(first - second) > _ODD_SHARE * second.var() + 4 * np.var(second - third))
