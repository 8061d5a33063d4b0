"""Every example for MicroPython, under `picofilter emulate`."""

import re
from pathlib import Path

import numpy as np
import pytest
import test_examples
from test_examples import EXAMPLES, lamp_powers

import workbench

command = workbench.command


class Ran:
    def __init__(self, found):
        self.console = found["console"]
        self.numbers = [float(it) for it in re.findall(r"-?\d+\.?\d*", self.console)]
        self._rows = (
            np.genfromtxt("edges.csv", delimiter=",")[1:].reshape(-1, 3) if found["pins"] else None
        )

    def edges(self, pin=16):
        return self._rows[self._rows[:, 1] == pin][:, [0, 2]].tolist()

    def times_s(self, pin=16):
        return np.array(self.edges(pin))[:, 0]


@pytest.fixture
def emulate(command, firmware, request):
    """Runs the example that the test is named after. An input is text, or volts against time."""

    def emulate(seconds, inputs={}):  # noqa: B006
        words = []
        for pin, source in inputs.items():
            if callable(source):
                t = np.arange(round(seconds * 50_000)) / 50_000
                np.save(f"{pin}.npy", source(t))
                source = f"{pin}.npy"
                words += ["--input-rate", 50_000, "--gain", 1, "--bias", 0]
            words += ["--input", f"{pin}={source}"]
        path = EXAMPLES / f"{request.node.name.removeprefix('test_')}.py"
        return Ran(
            command.json("emulate", path, "--seconds", seconds, "--edges", "edges.csv", *words)
        )

    return emulate


def sine(rms, hz=50, lag_deg=0):
    return lambda t: 1.65 + rms * np.sqrt(2) * np.sin(2 * np.pi * hz * t - np.radians(lag_deg))


def test_each_example_has_a_test():
    for path in EXAMPLES.glob("*.py"):
        tests = vars(test_examples) if "circuitpython" in path.stem else globals()
        assert f"test_{path.stem}" in tests, Path(path).name


def test_potentiometer(emulate):
    assert emulate(0.3, {26: 1.0}).numbers[:5] == pytest.approx([65536 / 3.3] * 5, abs=10)


def test_buffer(emulate):
    assert emulate(0.3).numbers == [pytest.approx(30_000, abs=1)]


def test_zero_cross_pin(emulate):
    ran = emulate(0.7)
    assert len(ran.edges()) > 15
    assert np.diff(ran.times_s()[::2]) == pytest.approx(0.02, abs=5e-6)
    assert ran.numbers[1] - ran.numbers[0] in (10, 11)


def test_frequency_meter(emulate):
    assert emulate(1, {26: sine(0.7, 59.95)}).numbers == [pytest.approx(59.95, abs=0.005)]


def test_delayed_pulse(emulate):
    assert emulate(0.6).times_s()[:8] % 0.01 == pytest.approx([0.004, 0.0042] * 4, abs=2e-5)


def test_lamp(emulate):
    assert lamp_powers(emulate(0.8, {27: 1.65}).edges())[-2:] == pytest.approx(0.5, abs=0.004)


def test_heater(emulate):
    at_55_c = 0.706 - 0.001721 * (55 - 27)
    times_s = emulate(0.7, {4: at_55_c}).times_s()
    assert times_s[4:8] - times_s[:4] == pytest.approx(0.06, abs=2e-5)  # one cycle in three


def test_energy_monitor(emulate):
    ran = emulate(1.7, {26: sine(230 / 280), 27: sine(10 / 30, lag_deg=60)})
    assert ran.numbers[:4] == pytest.approx([230, 10, 1150, 0.5], 0.003)


def test_four_lamps(emulate):
    ran = emulate(1.9, {28: 1.65})
    assert np.diff([ran.times_s(pin)[0] for pin in range(16, 20)]) == pytest.approx(0.3, abs=0.1)
    assert lamp_powers(ran.edges())[-5:] == pytest.approx(0.5, abs=0.004)


def test_solar_diverter(emulate):
    """The export goes on whatever the heater takes, so that soon passes every half cycle."""
    ran = emulate(1.4, {26: sine(230 / 280), 27: sine(10 / 30, lag_deg=180)})
    assert np.diff(ran.times_s()[::2])[-10:] == pytest.approx(0.01, abs=1e-4)


def test_beside_asyncio(emulate):
    assert emulate(0.8).numbers[:2] == [10, pytest.approx(50_000, abs=50)]


def test_load_cell(emulate):
    ran = emulate(0.4)  # its data pin stays low, which is a reading of zero
    assert len(ran.numbers) > 10 and set(ran.numbers) == {0}
    assert len(ran.edges(15)) // 50 - len(ran.numbers) in (0, 1)  # 25 pulses of the clock for each


def test_ecg(emulate):
    ran = emulate(1.5, {26: lambda t: sine(0.2, 10)(t) + sine(0.3, 50)(t) - 1.65})
    volts = abs(np.fft.rfft(ran.numbers[-73:-1])) / 36 * 3.3 / 65536 / np.sqrt(2)  # 5 Hz a bin
    assert volts[2] == pytest.approx(0.2, 0.02)
    assert volts[10] < 0.003


def test_oversampling(emulate):
    code = 3.3 / 4096
    ran = emulate(0.8, {26: lambda t: (1000.4 + 2 * np.sin(2 * np.pi * 1234.5 * t)) * code})
    assert ran.numbers[0] / 3.3 * 4095 == pytest.approx(1000.4, abs=0.25)


def test_tachometer(emulate):
    assert emulate(0.8, {26: sine(1, 4000)}).numbers == [pytest.approx(12_000, 0.001)]
