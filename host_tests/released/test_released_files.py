"""What the release stored still opens, whole, and still runs."""

import json
import math
from pathlib import Path

import numpy as np
import pytest

from picofilter_tools.cli import main
from picofilter_tools.recording import read_recording

FILES = Path(__file__).with_name("files")
CAPTURES = [FILES / "capture.csv", FILES / "capture.wav"]
CODES = [round(2047.5 + 2047.5 * math.sin(2 * math.pi * index / 40)) for index in range(240)]
RATE_HZ = 48e6 / 23988


@pytest.mark.parametrize("path", CAPTURES, ids=lambda path: path.name)
def test_a_capture_opens_with_its_codes_rate_and_gaps(path):
    recording = read_recording(path)
    assert list(recording.values) == CODES
    assert (recording.rate_hz, recording.adc_codes) == (RATE_HZ, True)
    notes = " ".join(recording.notes)
    assert all(word in notes for word in ("gap", "40", "80", "160"))


@pytest.mark.parametrize("path", CAPTURES, ids=lambda path: path.name)
def test_simulate_takes_a_capture_as_codes(path, capsys):
    assert main(["simulate", str(path), "--rate", "2001", "--json"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert (report["input"]["samples"], report["input"]["rate_hz"]) == (240, RATE_HZ)
    assert [report["adc"][key] for key in ("mapping", "min", "max")] == ["unchanged", 0, 4095]


@pytest.mark.parametrize("program", ["main.py", "code.py"])
def test_a_start_up_program_runs_with_its_stored_settings(boot, program):
    """code.py uses nothing of CircuitPython's, so MicroPython can run it too."""
    pico = boot(
        {
            "/main.py": (FILES / f"{program}.txt").read_bytes(),
            "/picofilter.json": (FILES / "picofilter.json").read_bytes(),
        }
    )
    pico.signal = lambda time_s: 2048 + 1200 * math.sin(2 * math.pi * 50 * time_s)
    edges = pico.probe(17)
    pico.run_until(lambda: len(edges) >= 8 or b"Traceback" in pico.usb.received, 30)
    assert b"Traceback" not in pico.usb.received, pico.usb.received
    rises, falls = np.array(edges[:8])[:, 0].reshape(-1, 2).T
    np.testing.assert_allclose(np.diff(rises), 0.01, rtol=0.05)
    np.testing.assert_allclose(falls - rises, 500e-6, rtol=0.1)
    if program == "main.py":
        said = pico.exec("print(live.rate_hz, live.engine, live.delay_us, live.locked)")
        assert said.split() == ["20000", "dma", "-200", "True"]


@pytest.fixture
def drive(tmp_path):
    (tmp_path / "boot_out.txt").write_text(
        "Adafruit CircuitPython 8.2.7 on 2023-10-19; Raspberry Pi Pico with rp2040\n"
        "Board ID:raspberry_pi_pico\n"
    )
    return tmp_path


def test_deploy_stores_each_flag_under_its_released_name(drive):
    flags = (
        "--board pico --adc-pin GP27 --out-pin 17 --rate 20k --mode predict --cutoff 40.5 "
        "--order 2 --midpoint 32768 --hysteresis 2000 --timeout-ms 60 --pulse-us 500 "
        "--offset-us -200 --nominal 50 --engine poll"
    )
    assert main(["deploy", "--drive", str(drive), *flags.split()]) == 0
    released = json.loads((FILES / "picofilter.json").read_text())["settings"]
    stored = json.loads((drive / "picofilter.json").read_text())["settings"]
    assert stored.items() >= (released | {"engine": "poll"}).items()


def test_deploy_knows_the_released_program_as_its_own(drive):
    (drive / "code.py").write_bytes((FILES / "code.py.txt").read_bytes())
    settings = (FILES / "picofilter.json").read_bytes()
    (drive / "picofilter.json").write_bytes(settings)
    assert main(["deploy", "--drive", str(drive), "--library-only"]) == 0
    assert (drive / "picofilter.json").read_bytes() == settings
    assert main(["deploy", "--drive", str(drive), "--uninstall"]) == 0
    assert [path.name for path in drive.iterdir() if path.is_file()] == ["boot_out.txt"]
