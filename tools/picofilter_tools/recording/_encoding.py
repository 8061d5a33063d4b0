"""Works out a text's encoding. Digits are the same in every code page, so only names can tell."""

import codecs
import re

from ._words import names_time

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_CODE_PAGES = ("cp1252", "cp1251", "cp1250", "gbk", "cp866", "cp932", "cp949", "cp950", "cp1253")
_SAMPLED_LINES = 50
_SMALL, _CAPITAL = "[\u0430-\u044f\u0451]", "[\u0410-\u042f]"
# A word, an abbreviation, or a unit with a prefix.
_CYRILLIC = rf"{_CAPITAL}?{_SMALL}+|{_CAPITAL}+|[мк]{_CAPITAL}{_SMALL}*|№"
_LIKELY_RUN = {
    "cp1252": r".|[à-ÿß]{2}|[À-Ý]{2}",  # accents come in ones and twos
    "cp1251": _CYRILLIC,
    "cp866": _CYRILLIC,
}
_COMMON_CHINESE = re.compile(rb"(?:[\xa1-\xa3\xb0-\xd7][\xa1-\xfe])+")


def encoding_of(head: bytes, wanted: str | None = None) -> str:
    """`wanted` is a name that the text should hold."""
    if marked := next((name for mark, name in _MARKS.items() if head.startswith(mark)), None):
        return marked
    for name, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > 0.8 * len(high_bytes):
            return name
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        lines = [line for line in head.splitlines() if not line.isascii()]
        return _code_page(b"\n".join(lines), b"\n".join(lines[:_SAMPLED_LINES]), wanted or "")
    return "utf-8"


def encoding_notes(encoding: str, name: str) -> list[str]:
    if encoding.startswith("utf") or name.isascii():
        return []
    return [f"the file is not Unicode; its names were read as {encoding}"]


def _code_page(whole: bytes, sample: bytes, wanted: str) -> str:
    runs = re.findall(rb"[\x80-\xff]+", sample)

    def merit(page: str) -> tuple[bool, bool, int]:
        return (
            wanted.casefold() in whole.decode(page, "replace").casefold() or wanted.isascii(),
            names_time(sample.decode(page, "replace")),
            sum(len(run) for run in runs if _is_likely(run, page)),
        )

    return max(_CODE_PAGES, key=merit)


def _is_likely(run: bytes, page: str) -> bool:
    if page == "gbk":
        return bool(_COMMON_CHINESE.fullmatch(run))
    return page in _LIKELY_RUN and bool(
        re.fullmatch(_LIKELY_RUN[page], run.decode(page, "replace"))
    )
