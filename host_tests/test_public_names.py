"""`import *`, and the stub that editors read."""

import ast
from pathlib import Path

import pytest

import picofilter
from live import ask

FILTERS = "Average Biquads Butterworth Chain DeadBand Kalman LowPass Median Notch ShiftLowPass"
OTHERS = "Channel Dimmer Gate LiveFilter Mains PowerMeter Sampler ZeroCross classic"
NAMES = {*FILTERS.split(), *OTHERS.split()}


def test_a_star_import_and_the_stub_have_every_public_name():
    names = {}
    exec("from picofilter import *", names)
    assert names.keys() - {"__builtins__"} == NAMES
    stub = ast.parse(Path(picofilter.__file__).with_suffix(".pyi").read_text())
    assert {node.asname for node in ast.walk(stub) if isinstance(node, ast.alias)} == NAMES


@pytest.mark.both_images
def test_a_star_import_on_a_board(pico):
    pico.exec("from picofilter import *")
    is_new = ask(pico, "__import__('sys').implementation.version[:2]") >= (1, 26)
    assert set(ask(pico, "list(globals())")) & NAMES == (NAMES if is_new else set())
