"""An instrument's settings: which lines they are, and what they say of each channel."""

import re
from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import NamedTuple

from . import _cells, _words

RATE = (
    r"sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|s?rate|fs|f_?samp(?:le)?"
    r"|samples(?: per second|/s)|abtast(?:rate|frequenz)"
    r"|fr[ée]quence d.[ée]chantillonnage|frecuencia de muestreo|частота дискретизации|采样率"
)
INTERVAL = (
    r"sampl(?:e|ing)[ _]?(?:interval|period)|(?:time[ _]?|[xt][ _]?)?increment|[xt]incr?"
    r"|tinterval|hresolution|(?:horiz(?:ontal)?|x)[ _]?(?:interval|resolution)|time[ _]?resolution"
    r"|time[ _]?(?:step|interval)|interval|dt|delta[ _]?[tx]|abtastintervall"
)
RATE_IN_WORDS = re.compile(
    r"(?:sampled|recorded|captured|logged) at (?=[\d.,]+ ?[kM]?(?:hz|sa?/s|sps|samples/s))"
    r"|(?:^|(?<=[#(])) ?(?=[\d.,]+ ?[kM]?(?:sa?/s|sps|samples/s(?:ec)?)\b)",
    re.IGNORECASE,
)
_TIMING = re.compile(rf"[#%/\s\"]*(?:{RATE}|{INTERVAL})[\s\":=]+\.?\d", re.IGNORECASE)

# These keys are compared in lower case, with nothing but their letters and digits.
NAME = r"source|(?:trace|channel|signal|waveform|column)(?:name|title)?s?|names?|kanal|quelle"
UNIT = r"(?:vertical|vert|[vy]|yaxis|channel|signal|data)?units?(?:label)?|einheit"
TIME_UNIT = r"(?:horizontal|horiz|hor|time|[hx]|xaxis)units?"

_SURE_KEY = re.compile(
    rf"{UNIT}|{TIME_UNIT}|(?:trace|channel|signal)names?|model(?:name|number|no)?|firmware\w*"
    r"|serial(?:number|no)|manufacturer|\w*(?:coupling|version)|(?:acq\w*|trigger|sampl\w+)mode"
    r"|(?:vertical|horizontal)(?:scale|offset|mode)|timebase"
)
_LIKELY_KEY = re.compile(
    rf"{NAME}|(?:trigger|probe|vertical|horizontal|acq|bandwidth)\w*|\w*(?:mode|format|type)"
    r"|label|comments?|notes?|title|operator|user|author|instrument|device|description|date"
)
_LIKELY_VALUE = re.compile(
    r"[AD]C|on|off|yes|no|true|false|auto|normal|none|full|main|(?:en|dis)abled|rising|falling"
    r"|v?\d+(?:\.\d+)+|\d+ ?x|x\d+",
    re.IGNORECASE,
)
_MOMENT = re.compile(r"\d:\d\d:\d\d|\d{1,4}([-/])(?:\d\d?|[A-Za-z]{3})\1\d{2,4}")
_END = re.compile(r"waveformdata|(?:begin|start)(?:of)?data|data(?:begin|start)|endofheader")
_CHANNEL = re.compile(r"^ch(?:an(?:nel)?)?(\d+)|ch(?:an(?:nel)?)?(\d+)$")
_TAGGED = re.compile(r"\b(?:CH|C)(\d+) ?: ?([^\s,;]+)", re.IGNORECASE)
_INPUT = re.compile(r"|(?:[a-z]{1,7} ?)?\d\d?|(?:ch(?:annel)? ?)?[a-h]|math", re.IGNORECASE)
_BARE_NUMBER = re.compile(r"[-+]?[\d.,]+(?:[eE][-+]?\d+)?")
_ASSIGNED = re.compile(r"([^\W\d][^:=]*?) *[:=] *(.*)")


class _Entry(NamedTuple):
    key: str
    written: str  # the key as the file has it
    values: list[str]
    channel: str = ""  # the 2 of "CH2 Unit"


class Settings:
    def __init__(self, rows: Iterable[Sequence[str]] = ()) -> None:
        """Each row is a key and its values, or several of those side by side."""
        self._entries = [entry for row in rows for entry in _entries(row)]

    def has(self, key: str) -> bool:
        return any(re.fullmatch(key, entry.key) for entry in self._entries)

    def mention(self, words: str) -> bool:
        texts = (" ".join([entry.written, *entry.values]) for entry in self._entries)
        return any(re.search(words, text, re.IGNORECASE) for text in texts)

    def values(self, key: str) -> list[str]:
        return [value for entry in self._matching(key) for value in entry.values]

    def spellings(self, key: str) -> dict[str, str]:
        """Each matching key, and how the file writes it."""
        return {entry.key: entry.written for entry in self._matching(key)}

    def one_each(self, key: str, count: int) -> list[str]:
        """Exactly `count` values, under the spelling of the key nearest the table; else none."""
        entries = self._matching(key)
        for spelling in dict.fromkeys(entry.key for entry in reversed(entries)):
            values = [value for each in entries if each.key == spelling for value in each.values]
            for form in (values, [*filter(None, values)], [*takewhile(bool, values)]):
                if len(form) == count:
                    return form
        return []

    def of_channel(self, key: str, index: int, count: int, name: str = "") -> str:
        """The value for one of `count` channels, or the only one; empty if it is not clear."""
        tagged = {entry.channel: entry.values[0] for entry in self._matching(key) if entry.channel}
        if tagged and (own := _CHANNEL.match(_key(name))):
            return tagged.get(own[1], "")
        if values := self.one_each(key, count):
            return values[index]
        shared = set(self.values(key))
        return shared.pop() if len(shared) == 1 and not tagged else ""

    def _matching(self, key: str) -> list[_Entry]:
        return [each for each in self._entries if each.values and re.fullmatch(key, each.key)]


