"""Runs ADC codes through the board's own pipeline under CPython."""

import copy
import inspect
from array import array
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from picofilter._checks import whole_number
from picofilter._clock import CLOCK_HZ, TICKS_MASK, ticks_diff
from picofilter._live.options import Options
from picofilter._live.setup import Parts
from picofilter._live.switching import STATUSES
from picofilter._measure.codes import widen
from picofilter._settings import Settings, dimmer_settings

from ._metering import METER_KEYWORDS, Metering
from .signals import FULL_SCALE

_CHUNK_S = 0.005  # short enough that no queue can fill between two looks at it
_MAX_VOLTS = 16  # as codes, a signal below this would never leave the ADC's lower rail
_CALLBACKS = ("on_crossing", "on_lost")
_DIMMER_KEYWORDS = ("kind", "soft_start_ms", "min_amplitude")
_KEYWORDS = (*inspect.signature(Options).parameters, *_CALLBACKS)


class Pipeline:
    """A LiveFilter's parts in plain Python, with its readings. It always has an output."""

    def __init__(self, settings: Settings, on_crossing: Any = None, on_lost: Any = None) -> None:
        options = copy.copy(settings.options)
        options.out_pin = options.out_pin or 0
        parts = Parts(options, settings.timing, False, on_crossing, on_lost)
        self.input, self.tracker, self.output = parts.pipeline, parts.tracker, parts.output
        self.callbacks, self.fade = parts.callbacks, parts.fade
        self.feed, self.rms, self.edges = self.input.feed, self.input.rms, self.output.edges
        self.frequency_millihz = self.tracker.frequency_millihz

    def locked(self) -> bool:
        return bool(self.tracker.is_locked)

    def status(self) -> str:
        return STATUSES[self.tracker.status()]

    def amplitude(self) -> int:
        return self.tracker.span >> 1

    def midpoint(self) -> int:
        return self.tracker.midpoint

    def crossing_count(self) -> int:
        return self.tracker.crossings

    def overrun_count(self) -> int:
        return self.tracker.overruns + self.output.overruns


@dataclass(frozen=True)
class Outcome:
    """Times count from the first sample. The pin starts low."""

    filtered: NDArray[np.uint16]
    edge_times_s: NDArray[np.float64]
    edge_levels: NDArray[np.uint8]
    # The pipeline's readings, every few milliseconds.
    status_times_s: NDArray[np.float64]
    locked: NDArray[np.bool_]
    frequency_millihz: NDArray[np.int64]


@dataclass(frozen=True)
class Replay(Outcome):
    pipeline: Pipeline
    metering: Metering | None = None  # with a `current`


def replay(
    codes: ArrayLike,
    settings: Settings | None = None,
    progress: Callable[[int], object] | None = None,
    *,
    pipeline: Pipeline | None = None,
    start_ticks: int = 0,
    power_u16: int | Callable[[float], int] | None = None,
    current: ArrayLike | None = None,
    **keywords: Any,
) -> Replay:
    """What a LiveFilter with these keyword arguments makes of 12-bit codes taken at its `rate_hz`.

        result = replay(codes, rate_hz=10_000, mode="predict")
        print(result.edge_times_s, result.edge_levels)

    A `Settings` may stand in for the keywords. `progress` is told of each chunk's length.
    With a `kind` it is a Dimmer, whose `power_u16` may be a function of the time in seconds.

    With `current`, the codes of a clamp at the same moments, a PowerMeter runs too. It takes
    `volts_per_volt`, `amps_per_volt`, `phase_deg` and `min_amps`:

        print(replay(codes, current=clamp, amps_per_volt=30).metering.meter.read())
    """
    checked = _checked_codes(codes)
    metered = {name: _plain(keywords.pop(name)) for name in METER_KEYWORDS if name in keywords}
    if current is None and metered:
        raise TypeError(f"{next(iter(metered))} is a PowerMeter's; give its current too")
    clamp = None if current is None else (_checked_codes(current), metered)
    if settings is not None:
        if not isinstance(settings, Settings):
            raise TypeError(
                "give the settings by name, as in replay(codes, rate_hz=10_000) or "
                f"replay(codes, **settings), not as one {type(settings).__name__}"
            )
        if keywords:
            raise TypeError(f"give a Settings or keywords, not both; got {', '.join(keywords)} too")
        pipeline = pipeline or Pipeline(settings)
        return _run(checked, settings, pipeline, progress, start_ticks, power_u16, clamp)
    if pipeline is not None:
        raise TypeError("a pipeline needs the Settings that it was made from, not keywords")

    callbacks = {name: keywords.pop(name, None) for name in _CALLBACKS}
    settings = _settings_from({"mode": "predict"} | keywords if clamp else keywords)
    if settings.engine == "poll":
        asked = _settings_from(keywords | {"engine": None})
        checked = _thinned(checked, asked.sample_ticks, settings.sample_ticks)
    pipeline = Pipeline(settings, **callbacks)
    return _run(checked, settings, pipeline, progress, start_ticks, power_u16, clamp)


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


