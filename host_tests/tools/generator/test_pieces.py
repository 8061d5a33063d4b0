"""A twin in pieces does what it did whole."""

import sys
from types import SimpleNamespace

from picofilter_tools.generator._pieces import in_pieces

PADDING = "    x = x + 0\n" * 500
TWIN = "import micropython\n_STEP = const(3)\n_UNUSED = const(4)\ndef entry(x):\n    return f2(x)\n"
for number, call in enumerate(["x", "f0(x)", "f1(x) + f0(x)"]):
    TWIN += f"@micropython.viper\ndef f{number}(x):\n{PADDING}    return {call} + _STEP\n"


def test_each_piece_has_the_constants_and_functions_that_it_needs(tmp_path, monkeypatch):
    pieces = in_pieces("twin", TWIN)
    (tmp_path / "cut").mkdir()
    for name, text in pieces.items():
        (tmp_path / f"cut/{name}_viper.py").write_text("const = int\n" + text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setitem(sys.modules, "micropython", SimpleNamespace(viper=lambda each: each))
    assert list(pieces) == ["twin_1", "twin_2", "twin_3", "twin"]
    assert "_UNUSED" not in "".join(pieces.values())
    assert __import__("cut.twin_viper").twin_viper.entry(10) == 16 + 13 + 3
