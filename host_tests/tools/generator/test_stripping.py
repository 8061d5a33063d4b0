"""What is taken out before compiling leaves the code's behaviour as it was."""

from picofilter_tools.generator._stripping import stripped, with_shared_names

MODULE = """from .home import (
    LIMIT,
    const,
    helper,
)
TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any
_TWICE = const(2 * LIMIT)
"""
TWIN = """
def Part_add(first, second):
    return first + second

def scale(value, factor, offset=0):
    n1 = 100
    return [Part_add(value * factor, offset + each) for each in (0, n1)]

def call(value):
    return scale(value, factor=3)
"""


def test_imported_constants_are_folded_and_lines_keep_their_numbers(tmp_path):
    (tmp_path / "home.py").write_text("LIMIT = const(3 << 2)\ndef helper(): pass")
    (tmp_path / "user.py").write_text(MODULE)
    lines = enumerate(stripped(tmp_path / "user.py").splitlines(), 1)
    assert {number: line for number, line in lines if line} == {
        1: "from .home import helper; LIMIT = const(12)",
        9: "_TWICE = const(2 * LIMIT)",
    }


def test_numbered_names_spare_keywords_and_clash_with_no_local():
    names = {}
    exec(text := with_shared_names(TWIN, set()), names)
    assert "Part_add" not in text
    assert "value" not in text
    assert names["call"](2) == [6, 106]
    assert names["scale"](2, 3, offset=1) == [7, 107]