def _settings_from(keywords: dict[str, Any]) -> Settings:
    if unknown := [name for name in keywords if name not in _KEYWORDS]:
        raise TypeError(f"{unknown[0]!r} is not a setting; they are {', '.join(_KEYWORDS)}")
    plain = {name: _plain(value) for name, value in keywords.items()}
    is_dimmer = any(name in plain for name in _DIMMER_KEYWORDS)
    return dimmer_settings(**plain) if is_dimmer else Settings(**plain)


def _checked_codes(codes: ArrayLike) -> NDArray[np.uint16]:
    try:
        values = np.asarray(codes)
    except ValueError as error:
        raise ValueError("codes must be one-dimensional, not rows of several lengths") from error
    if not values.ndim:
        raise TypeError(f"codes must be a list or an array, not {type(codes).__name__}")
    if values.ndim > 1:
        raise ValueError(
            f"codes must be one-dimensional, not of shape {values.shape}; pick one channel"
        )
    if not len(values):
        raise ValueError("codes is empty")
    if values.dtype == object:
        try:
            values = values.astype(np.float64)
        except (TypeError, ValueError, OverflowError) as error:
            raise TypeError(f"codes must be real numbers: {error}") from error
    if values.dtype.kind not in "iuf":
        raise TypeError(f"codes must be real numbers, not {values.dtype.name}")
    if np.ma.is_masked(codes):
        raise ValueError("codes has masked values; fill them in first")

    low, high = float(values.min()), float(values.max())
    if not (np.isfinite(low) and np.isfinite(high)):
        index = np.isfinite(values).argmin()
        raise ValueError(f"codes[{index}] is {values[index]}; every code must be a finite number")
    if max(-low, high) < _MAX_VOLTS and (values % 1).any():
        raise ValueError(
            f"codes from {low:g} to {high:g} look like volts; for volts at the pin, "
            "give np.rint(volts / 3.3 * 4096).clip(0, 4095)"
        )
    if int(low) < 0 or int(high) > FULL_SCALE:
        remedy = "add the bias of your circuit" if low < 0 else "read_u16() levels need >> 4"
        raise ValueError(f"codes must be from 0 to {FULL_SCALE}, not {low:g} to {high:g}; {remedy}")
    return values.astype(np.uint16, copy=False)


def _thinned(codes: NDArray[np.uint16], code_ticks: int, sample_ticks: int) -> NDArray[np.uint16]:
    """The latest code at each sample of an engine that cannot hold the codes' own rate."""
    if sample_ticks == code_ticks:
        return codes
    return codes[np.arange(0, len(codes) * code_ticks, sample_ticks, dtype=np.int64) // code_ticks]


def _run(
    codes: NDArray[np.uint16],
    settings: Settings,
    pipeline: Pipeline,
    progress: Callable[[int], object] | None,
    start_ticks: int,
    power_u16: int | Callable[[float], int] | None,
    clamp: tuple[NDArray[np.uint16], dict[str, Any]] | None,
) -> Replay:
    if power_u16 is not None and not settings.kind:
        raise ValueError("power_u16 is a Dimmer's; give its kind too, such as kind='leading'")
    samples = array("H", codes.tobytes())
    widen(samples, samples, len(samples))
    pipeline.input.is_seeded = False
    chunk = max(1, round(_CHUNK_S * settings.rate_hz))
    metering = None
    if clamp:
        metering = Metering((codes, clamp[0]), settings, pipeline.tracker, chunk, **clamp[1])
    edges, status = [], []
    for start in range(0, len(samples), chunk):
        stop = min(start + chunk, len(samples))
        if power_u16 is not None:
            power: Any = power_u16(start / settings.rate_hz) if callable(power_u16) else power_u16
            pipeline.fade.begin(whole_number("power_u16", _plain(power), 0, 65535), 0)
        time = (start_ticks + start * settings.sample_ticks) & TICKS_MASK
        pipeline.feed(samples, start, stop, time)
        if metering:
            metering.take(start, stop, time)
        if pipeline.callbacks:
            pipeline.callbacks.run()
        elapsed = stop * settings.sample_ticks
        now = (start_ticks + elapsed) & TICKS_MASK
        while (entry := pipeline.edges.take_due(now)) >= 0:
            edges.append((elapsed + ticks_diff(entry >> 1, now), entry & 1))
        status.append((elapsed, pipeline.locked(), pipeline.frequency_millihz()))
        if progress:
            progress(stop - start)
    edge_table = np.array(edges, np.int64).reshape(-1, 2)
    status_table = np.array(status, np.int64)
    return Replay(
        filtered=np.frombuffer(samples, np.uint16),
        edge_times_s=edge_table[:, 0] / CLOCK_HZ,
        edge_levels=edge_table[:, 1].astype(np.uint8),
        status_times_s=status_table[:, 0] / CLOCK_HZ,
        locked=status_table[:, 1].astype(np.bool_),
        frequency_millihz=status_table[:, 2],
        pipeline=pipeline,
        metering=metering,
    )
