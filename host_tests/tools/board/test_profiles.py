"""Profiles against CircuitPython's board definitions, and the input circuit against its parts."""

import re
import shutil
from functools import cache
from importlib.metadata import distribution
from xml.etree import ElementTree

import numpy as np
import pytest

from picofilter_tools.board import profiles as boards
from picofilter_tools.board.profiles import find_profile, profiles, with_pins
from picofilter_tools.common.shipped import shipped
from picofilter_tools.errors import UserError

MANUAL = shipped("boards/README.md").read_text(encoding="utf-8")
PARTS = dict(re.findall(r"^\| ([TRCD]\d) \| ([^|]+) \|", MANUAL, re.MULTILINE))
ON_BOARD_USES = re.compile("NEOPIXEL|BUTTON|LED_|SMPS|VBUS|VOLTAGE")
ADC_CAPABLE = {26, 27, 28, 29}

each_board = pytest.mark.parametrize("name", profiles())


@cache
def upstream_boards():
    """Board name -> pin name -> GPIO, from the stubs that CircuitPython generates from pins.c."""
    found = {}
    for stub in (
        distribution("circuitpython-stubs").locate_file("board_definitions").glob("*/*.pyi")
    ):
        text = stub.read_text(encoding="utf-8")
        if "port: raspberrypi" in text:
            pins = re.findall(r"^(\w+): microcontroller\.Pin +# GPIO(\d+)", text, re.MULTILINE)
            found[re.search("Board stub for (.*)", text)[1]] = {n: int(gpio) for n, gpio in pins}
    return found


@each_board
def test_profile_agrees_with_circuitpython(name):
    profile = profiles()[name]
    (upstream,) = filter(None, map(upstream_boards().get, profile.reported_as))
    taken = {gpio for pin_name, gpio in upstream.items() if ON_BOARD_USES.match(pin_name)}
    assert taken <= profile.reserved.keys()
    assert set(profile.pins) == set(upstream.values()) - profile.reserved.keys()
    assert set(profile.adc_pins) == ADC_CAPABLE.intersection(profile.pins)
    assert all(upstream[label] == gpio for gpio, label in profile.labels.items())
    free = set(profile.pins) - ADC_CAPABLE - {upstream.get("LED")}
    assert len(free & {profile.out_pin, profile.spare_pin}) == 2


def test_the_manuals_table_matches_the_profiles():
    rows = re.findall(r"^\| `([\w-]+)` \| (.+) \| (GP.+) \| (GP.+) \|$", MANUAL, re.MULTILINE)
    assert len(rows) >= 6
    for name, *cells in rows:
        profile = profiles()[name]
        inputs = ", ".join(map(profile.pin_name, profile.adc_pins))
        assert cells == [profile.name, inputs, profile.pin_name(profile.out_pin)]


@each_board
def test_each_reported_name_finds_its_own_profile(name):
    profile = profiles()[name]
    assert all(find_profile(None, reported) is profile for reported in profile.reported_as)
    assert find_profile(name, "Raspberry Pi Pico") is profile
    assert find_profile(None, profile.name + " 3") is None


def test_pins_are_filled_in_and_checked():
    qtpy = profiles()["qtpy-rp2040"]
    assert with_pins({"order": 2}, qtpy) == {"adc_pin": 26, "out_pin": 3, "order": 2}
    assert with_pins({"out_pin": None}, qtpy) == {"adc_pin": 26, "out_pin": None}
    assert with_pins({"adc_pin": 34, "out_pin": 2}, None) == {"adc_pin": 34, "out_pin": 2}
    with pytest.raises(UserError, match=r"GP16 is not brought out; .* such as GP3 \(MOSI\)"):
        with_pins({"out_pin": 16}, qtpy)
    with pytest.raises(UserError, match="GP29 clocks the radio"):
        with_pins({"adc_pin": 29}, profiles()["pico-w"])


def test_adding_a_board_is_adding_one_file(tmp_path, monkeypatch):
    shutil.copy(shipped("boards/pico.toml"), tmp_path / "mine.toml")
    monkeypatch.setattr(boards, "shipped", lambda _path: tmp_path)
    assert profiles.__wrapped__() == {"mine": profiles()["pico"]}


def test_the_drawing_shows_the_listed_parts():
    texts = ElementTree.parse(shipped("boards/input-circuit.svg")).iterfind(".//{*}text")
    labels = (text.text.split(" ", 1) for text in texts if re.match(r"[TRCD]\d ", text.text))
    assert dict(labels) == PARTS


def gain(frequency_hz):
    """From the adapter to the pin, by nodal analysis of the whole network."""
    scale = {"kΩ": 1e3, "µF": 1e-6, "nF": 1e-9}
    r1, r2, r3, r4, c1, c2 = (
        float(PARTS[part].split()[0]) * scale[PARTS[part].split()[1]]
        for part in ("R1", "R2", "R3", "R4", "C1", "C2")
    )
    s, between = 2j * np.pi * frequency_hz, 1 / r1 + 1 / r2
    admittances = [[between + s * c2, -between], [-between, between + 1 / r3 + 1 / r4 + s * c1]]
    pin, _bias = np.linalg.solve(admittances, [1 / r1, -1 / r1])
    return pin


def test_the_circuits_figures_follow_from_its_parts():
    peak_per_rms = abs(gain(50)) * np.sqrt(2)
    assert f"| {9 * peak_per_rms:.2f} V |" in MANUAL
    assert f"| {1.65 / peak_per_rms:.1f} V rms |" in MANUAL
    assert f"| {20 * np.log10(abs(gain(50) / gain(50_000))):.0f} dB |" in MANUAL
    corner_hz = 1000 * float(re.search(r"corner \| (\S+) kHz", MANUAL)[1])
    assert abs(gain(corner_hz) / gain(1)) == pytest.approx(np.sqrt(0.5), abs=0.002)
    for mains_hz in (50, 60):
        lag_us = round(-np.angle(gain(mains_hz)) / (2 * np.pi * mains_hz) * 1e6)
        assert f"| {lag_us} µs |" in MANUAL
        assert f"--offset-us -{lag_us}\n" in MANUAL
