"""Finds a recording's true crossings, to judge the pin's edges against."""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage, signal

from picofilter._measure.pll.predictor import LEAST_AMPLITUDE

from ..common.arrays import Floats
from .crossings import HALF_BAND, SAMPLES_PER_CYCLE, TrueCrossings, lead_in
from .cycle_fits import fitted_crossings
from .resampling import resample
from .scale import LEVELS_PER_COUNT

_MAINS_HZ = (45, 65)
_MAINS_HALF_BAND_HZ = 15
_FEWEST_CYCLES = 3  # for the fits
_PADDING_CYCLES = 25
_RINGING_CYCLES = 8  # of the band-pass, on either side of a step
_CONTEXT_CYCLES = 10  # from which the fits learn the frequency
_CHUNK = 1 << 12  # crossings
_LOOKS = (np.arange(16) + 0.5) / 16
_SIZE_STEP = 0.05  # of the size, over two cycles
_SUDDEN = 8  # times the usual change from a cycle to the next, in power
_SLIGHT = 0.01  # of the size
_WEAK = 0.1  # of the full size
_HUM = 0.75 * LEAST_AMPLITUDE / LEVELS_PER_COUNT  # a little under what the board takes for a supply
_GAP_HALVES, _OUT_OF_STEP = 2.5, 0.03
_FEWEST_AVERAGED = 8  # crossings
_OUTLYING, _CLOSE = 6, 0.002  # median deviations, and cycles


