"""A filter in picofilter.json, and the start-up programs that build it."""

import json
import os
from pathlib import Path

import pytest

import workbench
from board_commands import command as board_command
from libraries import released_library
from picofilter_tools.board.deploy._program import program_text, settings_text
from picofilter_tools.commands.deploy import CIRCUITPYTHON_RATE_HZ
from picofilter_tools.emulator import VirtualPico
from picofilter_tools.recipes import parse

command = workbench.command

RELEASED_PROGRAM = Path(__file__).parents[3] / "released/files/main.py.txt"
CHAIN = "Chain(Median(5), Average(size=16))"


def stored(**settings):
    return {"/picofilter.json": settings_text({"filter": parse(CHAIN), **settings})}


def first_words(pico):
    console = pico.usb.received
    pico.run_until(lambda: b">>> " in console or b" engine" in console, 30)
    return console.decode()


@pytest.fixture
def drive(tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _handle: None)
    (tmp_path / "boot_out.txt").write_text(
        "Adafruit CircuitPython 8.2.7 on 2023-10-19; Raspberry Pi Pico with rp2040\n"
    )
    return tmp_path


def test_a_filter_is_stored_as_data_in_format_2(command, drive):
    chain = "Chain(DeadBand(5), Average(size=16))"  # light enough for CircuitPython
    printed = command.text("deploy", "--drive", drive, "--rate", "1k", "--filter", chain)
    assert f"'--filter={chain}'" in printed
    parts = [
        {"name": "DeadBand", "arguments": [5], "keywords": {}},
        {"name": "Average", "arguments": [], "keywords": {"size": 16}},
    ]
    assert json.loads((drive / "picofilter.json").read_text()) == {
        "format": 2,
        "filter_rate_hz": 1000,
        "settings": {
            "adc_pin": 26,
            "out_pin": 16,
            "rate_hz": 1000,
            "filter": {"name": "Chain", "arguments": parts, "keywords": {}},
        },
    }


def test_a_sensor_and_extra_pins_are_stored_in_format_2(command, drive):
    flags = "--mode=predict --pulse-us=200 --sensor=pulses --extra-pins=27,4"
    printed = command.text("deploy", "--drive", drive, *flags.split())
    assert flags in printed
    assert "extra input on GP27, the temperature sensor" in printed
    stored = json.loads((drive / "picofilter.json").read_text())
    assert stored.keys() == {"format", "settings"}
    settings = stored["settings"]
    assert (stored["format"], settings["sensor"], settings["extra_pins"]) == (2, "pulses", [27, 4])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--type bessel --cutoff 100 --rate 2k", "at 1000 S/s, not 2000"),
        ("--type bessel --cutoff 100 --engine poll", "at 5000 S/s, not 50000"),
        ("--filter Median(3) --library-only", "stores no settings"),
        ("--kind burst", "heater.py in device/examples"),
        ("--power 40%", "--power is a dimmer's"),
        ("--extra-pins 26", "GP26 is the input"),
        ("--extra-pins 27,5", "GP5 has no ADC"),
    ],
)
def test_a_refusal_leaves_the_drive_alone(command, drive, words, cause):
    assert cause in command.refusal("deploy", "--drive", drive, *words.split())
    assert os.listdir(drive) == ["boot_out.txt"]


def test_deploy_knows_circuitpythons_rate(bench):
    import picofilter

    assert picofilter.LiveFilter(engine="poll").rate_hz == CIRCUITPYTHON_RATE_HZ


def test_a_deployed_chain_removes_spikes_and_is_monitored(pico):
    done = pico.serve(board_command("deploy", "--rate", "5k", "--filter", CHAIN))
    assert done.returncode == 0, done.stderr
    pico.signal = lambda _time_s: 4095 if len(pico.conversions) % 7 == 3 else 1365
    pico.run(0.1)
    done = pico.serve(board_command("monitor", "--count", 1, "--json"))
    assert set(json.loads(done.stdout)["waveform"]) == {65535 // 3}


@pytest.mark.parametrize("program", ["main.py", "code.py"])
def test_a_stored_filter_runs_at_its_own_rate_or_not_at_all(boot, program):
    files = {"/main.py": program_text(program)}
    assert "running at 2000 S/s" in first_words(boot(files | stored(engine="poll", rate_hz=2000)))
    assert "not made for 5000 S/s; deploy again" in first_words(boot(files | stored(engine="poll")))


@pytest.mark.parametrize(
    "program", [RELEASED_PROGRAM.read_bytes(), program_text("main.py")], ids=["old", "new"]
)
@pytest.mark.parametrize("settings", [{"filter": parse(CHAIN)}, {"extra_pins": (27,)}], ids=min)
def test_the_released_library_asks_for_a_new_deploy(firmware, tmp_path, program, settings):
    files = {"/main.py": program, "/picofilter.json": settings_text(settings)}
    pico = VirtualPico(firmware, released_library(tmp_path) | files)
    assert "; deploy again" in first_words(pico)
