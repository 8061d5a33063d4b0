"""Tells a table's time from its signals, and works out what unit the time is in."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ..common.arrays import Floats
from . import _words
from ._channels import ChannelSettings, calibrate, channel_names, label_columns, stated_names
from ._columns import Column
from ._gaps import mark_lost_rows, mostly_even
from ._settings import Settings
from ._trace import Trace, Unreadable, pick_channel, shown

_DAY_S = 86400
_DAYS_TO_1970, _DAYS_TO_2100 = 25569, 73051  # as spreadsheets count them
_STEPS_OF_A_CLOCK = 500  # no signal takes this many equal steps
_COUNTER_NAME = re.compile(
    r"#|n|nr?\.?|no\.?|[ikx]|idx|index|id|seq(?:uence)?|row|point|count(?:er)?"
    r"|sample[ _]?(?:s|#|no\.?|num(?:ber)?|index)?",
    re.IGNORECASE,
)

_GROUPING_DOUBT = (
    "in {}, the mark before the last three digits may be a decimal mark or group thousands; "
    "save the numbers with a decimal point and no grouping"
)

_Load = Callable[[Sequence[Column]], list[Floats]]


@dataclass
class Stated:
    """What a file says of itself outside its table."""

    rate_hz: float | None = None
    rate_place: str = ""  # "on line 3"
    doubt: str = ""  # why a rate that the file seems to give was not taken
    samples: int | None = None
    time_unit: str = ""
    settings: Settings = field(default_factory=Settings)


def read_table(
    columns: Sequence[Column],
    load: _Load,
    wanted: str | None,
    stated: Stated,
) -> Trace:
    """The wanted channel and its timing. `load` reads whole columns."""
    settings = stated.settings
    label_columns(columns, settings)
    named = [column for column in columns if _is_time(column)]
    guessed = _guessed_axes(columns, named, load)
    axes = named + guessed
    if not named and _is_frequency(columns[0]):
        raise Unreadable("it is a spectrum or a frequency response, not a signal in time")
    if not axes and len(columns) > 1 and _counts_down(columns[0]):
        raise Unreadable(
            "its first column falls in even steps, like times in reverse; sort the rows with the "
            "earliest first, or if it is a signal, head it with a unit, such as 'ramp (V)'"
        )
    axes += [column for column in columns if _repeats(column, guessed, columns)]
    if not (channels := [column for column in columns if column not in axes]):
        raise Unreadable("it holds times but no signal")

    notes: list[str] = []
    names = channel_names(channels, settings)
    headings = [column.name.casefold() for column in channels]
    if wanted and wanted not in names and headings.count(wanted.casefold()) == 1:
        wanted = names[headings.index(wanted.casefold())]  # a heading that a setting replaced
    index = pick_channel(names, wanted, notes)
    channel = channels[index]
    if channel.decimal is None:
        raise Unreadable(_GROUPING_DOUBT.format(shown(names[index])))
    axis = _best_axis(axes, channel)
    values, *times = load([channel, axis] if axis else [channel])
    trace = Trace(values, names[index], notes=notes)

    setting = ChannelSettings(settings, index, len(channels), names[index])
    timed = axis is not None and not _counts_rows(axis.preview)
    calibrate(trace, channel, setting, timed=timed, marked=settings.has("waveformdata"))
    trace.no_rate = stated.doubt or "it has no time column and states no sample rate"
    if axis:
        _time(trace, axis, times[0], stated)
    else:
        trace.rate_hz = stated.rate_hz
    if not stated_names(settings, len(channels)):
        notes += [
            f"column {column.position + 1} rises, so it was not taken for a signal; "
            "a heading with a unit, such as 'ramp (V)', would make it one"
            for column in guessed
            if not _is_known_axis(column) and not _is_stated_time(column, stated)
        ]
    return trace


def _is_stated_time(column: Column, stated: Stated) -> bool:
    if _counts_rows(column.preview):
        return False
    step = _usual_step(column.preview)
    return bool(stated.time_unit or _unit_that_agrees(step * (stated.rate_hz or 0)))


def _guessed_axes(columns: Sequence[Column], named: Sequence[Column], load: _Load) -> list[Column]:
    """At most a count of rows and, after it, a time."""
    guessed: list[Column] = []
    while column := _unnamed_axis([each for each in columns if each not in guessed], named):
        counts = _counts_rows(column.preview)
        if counts and not guessed:
            guessed.append(column)
            continue
        # The start of a slow signal rises too, so only the whole column can tell.
        strictly = bool(column.name) and not _is_known_axis(column)
        if _ticks_evenly(column.preview) or _rises(load([column])[0], strictly=strictly):
            guessed.append(column)
        break
    return guessed


def _is_known_axis(column: Column) -> bool:
    return bool(_COUNTER_NAME.fullmatch(column.name) or _words.names_axis(column.name))


def _rises(values: Floats, *, strictly: bool = False) -> bool:
    """Unless `strictly`, a clock that restarts now and then still counts."""
    ups = int(np.count_nonzero(values[1:] > values[:-1]))
    downs = int(np.count_nonzero(values[1:] < values[:-1]))
    if strictly:
        return not downs and 2 * ups >= len(values)
    return ups >= max(8 * downs, min(3, len(values) - 1), 1)


def _is_frequency(column: Column) -> bool:
    named = column.unit.endswith("Hz") or re.match("(?i)fre[qk]", column.name)
    return bool(named) and _rises(column.preview, strictly=True)


def _repeats(column: Column, axes: Sequence[Column], columns: Sequence[Column]) -> bool:
    """Channels saved side by side each bring the time, often after some empty columns."""
    paired = len(columns) % 2 == 0 and column is not columns[-1] and not column.unit
    return any(
        column.position > axis.position + 2 - paired
        and np.array_equal(column.preview, axis.preview)
        for axis in axes
    )


def _ticks_evenly(values: Floats) -> bool:
    steps = np.diff(values)
    return len(steps) >= _STEPS_OF_A_CLOCK and bool(np.ptp(steps) < 1e-5 * steps.min())


def _counts_down(column: Column) -> bool:
    steps = -np.diff(column.preview)
    return not column.unit and len(steps) > 20 and bool(np.ptp(steps) < 0.01 * steps.min())


def _counts_rows(values: Floats) -> bool:
    return len(values) > 1 and values[0] % 1 == 0 and bool(np.median(np.diff(values)) == 1)


def _is_time(column: Column) -> bool:
    if column.is_clock:
        return True
    if _words.names_time(column.name):
        return column.position == 0 or _rises(column.preview)
    return bool(_words.seconds_in(column.unit)) and (
        _rises(column.preview) or (column.position == 0 and len(set(column.preview)) < 2)
    )


def _unnamed_axis(columns: Sequence[Column], times: Sequence[Column]) -> Column | None:
    """A column that only its place and its rising values mark as time, or as a count of rows."""
    rest = [column for column in columns if column not in times]
    if len(rest) < 2:
        return None
    timed = any(not column.is_clock for column in times)
    for column in rest:
        first = column is rest[0]
        if column.unit or not _rises(column.preview):
            continue
        if timed:
            if (
                first
                and _counts_rows(column.preview)
                and (column.position < times[0].position or _is_known_axis(column))
            ):
                return column
        elif first or _words.names_axis(column.name):
            return column
    return None


def _best_axis(axes: Sequence[Column], channel: Column) -> Column | None:
    """The board's own time goes before the computer's clock. A channel may have its own."""

    def merit(axis: Column) -> tuple[bool, bool, bool, int]:
        distance = channel.position - axis.position
        has_unit = bool(_words.seconds_in(axis.unit))
        return (
            has_unit,
            axis.is_clock,
            not _counts_rows(axis.preview),
            -distance if distance > 0 else -(1 << 30),
        )

    return max(axes, key=merit, default=None)


def _time(trace: Trace, axis: Column, times: Floats, stated: Stated) -> None:
    if axis.is_clock:
        for midnight in np.flatnonzero(np.diff(times) < -_DAY_S / 2):
            times[midnight + 1 :] += _DAY_S
        trace.times_s, trace.stamped = times, True
        trace.rate_hz = stated.rate_hz
        return
    name = shown(axis.name) if axis.name else f"column {axis.position + 1}"
    unit = axis.unit or _words.split_brackets(axis.name)[1]
    unit = unit or ("" if _counts_rows(axis.preview) else stated.time_unit)
    step = _usual_step(axis.preview)
    whole = not np.any(axis.preview % 1)
    if axis.decimal is None:
        raise Unreadable(_GROUPING_DOUBT.format(name))
    if seconds := _words.seconds_in(unit):
        trace.times_s = np.multiply(times, seconds, out=times)
    elif stated.rate_hz and _counts_rows(axis.preview):
        trace.rate_hz = stated.rate_hz
        if not _is_unbroken(times):
            trace.rate_hz, trace.times_s = None, times / stated.rate_hz
    elif stated.rate_hz and step and (seconds := _unit_that_agrees(step * stated.rate_hz)):
        trace.times_s = np.multiply(times, seconds, out=times)
    elif stated.rate_hz:
        trace.no_rate = f"{name} does not agree with the rate {stated.rate_place}"
    elif unit:
        trace.no_rate = f"{name} is in {shown(unit)}, which is not a known unit of time"
    elif _counts_rows(axis.preview) and not _words.names_time(axis.name):
        trace.no_rate = stated.doubt or f"{name} only numbers the samples"
    elif step and (whole or step >= 1):
        trace.no_rate = (
            f"{name} has no unit, and its steps of {step:.6g} would be {1e3 / step:.6g} Hz in ms "
            f"or {1e6 / step:.6g} Hz in us (a heading such as time_ms says which)"
        )
    elif _may_be_days(axis.preview, step):
        trace.no_rate = (
            f"{name} may be a spreadsheet's times in days, at {1 / step / _DAY_S:.4g} Hz, or "
            f"seconds, at {1 / step:.4g} Hz"
        )
        trace.remedy = "save days with a time format, or head seconds with time_s"
    else:
        trace.times_s = times
        trace.timing_notes.append(f"{name} has no unit, so it was taken as time in seconds")
    if trace.times_s is None and trace.rate_hz is None:
        if mostly_even(times):
            mark_lost_rows(trace, times)
        else:
            trace.remedy = "its steps are uneven, so head it with a unit of time, such as time_ms"


def _may_be_days(times: Floats, step: float) -> bool:
    """A date or a time of day that has lost its format is a number of days."""
    if not 0 < step * _DAY_S < 1.01:
        return False
    if _is_round(1 / step, 2):
        return False
    digits = 3 if times[0] else 2  # seconds often start at 0, and a time of day seldom does
    is_time_of_day = 0 <= times[0] < 1 and _is_round(1 / step / _DAY_S, digits)
    return bool(_DAYS_TO_1970 < times[0] < _DAYS_TO_2100 or is_time_of_day)


def _is_round(value: float, digits: int) -> bool:
    return math.isclose(value, float(f"{value:.{digits}g}"), rel_tol=1e-4)


def _usual_step(times: Floats) -> float:
    """The mean, which coarse times need, unless a jump has spoilt it."""
    if not len(steps := np.diff(times)):
        return 0
    mean, median = float(steps.mean()), float(np.median(steps))
    return max(0, median if median and not median / 2 < mean < 2 * median else mean)


def _is_unbroken(numbers: Floats) -> bool:
    return bool(np.all(np.diff(numbers[np.isfinite(numbers)]) == 1))


def _unit_that_agrees(units_per_second: float) -> float | None:
    units = (1.0, 1e-3, 1e-6, 1e-9)
    return next((s for s in units if math.isclose(units_per_second * s, 1, rel_tol=0.05)), None)
