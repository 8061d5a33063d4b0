"""Gives channels the names, units and scale that an instrument's settings state."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from . import _cells, _words
from ._columns import Column
from ._settings import NAME, UNIT, Settings
from ._trace import Trace, Unreadable, shown

_NO_NAME = re.compile(r"|y|data|values?|ampl(?:itude)?|waveform(?: data)?", re.IGNORECASE)
_NAME_LIKE = re.compile(r"[^/\\]{1,32}")  # "Source" may also be a path or a credit
_COUNTS = re.compile(r"|counts|lsb", re.IGNORECASE)
_VOLTS_PER_COUNT = r"(?:volts?|v)(?:per)?(?:adc)?(?:count|lsb|bit|code)"
_PER_COUNT = rf"ymult?(?:iplier)?|yinc(?:rement)?|vresolution|verticalgain|{_VOLTS_PER_COUNT}"
_COUNT_AT_ZERO = r"yoff|yref(?:erence)?|zero(?:count|code)"
_VALUE_AT_ZERO = r"yzero?|yor(?:g|igin)?|voffset"
_PROBE = r"probe(?:ratio|atten(?:uation)?)?"
_COUNTS_PER_DIVISION = 25  # from GW Instek's GDS-2000 manual

Setting = Callable[[str], str]  # a channel's value for a key


def label_columns(columns: Sequence[Column], settings: Settings) -> None:
    """For settings that list the time along with the channels: "Units,ms,V"."""
    names, units = (settings.one_each(key, len(columns)) for key in (NAME, UNIT))
    if names and (_words.names_time(names[0]) or _words.names_axis(names[0])):
        for column, name in zip(columns, names, strict=True):
            column.name = column.name or name
            column.unit = column.unit or _words.unit_in(name)
    if units and _words.seconds_in(units[0]):
        for column, unit in zip(columns, units, strict=True):
            column.unit = column.unit or _unit(unit)


def stated_names(settings: Settings, count: int) -> list[str]:
    names = settings.one_each(NAME, count)
    return names if all(map(_is_name, names)) else []


def channel_names(channels: Sequence[Column], settings: Settings) -> list[str]:
    """A heading goes before a setting, unless it is only a word such as "Value" or "Volt"."""
    stated = stated_names(settings, len(channels)) or [""] * len(channels)
    names = []
    for number, (column, name) in enumerate(zip(channels, stated, strict=True), 1):
        vague = _NO_NAME.fullmatch(column.name) or _words.is_unit(column.name)
        names.append((vague and name) or column.name or f"channel {number}")
    return names


def calibrate(trace: Trace, column: Column, setting: Setting, *, timed: bool, marked: bool) -> None:
    """Sets the unit, and scales counts. `marked` is for GW Instek's "Waveform Data" line."""
    # Its other form has times, and volts.
    screen_counts = marked and not timed and setting("mode").lower() != "detail"
    unit = _unit(setting(UNIT)) or _words.unit_in(trace.column)
    trace.unit = _words.symbol(column.unit or unit)
    if not _COUNTS.fullmatch(column.unit) or not (screen_counts or column.whole):
        return
    per_count, per_division = setting(_PER_COUNT), setting("verticalscale")
    if not (per_count or per_division or screen_counts) or not _all_whole(trace):
        return
    unit = "" if _COUNTS.fullmatch(unit) else unit
    if per_count:
        _scale_per_count(trace, setting, unit)
    elif screen_counts and per_division:
        _scale_per_division(trace, setting, unit)
    elif screen_counts:
        trace.unit = "counts"
        trace.notes.append("the values are counts, and the file gives no scale for them")
    elif unit and not (timed or column.unit or column.name):
        trace.notes.append(
            f"the values are whole numbers and may be counts, but the file gives no size for a "
            f"count, so they were taken as {unit}"
        )


def _scale_per_count(trace: Trace, setting: Setting, unit: str) -> None:
    step, unit = _size(setting(_PER_COUNT), unit or ("V" if setting(_VOLTS_PER_COUNT) else ""))
    zero = _quantity(setting(_COUNT_AT_ZERO) or "0")[0]
    offset = _quantity(setting(_VALUE_AT_ZERO) or "0")[0]
    if setting("verticalgain"):  # LeCroy's offset has the other sign
        offset -= _quantity(setting("verticaloffset") or "0")[0]
    trace.values, trace.unit = (trace.values - zero) * step + offset, unit
    count = f"(count {-zero:+g})" if zero else "count"
    added = f" {offset:+g}" if offset else ""
    trace.notes.append(
        f"the values are whole numbers, so they were taken as counts and scaled as the file "
        f"states: {count} * {step:g}{added} {unit}".rstrip()
    )


def _scale_per_division(trace: Trace, setting: Setting, unit: str) -> None:
    size, unit = _size(setting("verticalscale"), unit or "V")
    trace.values, trace.unit = trace.values * size / _COUNTS_PER_DIVISION, unit
    note = (
        f"the values are counts, taken as {_COUNTS_PER_DIVISION} to a division of {size:g} {unit} "
        "(its Vertical Scale), as GW Instek's scopes save them"
    )
    # The maker's own reader applies neither of these.
    probe = setting(_PROBE).strip("xX ")
    if _cells.number_in(probe) and (ratio := _quantity(probe)[0]) not in (0, 1):
        note += f"; that scale was taken to include the x{ratio:g} probe"
    if re.search(r"^[^eE]*[1-9]", position := setting("verticalposition")):
        note += f"; count 0 was taken as 0 {unit}, whatever its Vertical Position of {position}"
    trace.notes.append(note)


def _size(text: str, unit: str) -> tuple[float, str]:
    """A scale in the channel's unit, though it may be written as "500mV"."""
    size, own = _quantity(text)
    if not size:
        raise Unreadable(f"its values are counts, but its scale is {shown(text)}; correct that")
    if unit and own.endswith(unit):
        return size * _words.PREFIXES.get(own.removesuffix(unit), 1), unit
    return size, own or unit


def _quantity(text: str) -> tuple[float, str]:
    if number := _cells.number_in(re.sub(r"(?i) ?/ ?(?:div|lsb|count)$", "", text)):
        digits = number.digits.replace(_cells.COMMA, _cells.POINT)
        if digits.count(_cells.POINT) < 2 and math.isfinite(float(digits)):
            return float(digits), _words.symbol(number.unit)
    raise Unreadable(f"its values are counts, but its scale has {shown(text)} for a number")


def _all_whole(trace: Trace) -> bool:
    return not np.any(trace.values[np.isfinite(trace.values)] % 1)


def _is_name(text: str) -> bool:
    # "Channels,2" is a count.
    return bool(_NAME_LIKE.fullmatch(text)) and not text.isdecimal()


def _unit(text: str) -> str:
    text = _words.split_brackets(text)[1] or text
    return _words.symbol(text) if _words.is_unit(text) else ""
