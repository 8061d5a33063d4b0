"""The settings that an instrument writes above a table or beside it."""

import re
from collections.abc import Iterator, Sequence

from . import _cells, _settings, _words
from ._axis import Stated
from ._layout import Layout

_LENGTH = r"(?:record|memory) length|samples|points|number of data points"
_SHORT_NAMES = {"sr": "fs", "ts": "dt"}  # plain enough for a variable, but not in a line of text
_HERTZ = re.compile(r"([kKMG]?)(?i:hz|hertz|sps|(?:sa?|samples?|points|pts)?/s|гц)?")
_PER_SECOND = re.compile(
    r"(?:(?<=\d) +1|(?<=[(\[])1)? *(?:/ *|\bper +)s(?:ec(?:ond)?)?\b|(?<=\d) *s\^?-1\b",
    re.IGNORECASE,
)


def find_settings(lines: Sequence[str], layout: Layout) -> Stated:
    """`lines` are those above the table, and its first rows for the settings beside them."""
    rows = [_settings.cells_of(line, layout.separator) for line in lines]
    positions = {column.position for column in layout.columns}
    for number in range(layout.start, len(rows)):
        rows[number] = ["" if at in positions else cell for at, cell in enumerate(rows[number])]
    places = [f"{number}" for number in range(1, len(lines) + 1)]
    return _timing(_from_settings(rows), lines, layout, places, "line")


def named_settings(variables: Sequence[tuple[str, str]]) -> Stated:
    """The same from names and values that are stored apart."""
    lines = [f"{_SHORT_NAMES.get(name.lower(), name)} = {value}" for name, value in variables]
    names = [repr(name) for name, _ in variables]
    layout = Layout(_cells.SPACES, len(lines), 0, [])
    return _timing(_from_settings(variables), lines, layout, names, "variable")


def _from_settings(rows: Sequence[Sequence[str]]) -> Stated:
    stated = Stated(settings=_settings.Settings(rows))
    units = stated.settings.values(_settings.TIME_UNIT)
    words = [word for unit in units for word in re.findall(r"\w+", unit)]
    stated.time_unit = next(filter(_words.is_unit, words), "")
    return stated


def _timing(
    stated: Stated, lines: Sequence[str], layout: Layout, places: Sequence[str], kind: str
) -> Stated:
    time_unit = stated.time_unit if _words.seconds_in(stated.time_unit) else ""
    lines = [_settings.RATE_IN_WORDS.sub("| rate: ", _PER_SECOND.sub("/s", line)) for line in lines]
    rates = {}
    for key, convert, usual in (
        (_settings.RATE, _hertz, ""),
        (_settings.INTERVAL, _per_interval, time_unit),
    ):
        for number, digits, unit in _numbers(key, lines, layout):
            place = places[number - 1]
            if (value := _plain(digits, layout)) and (rate_hz := convert(value, unit or usual)):
                rates[float(f"{rate_hz:.12g}")] = place
            else:
                stated.doubt = f"{kind} {place} gives {digits + unit!r}, which is no clear rate"
    if rates and max(rates) > 1.001 * min(rates):
        stated.doubt = f"{kind}s {rates[min(rates)]} and {rates[max(rates)]} give different rates"
    elif rates:
        stated.rate_hz, place = next(iter(rates.items()))
        stated.rate_place = f"{'on' if kind == 'line' else 'in'} {kind} {place}"
    for _, digits, unit in _numbers(_LENGTH, lines, layout):
        if not unit.endswith("/s"):
            stated.samples = int(min(_plain(digits, layout) or 0, 1e18))
    return stated


def _numbers(key: str, lines: Sequence[str], layout: Layout) -> Iterator[tuple[int, str, str]]:
    """The line, digits and unit of each setting of this name."""
    name = rf"(?:{key})(?:[ _]?[(\[]?(?P<unit>[kM]?hz|[mnuμ]?s|[kM]?(?:sa?|samples)?/s)[)\]]?)?"
    beside = re.compile(
        rf"(?:^|[,;\t#%/|]|\s\s)[\s\"]*{name}(?P<gap>[\s\":=,;]+)(?:\w+: ?)?\+?"
        r"(?P<digits>(?:\d+(?:[., ]\d+)*|\.\d+)(?:e[-+]?\d+)?) ?(?P<after>[^\s\",;|)]*)",
        re.IGNORECASE,
    )
    for number, line in enumerate(lines, 1):
        for match in beside.finditer(line):
            digits, unit = match["digits"], match["after"] or match["unit"] or ""
            if "," in match["gap"] and "," in digits and not match["gap"].endswith('"'):
                digits, unit = digits.partition(",")[0], match["unit"] or ""
            yield number, digits, unit
        if number >= min(layout.start, len(lines)) or layout.separator == _cells.SPACES:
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
