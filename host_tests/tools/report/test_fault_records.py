"""The report blames the pin for its own faults in a recording, and for no others."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import workbench
from picofilter_tools.simulation import stimulus

command = workbench.command

HERE = Path(__file__).parent
RATE_HZ = 5000
T = np.arange(6000) / RATE_HZ
WAYS = ["--mode follow", "--mode predict", "--kind leading", "--kind burst"]


def simulate(command, source, flags):
    words = [HERE / source] if isinstance(source, str) else ["in.npy", "--input-rate", RATE_HZ]
    if not isinstance(source, str):
        np.save("in.npy", source)
    return command.json("simulate", *words, "--rate", RATE_HZ, *flags.split())


def mains(cycles=0):
    return np.sin(2 * np.pi * (50 * T + cycles))


def assert_blameless(figures):
    assert (figures["lapses"], figures["warnings"]) == ([], [])
    if edges := figures["edges"]:
        assert (edges["extra"], edges["missed"]) == (0, 0)


@pytest.fixture
def break_at(monkeypatch):
    read = stimulus.recording_from

    def give(*breaks_s):
        monkeypatch.setattr(
            stimulus, "recording_from", lambda *given: replace(read(*given), breaks_s=breaks_s)
        )

    return give


def test_an_open_phase_still_crosses(command):
    figures = simulate(command, "open_phase_residual.cfg", "--mode predict --edges edges.csv")
    assert_blameless(figures)
    times_s, _, errors_us = np.genfromtxt("edges.csv", delimiter=",", skip_header=1).T
    assert times_s - errors_us / 1e6 == approx(np.arange(6, 300) / 100, abs=20e-6)


def test_a_fault_early_in_the_record_is_timed(command):
    figures = simulate(command, "early_fault.cfg", "--mode predict")
    assert abs(figures["edges"]["worst_us"]) == approx(159, abs=10)
    assert figures["edges"]["measured"] == figures["crossings"]["filtered"]


def test_a_supply_that_is_soon_cut_off_is_timed(command):
    figures = simulate(command, np.where(T < 0.205, mains(), np.exp(0.205 - T)), "--mode predict")
    assert figures["edges"]["reference_hz"] == approx(50, abs=0.01)
    assert figures["edges"]["measured"] == approx(15, abs=1)


def test_one_pulse_a_cycle_marks_every_other_crossing(command):
    flags = "--kind leading --power 10% --sensor pulses --rate 20k"
    figures = simulate(command, "pulse_once_a_cycle.csv", flags)
    assert_blameless(figures)
    assert figures["dimmer"]["delivered"] == approx(0.1, abs=0.002)
    assert "25 Hz" not in str(figures["notes"])


@pytest.mark.parametrize(
    ("sensor", "values"),
    [
        ("pulses", np.maximum(0, abs(mains(0.25)) - 0.9) * np.where(mains(0.25) > 0, 1, 0.3)),
        ("rectified", np.minimum(0, 0.9 - mains(0.25))),
    ],
)
def test_unequal_or_inverted_pulses_are_timed_to_their_centres(command, sensor, values):
    figures = simulate(command, values, f"--mode predict --pulse-us 200 --sensor {sensor}")
    assert figures["edges"]["reference_hz"] == approx(50, abs=0.01)
    assert abs(figures["edges"]["worst_us"]) < 20
    assert figures["edges"]["measured"] == figures["crossings"]["filtered"]


@pytest.mark.parametrize("part", ["", "--start 0.1", "--start 0.25 --seconds 0.4", "--start 0.39"])
def test_the_pin_is_not_blamed_for_a_seam(command, part):
    figures = simulate(command, "../../files/segments_with_gap.cfg", f"--mode predict {part}")
    assert_blameless(figures)
    assert abs(figures["edges"]["worst_us"]) < 20


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("cycles", [0.1, 0.5, 0.8])
def test_nor_for_seams_of_any_phase_even_at_the_end(command, break_at, way, cycles):
    break_at(0.503, 1.17)
    figures = simulate(command, mains(cycles * (T >= 0.503) + cycles * (T >= 1.17)), way)
    assert_blameless(figures)
    if dimmer := figures.get("dimmer"):
        assert dimmer["delivered"] == approx(0.5, abs=0.02)


def test_a_dropout_that_outlasts_the_start_up_after_a_seam_is_told(command, break_at):
    break_at(0.4)
    figures = simulate(command, mains() * (abs(T - 0.6) > 0.2), "--mode predict")
    (fault,) = figures["lapses"]
    assert fault["start_s"] == approx(0.4 + 6.5 / 50, abs=0.001)
    assert fault["end_s"] == approx(0.86, abs=0.03)


def test_a_seam_outside_the_part_that_is_played_excuses_nothing(command, break_at):
    break_at(0.2)
    flags = "--mode predict --start 0.6"
    assert simulate(command, mains(0.3 * (T > 0.82)), flags)["edges"]["missed"]


@pytest.mark.parametrize("cut_s", np.arange(0.5, 0.52, 0.0017).round(4))
def test_the_pin_is_not_blamed_where_the_supply_is_cut_in_mid_cycle(command, cut_s):
    t = np.arange(3200) / 4000
    np.save("cut.npy", np.sin(2 * np.pi * 50 * t) * (t < cut_s))
    found = command.json("simulate", "cut.npy", "--input-rate", 4000, "--mode", "predict")
    assert found["edges"]["extra"] == 0 and abs(found["edges"]["worst_us"]) < 300
    assert [fault["kind"] for fault in found["lapses"]] == ["dark"]
