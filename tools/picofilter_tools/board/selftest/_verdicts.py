"""Judges what the board measured."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from picofilter._settings import Settings

from ...replay import replay
from ...signals import FULL_SCALE

WAVE_HZ = 50

_HALF_PERIOD_US = 500_000 // WAVE_HZ
_RATE_TOLERANCE = 0.001
_MARK_JITTER_US = 100
_FREQUENCY_TOLERANCE_MILLIHZ = 100
_EDGE_TOLERANCE_US = 20  # and one sample, as a step can come anywhere between two
_MODEL_S = 0.6


class Verdict(NamedTuple):
    check: str
    passed: bool
    detail: str


@dataclass(frozen=True)
class Trial:
    """What `_on_board_pins.trial` returns."""

    wave_us: list[int]
    out_us: list[int]
    first_marks: list[tuple[int, int]]
    last_marks: list[tuple[int, int]]
    locked: bool
    frequency_millihz: int
    overruns: int
    missed_samples: int
    level_without_signal: int
    faults: int = 0


def judge(trial: Trial, settings: Settings) -> Iterator[Verdict]:
    mode = settings.mode
    yield Verdict(f"{mode}: rate", *_rate(trial, settings.rate_hz))
    yield Verdict(
        f"{mode}: lock",
        trial.locked
        and abs(trial.frequency_millihz - 1000 * WAVE_HZ) <= _frequency_tolerance(settings),
        f"{'locked' if trial.locked else 'not locked'}, {trial.frequency_millihz / 1000:.3f} Hz "
        f"on a {WAVE_HZ} Hz wave",
    )
    yield from _edges(trial, settings)
    yield Verdict(
        f"{mode}: overruns",
        not (trial.overruns or trial.missed_samples),
        f"{trial.overruns} overruns, {trial.missed_samples} missed samples",
    )
    if trial.faults:
        yield Verdict(
            f"{mode}: faults",
            False,
            f"{trial.faults} inside the interrupt's handler, which is a bug in picofilter",
        )
    yield Verdict(
        f"{mode}: timeout",
        not trial.level_without_signal,
        f"the output is {'HIGH' if trial.level_without_signal else 'low'} once the wave has ended",
    )


def _frequency_tolerance(settings: Settings) -> float:
    """A square wave's period is known only to a sample."""
    return _FREQUENCY_TOLERANCE_MILLIHZ + 1000 * WAVE_HZ**2 / settings.rate_hz


def _rate(trial: Trial, rate_hz: float) -> tuple[bool, str]:
    def closest(marks: Sequence[tuple[int, int]]) -> tuple[int, int]:
        """Whatever disturbs a mark makes its time too early for its count."""
        return max(marks, key=lambda mark: mark[0] - mark[1] * 1e6 / rate_hz)

    start_us, first = closest(trial.first_marks)
    end_us, last = closest(trial.last_marks)
    measured_hz = (last - first) * 1e6 / (end_us - start_us)
    tolerance = max(_RATE_TOLERANCE, _MARK_JITTER_US / (end_us - start_us))
    return (
        abs(measured_hz / rate_hz - 1) <= tolerance,
        f"{measured_hz:.0f} S/s by the board's timer; expected {rate_hz:.0f} +/- {tolerance:.2%}",
    )


def _edges(trial: Trial, settings: Settings) -> Iterator[Verdict]:
    check = f"{settings.mode}: edges"
    expected_us = expected_delay_us(settings)
    # The watch began and ended somewhere in the first and last half cycles.
    due = [(time + expected_us, index % 2) for index, time in enumerate(trial.wave_us)][1:-1]
    if not due:
        yield Verdict(check, False, "the wave could not be seen on its own pin")
        return
    start, end = due[0][0] - _HALF_PERIOD_US / 2, due[-1][0] + _HALF_PERIOD_US / 2
    made = [(time, index % 2) for index, time in enumerate(trial.out_us) if start < time < end]
    detail = f"{len(made)} at the output for {len(due)} of the wave"
    is_one_each = len(made) == len(due)
    if is_one_each and made[0][1] != due[0][1]:
        is_one_each, detail = False, f"{detail}, but upside down"
    yield Verdict(check, is_one_each, detail)
    if is_one_each:
        errors_us = np.array(made)[:, 0] - np.array(due)[:, 0]
        tolerance_us = _EDGE_TOLERANCE_US + 1e6 / settings.rate_hz
        yield Verdict(
            f"{settings.mode}: timing",
            bool(np.abs(errors_us).max() <= tolerance_us),
            f"{round(expected_us + errors_us.min())} to {round(expected_us + errors_us.max())} us "
            f"after the wave; expected {round(expected_us)} +/- {tolerance_us:.0f}",
        )


def expected_delay_us(settings: Settings) -> float:
    """From the wave's edge to the pin's, when the same pipeline runs under CPython."""
    per_half = round(settings.rate_hz / WAVE_HZ / 2)
    is_high = np.arange(round(_MODEL_S * settings.rate_hz)) // per_half % 2
    edges_s = replay((is_high * FULL_SCALE).astype(np.uint16), settings).edge_times_s
    # On average a step comes half a sample before the first sample that shows it.
    late = edges_s[-2:] * settings.rate_hz + 0.5
    late -= np.rint(late / per_half) * per_half
    return float(late.mean() * 1e6 / settings.rate_hz)
