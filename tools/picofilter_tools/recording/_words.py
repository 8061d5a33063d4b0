"""What the words in a header mean: units, and the names of a time column."""

import re

PREFIXES = {"p": 1e-12, "n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3, "": 1.0, "k": 1e3, "K": 1e3}
PREFIXES |= {"M": 1e6, "G": 1e9}

_SECOND = r"(?:s|se[ck]s?|seconds?|secondes?|second[io]|sekund(?:e|en|er|y)?|seconden|segundos?)"
_TIME_UNITS = {
    1.0: rf"{_SECOND}|\u0441|сек|秒|초",
    1e-3: rf"(?:m|mill?i|milli-){_SECOND}|millis|мс|мсек|毫秒|ミリ秒",
    1e-6: rf"(?:u|μ|mi[ck]ro-?){_SECOND}|micros|мкс|微秒|マイクロ秒",
    1e-9: rf"(?:n|nano){_SECOND}|nanos|нс|纳秒",
    1e-12: rf"(?:p|pico){_SECOND}",
    60.0: r"mins?|minut(?:e|es|en|os)|мин",
    3600.0: r"h|hrs?|hours?",
}
_SIGNAL_UNIT = re.compile(
    r"[pnuμmkKM]?(?:V|v|A|W|Hz|Ω|Pa)(?:(?: |(?<=V))[AD]C| ?rms)?"
    r"|dB[a-zA-Z]{0,2}|%|° ?[CF]?|[мк]?\u0412"
    r"|(?i:(?:milli)?volts?|amps?|amperes?|watts?|counts|lsb|lux|logic)"
)
_SYMBOLS = {"volt": "V", "millivolt": "mV", "amp": "A", "ampere": "A", "watt": "W"}
_TIME_NAME = re.compile(
    r"(?<![^\W\d_])(?:(?:date|up|elapsed)?time(?:stamps?)?|elapsed|zeit(?:stempel|punkt)?|temps"
    r"|tiempo|tempo|tijd|tid|aika|czas|čas|idő|timp|zaman|время|час|χρόνος)(?![^\W\d_])"
    r"|时间|時間|時刻|시간"
)
_BRACKETED = re.compile(r"(.*?)\s*[(\[]\s*([^()\[\]]*?)\s*[)\]]")
_LAST_WORD = re.compile(r"(?:.*[\s_/,:.-]|.*[a-z](?=[A-Z][a-z]+$))?(.+)")


def seconds_in(unit: str) -> float | None:
    """How long a unit of time is; None for any other word."""
    word = unit.casefold().rstrip(".")
    return next((s for s, spelling in _TIME_UNITS.items() if re.fullmatch(spelling, word)), None)


def is_unit(word: str) -> bool:
    return bool(_SIGNAL_UNIT.fullmatch(word) or seconds_in(word))


def symbol(unit: str) -> str:
    return _SYMBOLS.get(unit.casefold().removesuffix("s"), unit)


def split_brackets(heading: str) -> tuple[str, str]:
    """("CH1", "mV") for "CH1 (mV)"; the second is empty where there are no brackets."""
    match = _BRACKETED.fullmatch(heading)
    return (match[1], match[2]) if match else (heading, "")


def unit_in(heading: str) -> str:
    """The unit in "Time (ms)", "t/ms", "time_ms", "timeMs" or "Volt"; empty if there is none."""
    name, inside = split_brackets(heading)
    if inside:
        inside = inside.removeprefix("in ")
        # An unknown unit of time is kept, so that it is refused and not taken for seconds.
        return symbol(inside) if is_unit(inside) or names_time(name) else ""
    last = match[1] if (match := _LAST_WORD.fullmatch(heading.rstrip("()"))) else ""
    if names_time(heading) or heading.casefold().startswith("time"):
        words = re.findall(r"[^\W\d_]+", re.sub("(?i)^time", " ", heading))
        return next((word for word in [last, *words] if seconds_in(word)), "")
    # "Channel A" is no current, "v_min" no minute and "m/s" no second.
    if last in ("A", "v") or (seconds_in(last) or 0) > 1 or re.search(r"[^tT]/s$", heading):
        return ""
    return symbol(last) if is_unit(last) else ""


def names_axis(heading: str) -> bool:
    """Whether it may be the time, though a signal could have the name too."""
    name = split_brackets(heading)[0].casefold()
    return name in ("t", "ts", "tout", "x", "x-axis") or name.startswith("x--trace")


def names_time(heading: str) -> bool:
    return bool(_TIME_NAME.search(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", heading).casefold()))
