"""Gives channels the names, units and scale that an instrument's settings state."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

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
_COUNTS_PER_DIVISION = 25  # at 8 bits, from GW Instek's GDS-2000 manual
_RIGOL = r"rigol|\b(?:DS|DHO)\d{3}|\bMSO[578]\d{3}\b"
_KEYSIGHT = r"keysight|agilent|hewlett|\b(?:DSO|MSO|EDU)-?X|\bDSO\d{4}[ABL]"
_KEYSIGHT_REFERENCES = (0, 128, 32768)
_ANY_SCALE = rf"(?!hor|time|x)\w*(?:scale|gain|factor|lsb)\w*|{_PER_COUNT}"
_ANY_OFFSET = r"(?!hor|time|trig|[hx]offset)\w*offset"


@dataclass
class ChannelSettings:
    """Called with a key, it gives the value for one of `count` channels."""

    settings: Settings
    index: int
    count: int
    name: str

    def __call__(self, key: str) -> str:
        return self.settings.of_channel(key, self.index, self.count, self.name)

    def not_applied(self, key: str, applied: str = "") -> str:
        """The end of a note, naming the settings of this kind that are not zero."""
        unused = [
            f"{shown(written)} of {shown(self(own))}"
            for own, written in self.settings.spellings(key).items()
            if not re.fullmatch(applied, own) and _is_nonzero(self(own))
        ]
        return f"; not applied: its {', '.join(unused)}" if unused else ""


def label_columns(columns: Sequence[Column], settings: Settings) -> None:
    """For settings that list the time along with the channels: "Units,ms,V"."""
    names, units = (settings.one_each(key, len(columns)) for key in (NAME, UNIT))
    if names and (_words.names_time(names[0]) or _words.names_axis(names[0])):
        for column, name in zip(columns, names, strict=True):
            column.name = column.name or name
            column.unit = column.unit or _words.unit_in(name)
    if units and _words.seconds_in(units[0]):
        for column, unit in zip(columns, units, strict=True):
            column.unit_is_setting = not column.unit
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


def calibrate(
    trace: Trace, column: Column, setting: ChannelSettings, *, timed: bool, marked: bool
) -> None:
    """Sets the unit, and scales counts. `marked` is for GW Instek's "Waveform Data" line."""
    # Its other form has times, and volts.
    screen_counts = marked and not timed and setting("mode").lower() != "detail"
    unit = _unit(setting(UNIT)) or _words.unit_in(trace.column)
    trace.unit = _words.symbol(column.unit or unit)
    may_scale = _COUNTS.fullmatch(column.unit) and (screen_counts or column.whole)
    only_stated = column.unit_is_setting or not (column.unit or _words.unit_in(trace.column))
    if not (may_scale or only_stated) or not _all_whole(trace):
        return
    unit = "" if _COUNTS.fullmatch(unit) else unit
    if may_scale and setting(_PER_COUNT):
        _scale_per_count(trace, setting, unit)
    elif may_scale and screen_counts and setting("verticalscale"):
        _scale_per_division(trace, setting, unit)
    elif may_scale and (screen_counts or setting.settings.has(_COUNT_AT_ZERO)):
        trace.unit = "counts"
        trace.notes.append("the values are counts, and the file gives no scale for them")
    elif only_stated and not _COUNTS.fullmatch(trace.unit) and trace.unit.lower() != "logic":
        trace.notes.append(
            f"the values are whole numbers and may be counts, but were taken as {trace.unit}, "
            f"the unit in the file's settings{setting.not_applied(_ANY_SCALE)}"
        )


