"""`picofilter simulate --current`."""

from pathlib import Path

import numpy as np
import pytest

import workbench
from edges import sine, times
from recordings import laptop_volts_and_amps, recording_path

command = workbench.command
METER = "simulate", "scope.csv", "--column", "U", "--current", "I"


def save(volts, amps, rate_hz, header="t (s),U (V),I (A)"):
    table = np.column_stack([np.arange(len(volts)) / rate_hz, volts, amps])
    np.savetxt("scope.csv", table, "%.9g", ",", header=header, comments="")


def save_sines(hz=50, cycles=10, lag_deg=60, amps=2):
    turns = hz * times(cycles / hz, 200 * hz) + 0.3
    save(5 + 230 * 2**0.5 * sine(turns), amps * 2**0.5 * sine(turns - lag_deg / 360) - 1, 200 * hz)


def readings(figures):
    return [figures["power"][name] for name in ("volts", "amps", "watts")]


@pytest.mark.parametrize(("hz", "cycles"), [(50, 10), (60, 2), (50, 1.6), (400, 20), (16.7, 4)])
def test_it_reads_in_the_files_units(command, hz, cycles):
    save_sines(hz, cycles)
    figures = command.json(*METER)
    assert readings(figures) == pytest.approx([230, 2, 230], 0.002)
    power = figures["power"]
    assert (power["frequency_hz"], power["power_factor"]) == pytest.approx((hz, 0.5), 0.002)
    assert power["cycles"] == max(int(cycles + 0.3) - 1, 1)
    assert power["imported_mwh"] == pytest.approx(230 * power["cycles"] / hz / 3.6, 0.002)
    assert figures["warnings"] == []


def test_the_phase_and_the_floor_are_flags(command):
    save_sines(lag_deg=120)
    assert readings(command.json(*METER))[2] == pytest.approx(-230, 0.002)
    assert readings(command.json(*METER, "--phase-deg", 120))[2] == pytest.approx(460, 0.002)
    assert readings(command.json(*METER, "--min-amps", 1.9))[1] == pytest.approx(2, 0.002)
    assert readings(command.json(*METER, "--min-amps", 2.1))[1:] == [0, 0]


def test_the_report_the_plot_and_each_cycle(command):
    save_sines(amps=0)
    report = command.text(*METER, "--csv", "cycles.csv")
    assert "0 A rms" in report
    assert Path("picofilter-simulate.png").stat().st_size > 10_000
    table = np.genfromtxt("cycles.csv", delimiter=",", names=True)
    assert table["volts"] == pytest.approx([230] * 9, 0.002)
    assert np.diff(table["time_s"]) == pytest.approx(0.02)


def test_a_laptops_charger(command):
    save(*laptop_volts_and_amps(), 7812.5)
    figures = command.json(*METER)
    assert readings(figures) == pytest.approx([247.02, 0.1522, 23.59], 0.002)  # from its index
    assert figures["power"]["cycles"] == 99


def test_a_generator_at_sixteen_samples_a_cycle(command):
    path = recording_path("power60_three_phase_generator.csv", "")
    figures = command.json("simulate", path, "--column", 1, "--current", 8, "--seconds", 0.15)
    assert readings(figures) == pytest.approx([131.691, 3.0666, 403.02], 0.005)


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ((*METER, "--kind", "leading"), "has no use for kind"),
        ((*METER, "--mode", "follow"), "has no use for mode"),
        ((*METER, "--edges", "edges.csv"), "has no use for edges"),
        ((*METER, "--rate", "2k"), "needs samples at a rate_hz of 4950"),
        ((*METER, "--min-amps", "-1"), "must not be negative"),
        ((*METER, "--csv", "scope.csv"), "scope.csv"),
        ((*METER, "--seconds", "0.005"), "must hold a cycle or more"),
        ((*METER[:-1], "U"), "names the voltage's column"),
        ((*METER[:-1], "J"), "has no channel 'J'"),
        (("simulate", "reference", "--current", "I"), "is for a file"),
        (("simulate", "scope.csv", "--phase-deg", "3"), "give --current too"),
    ],
)
def test_a_refusal_names_its_cause(command, words, message):
    save_sines()
    assert message in command.refusal(*words)