def of_recording(
    codes: NDArray[np.uint16], rate_hz: float, supply_hz: float, harmonic: int = 1
) -> TrueCrossings | None:
    """The crossings after a zero-phase band-pass around a harmonic of `supply_hz`.

    Where that rings, near a step or an end, they are fitted cycle by cycle instead. They reach half
    a cycle past the ends, as an edge may be early or late.
    """
    seconds, frequency_hz = len(codes) / rate_hz, harmonic * supply_hz
    level: NDArray[np.number] = codes
    padding = 0
    if seconds * supply_hz < _FEWEST_CYCLES:  # the band-pass then rings in copies of the ends
        period = rate_hz / supply_hz
        padding = round(_PADDING_CYCLES * period)
        before, after = lead_in(codes, period, padding), lead_in(codes[::-1], period, padding)
        level = np.concatenate([before, codes, after[::-1]])
    work_hz = rate_hz / max(1, rate_hz // (SAMPLES_PER_CYCLE * supply_hz))
    if work_hz < SAMPLES_PER_CYCLE / 8 * frequency_hz:
        work_hz *= 2
    level, period = resample(level, rate_hz, work_hz), work_hz / supply_hz

    places, sizes = _band_passed(level, work_hz, supply_hz, harmonic)
    if len(places) <= 2 * harmonic:
        return None
    if not padding:
        places, sizes = _refitted(level, period, harmonic, places, sizes)
    times_s = places / work_hz - padding / rate_hz
    kept = abs(times_s - seconds / 2) < (seconds + 1 / supply_hz) / 2
    if kept.sum() <= 2 * harmonic:
        return None
    kept[kept] = _is_supply(abs(sizes[kept]), _changes(level, places[kept], harmonic), harmonic)
    kept[kept] = ~_is_a_step(times_s[kept], 0.5 / frequency_hz, seconds)
    times_s = times_s[kept]
    if len(times_s) < 2:
        return None
    if len(times_s) > _FEWEST_AVERAGED * harmonic:
        frequency_hz = _mean_hz(times_s)
    return TrueCrossings(times_s, sizes[kept] > 0, frequency_hz, seconds, "band-pass")


def _band_passed(
    level: NDArray[np.number], rate_hz: float, supply_hz: float, harmonic: int
) -> tuple[Floats, Floats]:
    """The crossings in samples, and the amplitude at each, negative if it falls."""
    is_mains = _MAINS_HZ[0] <= supply_hz <= _MAINS_HZ[1]
    half_band_hz = _MAINS_HALF_BAND_HZ if is_mains else HALF_BAND * supply_hz
    hz = harmonic * supply_hz
    band_hz = (hz - half_band_hz, hz + half_band_hz)
    band_pass = signal.butter(2, band_hz, "bandpass", fs=rate_hz, output="sos")
    wave = signal.sosfiltfilt(band_pass, level, padlen=0)
    index = np.flatnonzero(np.diff(wave > 0))
    slopes = wave[index + 1] - wave[index]
    return index - wave[index] / slopes, slopes * rate_hz / (2 * np.pi * hz)


def _changes(level: NDArray[np.number], places: Floats, harmonic: int) -> Floats:
    """How much the stretch after each crossing differs from itself a cycle later: a mean square."""
    each = 2 * harmonic
    periods = np.pad(places[each:] - places[:-each], (0, each), "edge")
    periods = ndimage.median_filter(periods, _CONTEXT_CYCLES * each + 1)
    total = np.zeros(len(places))
    for look in _LOOKS:
        at = places + look * periods / each
        now, later = ndimage.map_coordinates(
            level, [[at, at + periods]], np.float64, order=1, mode="nearest"
        )
        total += (later - now) ** 2
    return total / len(_LOOKS)


def _is_ringing(sizes: Floats, changes: Floats, harmonic: int) -> NDArray[np.bool_]:
    """Whether each crossing is near an end, or near a step in amplitude, phase or bias."""
    reach = 2 * harmonic * _RINGING_CYCLES
    is_step = changes > _SUDDEN * ndimage.median_filter(changes, 2 * reach) + (_SLIGHT * sizes) ** 2
    is_step |= sizes > (1 + _SIZE_STEP) * ndimage.minimum_filter1d(sizes, 4 * harmonic + 1)
    is_step[[0, -1]] = True
    return ndimage.maximum_filter1d(is_step, 2 * reach + 1)


def _refitted(
    level: NDArray[np.number], period: float, harmonic: int, places: Floats, sizes: Floats
) -> tuple[Floats, Floats]:
    is_ringing = _is_ringing(abs(sizes), _changes(level, places, harmonic), harmonic)
    parts = [np.stack([places, sizes])[:, ~is_ringing]]
    # The two methods meet between crossings, so that none is lost or doubled.
    bounds = np.r_[-np.inf, (places[:-1] + places[1:]) / 2, np.inf]
    near, context = np.flatnonzero(is_ringing), _CONTEXT_CYCLES * period
    for run in np.split(near, np.flatnonzero((np.diff(near) > 1) | (near[1:] % _CHUNK == 0)) + 1):
        start, stop = bounds[run[0]], bounds[run[-1] + 1]
        first, last = np.clip([start - context, stop + context], 0, len(level)).astype(int)
        fitted = np.stack(fitted_crossings(level[first:last], period, harmonic))
        fitted[0] += first
        parts.append(fitted[:, (start <= fitted[0]) & (fitted[0] < stop)])
    places, sizes = np.concatenate(parts, axis=1)
    order = places.argsort()
    return places[order], sizes[order]


def _is_supply(sizes: Floats, changes: Floats, harmonic: int) -> NDArray[np.bool_]:
    """A weak wave counts if it is more than hum, and stands above the noise for some cycles."""
    cycles = 4 * harmonic + 1  # two of them
    noise = ndimage.minimum_filter1d(changes, cycles, origin=harmonic)
    is_strong = sizes > _WEAK * ndimage.median_filter(sizes, cycles).max()
    is_clear = (sizes > _HUM) & (sizes**2 > noise)
    return is_strong | ndimage.binary_opening(is_strong | is_clear, np.ones(cycles))


def _is_a_step(times_s: Floats, half_s: float, end_s: float) -> NDArray[np.bool_]:
    """A supply that goes or comes in mid-cycle leaves a crossing that is out of step."""
    spans = np.diff(times_s, prepend=0, append=end_s) / half_s
    is_gap, is_odd = spans > _GAP_HALVES, abs(spans - 1) > _OUT_OF_STEP
    return (is_gap[1:] & is_odd[:-1]) | (is_gap[:-1] & is_odd[1:])


def _mean_hz(crossings_s: Floats) -> float:
    """Finer than a spectrum's peak. It leaves out the cycles that hold a gap or a jump."""
    cycles_s = np.sort(crossings_s[2:] - crossings_s[:-2])
    usual_s = cycles_s[len(cycles_s) // 2]
    limit_s = _OUTLYING * np.median(abs(cycles_s - usual_s)) + _CLOSE * usual_s
    return float(1 / cycles_s[abs(cycles_s - usual_s) <= limit_s].mean())