def _scale_per_count(trace: Trace, setting: ChannelSettings, unit: str) -> None:
    step, unit = _size(setting(_PER_COUNT), unit or ("V" if setting(_VOLTS_PER_COUNT) else ""))
    zero = _quantity(setting(_COUNT_AT_ZERO) or "0")[0]
    offset = _offset(setting(_VALUE_AT_ZERO), unit)
    in_counts, assumed = _origin_is_counts(setting, step, zero)
    if in_counts:
        zero, offset = zero + offset, 0
    applied = _VALUE_AT_ZERO
    if setting("verticalgain"):  # LeCroy's offset has the other sign
        offset -= _offset(setting("verticaloffset"), unit)
        applied += "|verticaloffset"
    trace.values, trace.unit = (trace.values - zero) * step + offset, unit
    count = f"(count {-zero:+g})" if zero else "count"
    added = f" {offset:+g}" if offset else ""
    trace.notes.append(
        f"the values are whole numbers, so they were taken as counts and scaled as the file "
        f"states: {count} * {step:g}{added} {unit}".rstrip()
        + assumed
        + setting.not_applied(_ANY_OFFSET, applied)
    )


def _origin_is_counts(setting: ChannelSettings, step: float, reference: float) -> tuple[bool, str]:
    """Rigol's Y origin is in counts and Keysight's in volts. Also gives the end of a note."""
    written = setting(r"yor(?:g|igin)?")
    origin, unit = _quantity(written or "0")
    if not origin or unit:
        return bool(origin and _COUNTS.fullmatch(unit)), ""
    rigol, keysight = map(setting.settings.mention, (_RIGOL, _KEYSIGHT))
    if rigol != keysight:
        return rigol, ""
    # Keysight writes an exponent, and seldom an origin that is more than a screen away.
    in_counts = bool(setting(_COUNT_AT_ZERO)) and origin % 1 == 0
    in_counts &= (
        reference not in _KEYSIGHT_REFERENCES
        or "e" not in written.lower()
        or abs(origin) > abs(step) * max(256, 2 * reference)
    )
    kinds = ["volts, as Keysight's is", "counts, as Rigol's is"]
    return in_counts, (
        f"; the file names no maker, so its Y origin of {origin:g} was assumed to be in "
        f"{kinds[in_counts]}, and not in {kinds[not in_counts]}; to settle it, write V or counts "
        "after that number"
    )


def _scale_per_division(trace: Trace, setting: ChannelSettings, unit: str) -> None:
    size, unit = _size(setting("verticalscale"), unit or "V")
    if (bits := _quantity(setting("databits?") or "8")[0]) not in range(8, 17):
        raise Unreadable(f"its values are counts, but its Data Bit is {bits:g}; correct that")
    counts = _COUNTS_PER_DIVISION * 2 ** (int(bits) - 8)
    trace.values, trace.unit = trace.values * size / counts, unit
    note = (
        f"the values are counts, taken as {counts} to a division of {size:g} {unit} "
        "(its Vertical Scale), as GW Instek's scopes save them"
    )
    # The maker's own reader applies neither of these.
    probe = setting(_PROBE).strip("xX ")
    if _cells.number_in(probe) and (ratio := _quantity(probe)[0]) not in (0, 1):
        note += f"; that scale was taken to include the x{ratio:g} probe"
    if _is_nonzero(position := setting("verticalposition")):
        note += f"; count 0 was taken as 0 {unit}, whatever its Vertical Position of {position}"
    trace.notes.append(note + setting.not_applied(_ANY_OFFSET))


def _size(text: str, unit: str) -> tuple[float, str]:
    """A scale in the channel's unit, though it may be written as "500mV"."""
    size, own = _quantity(text)
    if not size:
        raise Unreadable(f"its values are counts, but its scale is {shown(text)}; correct that")
    if unit and own.endswith(unit):
        return size * _words.PREFIXES.get(own.removesuffix(unit), 1), unit
    return size, own or unit


def _offset(text: str, unit: str) -> float:
    """In the scale's unit, though the two may have different prefixes."""
    offset, own = _quantity(text or "0")
    if own and own[-1:] == unit[-1:]:
        return offset * _words.PREFIXES.get(own[:-1], 1) / _words.PREFIXES.get(unit[:-1], 1)
    return offset


def _is_nonzero(text: str) -> bool:
    return bool(re.match(r"[^eE]*[1-9]", text))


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
