"""Each runtime's share of the real library compiles there, and holds all that it imports."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import mpy_cross
import pytest

import picofilter
from picofilter_tools.library import PACKAGE_FOLDER, library_files, name_of, sources

PACKAGE = Path(picofilter.__file__).parent
SHARES = {
    "RP2040": sources(is_rp2040=True),
    "another port": sources(),
    "CircuitPython": sources("circuitpython"),
}


def imported_files(source):
    """By import statements, wherever they stand, but for the type checker's."""
    package = ".".join(("picofilter", *name_of(source).split("/")[:-1]))
    body = ast.parse(source.read_bytes()).body
    run = [each for each in body if not ast.unparse(each).startswith("if TYPE_CHECKING:")]
    names = [package]
    for node in ast.walk(ast.Module(run, [])):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = resolve_name("." * node.level + (node.module or ""), package)
            names += [base, *(f"{base}.{alias.name}" for alias in node.names)]
    places = [PACKAGE.joinpath(*name.split(".")[1:]) for name in names]
    files = [place / "__init__.py" if place.is_dir() else Path(f"{place}.py") for place in places]
    # Not `is_file`, which takes the class `Chain` for `chain.py` where case is ignored.
    return {file for file in files if file in file.parent.glob("*.py")}


@pytest.mark.parametrize("runtime", SHARES)
def test_nothing_that_is_imported_is_left_out(runtime):
    share = set(SHARES[runtime])
    missing = {name_of(source): imported_files(source) - share for source in share}
    assert {name: files for name, files in missing.items() if files} == {}


def test_circuitpython_gets_no_native_code():
    for source in SHARES["CircuitPython"]:
        assert "@micropython." not in source.read_text(encoding="utf-8"), source


def test_a_board_can_compile_every_source_as_it_is(tmp_path):
    """Deploy folds imported constants first, so it would not notice a `const` made from one."""
    for source in set().union(*SHARES.values()):
        arguments = "-march=armv6m", "-o", tmp_path / "module.mpy", source
        assert mpy_cross.run(*arguments).wait() == 0, source


def test_no_two_modules_share_a_file_in_an_rp2040s_one_folder():
    names = [Path(path).relative_to(PACKAGE_FOLDER) for path in library_files(6, is_rp2040=True)]
    assert {name.parent for name in names} == {Path()}
    assert len({name.stem for name in names}) == len(SHARES["RP2040"])
