"""The settings that an instrument writes above a table or beside it."""

import re
from collections.abc import Iterator, Sequence

from . import _cells, _words
from ._axis import Stated
from ._layout import Layout

_RATE = (
    r"sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|rate|fs|abtast(?:rate|frequenz)"
    r"|fr[ée]quence d.[ée]chantillonnage|frecuencia de muestreo|частота дискретизации|采样率"
)
_INTERVAL = (
    r"sampl(?:e|ing)[ _]?(?:interval|period)|(?:time[ _]?|[xt][ _]?)?increment|[xt]inc"
    r"|time[ _]?(?:step|interval)|interval|dt|delta[ _]?[tx]|abtastintervall"
)
_LENGTH = r"record length|samples|points|number of data points"
_TIME_UNIT = r"(?:horizontal|time|x)[ _]?units?"
_SIGNAL_UNIT = r"(?:vertical|y)[ _]?units?"
_HERTZ = re.compile(r"([kKMG]?)(?i:hz|sa?/s|sps|samples/s(?:ec)?|гц)?")


def find_settings(lines: Sequence[str], layout: Layout) -> Stated:
    """`lines` are those above the table, and its first rows for the settings beside them."""
    stated = Stated()
    rates = {}
    for key, convert in ((_RATE, _hertz), (_INTERVAL, _per_interval)):
        for number, digits, unit in _numbers(key, lines, layout):
            if (value := _plain(digits, layout)) and (rate_hz := convert(value, unit)):
                rates[float(f"{rate_hz:.12g}")] = number
            else:
                stated.doubt = f"line {number} gives {digits + unit!r}, which is no clear rate"
    if rates and max(rates) > 1.001 * min(rates):
        stated.doubt = f"lines {rates[min(rates)]} and {rates[max(rates)]} give different rates"
    elif rates:
        stated.rate_hz, stated.rate_line = next(iter(rates.items()))
    for _, digits, _ in _numbers(_LENGTH, lines, layout):
        stated.samples = int(min(_plain(digits, layout) or 0, 1e18))
    stated.time_unit = next(iter(_units(_TIME_UNIT, lines)), "")
    stated.signal_units = _units(_SIGNAL_UNIT, lines)
    return stated


def _numbers(key: str, lines: Sequence[str], layout: Layout) -> Iterator[tuple[int, str, str]]:
    """The line, digits and unit of each setting of this name."""
    name = rf"(?:{key})(?:[ _]?[(\[]?(?P<unit>[kM]?hz|[mnuμ]?s|sa?/s)[)\]]?)?"
    beside = re.compile(
        rf"(?:^|[,;\t#%/|]|\s\s)[\s\"]*{name}(?P<gap>[\s\":=,;]+)(?:\w+: ?)?\+?"
        r"(?P<digits>(?:\d+(?:[., ]\d+)*|\.\d+)(?:e[-+]?\d+)?) ?(?P<after>[^\s\",;|]*)",
        re.IGNORECASE,
    )
    for number, line in enumerate(lines, 1):
        for match in beside.finditer(line):
            digits, unit = match["digits"], match["after"] or match["unit"] or ""
            if "," in match["gap"] and "," in digits and not match["gap"].endswith('"'):
                digits, unit = digits.partition(",")[0], match["unit"] or ""
            yield number, digits, unit
        if number >= layout.start or layout.separator == _cells.SPACES:
            continue
        below = _cells.split(lines[number], layout.separator)
        for heading, cell in zip(_cells.split(line, layout.separator), below, strict=False):
            named, value = re.fullmatch(name, heading, re.IGNORECASE), _cells.number_in(cell)
            if named and value and not value.label:
                yield number + 1, value.digits, value.unit or named["unit"] or ""


def _plain(digits: str, layout: Layout) -> float | None:
    digits = re.sub(r" (?=\d{3}\b)", "", digits)
    marks = _cells.proven_decimals([digits]) or {
        column.decimal or _cells.COMMA for column in layout.columns if not column.whole
    }
    if "," in digits and not marks:
        return None
    try:
        return _cells.to_float(digits, min(marks, default=_cells.POINT))
    except ValueError:
        return None


def _hertz(value: float, unit: str) -> float | None:
    match = _HERTZ.fullmatch(unit)
    return value * _words.PREFIXES[match[1]] if match and value > 0 else None


def _per_interval(value: float, unit: str) -> float | None:
    # A bare "20" is more likely milliseconds than seconds.
    seconds = _words.seconds_in(unit) if unit else float(value < 1)
    return 1 / value / seconds if seconds and value > 0 else None


def _units(key: str, lines: Sequence[str]) -> list[str]:
    for line in lines:
        if match := re.match(rf"[#\s\"]*(?:{key})\b(.*)", line, re.IGNORECASE):
            words = re.split(r"[\s\",;:=]+", match[1])
            return [word for word in words if _words.is_unit(word)]
    return []