def cells_of(line: str, separator: str) -> list[str]:
    """A setting need not use the table's separator."""
    line = (_cells.comment_in(line) or line).strip(" ")
    marks = [mark for mark in (separator, "\t", ";", ",") if mark != " " and mark in line]
    if marks[:1] == [","]:  # the comma of "Scale;0,5" is a decimal mark
        marks.sort(key=line.index)
    if marks:
        return _cells.split(line, marks[0])
    if _ASSIGNED.fullmatch(line) or ends_settings([line]):
        return [line]
    cells = re.split(r" {2,}", line)
    return [cell.strip('" ') for cell in (cells if len(cells) > 1 else line.rsplit(" ", 1))]


def states_timing(line: str) -> bool:
    """Lines such as "Sample rate 400" and "400 samples/s" would pass for a heading or a row."""
    return bool(_TIMING.match(line) or RATE_IN_WORDS.search(line))


def lists_names(cells: Sequence[str]) -> bool:
    return bool(re.fullmatch(NAME, _key(cells[0])))


def is_setting(cells: Sequence[str], *, among_settings: bool) -> bool:
    """A heading may be "Source,Load", so most keys count only below other settings."""
    key, *values = [cell for cell in cells if cell] or [""]
    if not values or any(map(_words.names_time, values)):
        return False
    if all(map(_MOMENT.search, values)):
        return True
    if _SURE_KEY.fullmatch(_key(key)):
        # "unit,left,right" may head a column of words and two signals.
        worded = not any(_words.is_unit(value) or re.search(r"\d", value) for value in values)
        return among_settings or not worded or len(set(values)) == 1 or lists_names([key])
    if not among_settings or _words.names_time(key) or _words.names_axis(key):
        return False
    if _words.unit_in(key):
        return False
    return bool(_LIKELY_KEY.fullmatch(_key(key))) or all(
        _LIKELY_VALUE.fullmatch(value) or _cells.starts_as_number(value) or value == key
        for value in values
    )


def holds_setting(cells: Sequence[str]) -> bool:
    """Whether a line shows that those after it may be settings too."""
    key, *values = [cell for cell in cells if cell] or [""]
    numbered = bool(values) and key[:1].isalpha() and _cells.starts_as_number(values[0])
    return numbered or is_setting(cells, among_settings=False)


def ends_settings(cells: Sequence[str]) -> bool:
    return bool(_END.fullmatch(_key(next(filter(None, cells), ""))))


def _key(text: str) -> str:
    return re.sub(r"[\W_]", "", _words.split_brackets(text)[0].casefold())


def _with_unit(key: str, values: list[str]) -> list[str]:
    """Gives "500 mV" for the 500 of "Scale (mV)" or "Scale (mV/div)"."""
    unit = _words.split_brackets(key)[1].partition("/")[0].strip()
    if not _words.is_unit(unit) or lists_names([key]):
        return values
    return [f"{value} {unit}" if _BARE_NUMBER.fullmatch(value) else value for value in values]


def _entries(row: Sequence[str]) -> list[_Entry]:
    groups: list[list[str]] = []
    for cell in row:
        assigned = None if _TAGGED.match(cell) else _ASSIGNED.fullmatch(cell)
        if assigned and _key(assigned[1]) == "source" and not _INPUT.fullmatch(assigned[2]):
            break  # a credit, not an input
        if assigned:
            groups.append([part for part in assigned.groups() if part])
        elif cell and (not groups or cell == groups[0][0]):
            groups.append([cell])
        elif groups:
            groups[-1].append(cell)
    entries = []
    for first, *values in groups:
        while values and not values[-1]:
            values.pop()
        key, values = _key(first), _with_unit(first, values)
        if tagged := _TAGGED.findall(" ".join(values)):
            entries += [
                _Entry(key, first, _with_unit(first, [value]), channel) for channel, value in tagged
            ]
        elif values and (own := _CHANNEL.search(key)):
            entries.append(_Entry(_CHANNEL.sub("", key), first, values, own[1] or own[2]))
        else:
            entries.append(_Entry(key, first, values))
    return entries
