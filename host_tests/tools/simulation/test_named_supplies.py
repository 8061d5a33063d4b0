"""The disturbed supplies, as signals of `simulate` and `emulate`."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import workbench
from picofilter_tools.report.summary import report
from picofilter_tools.supplies import ROWS

command = workbench.command

PREDICT = ("--mode", "predict")
UNLOCKING = ("short-gap", "long-gap", "bias-step", "phase-jump", "repeated-faults")
T = np.arange(20_000) / 10_000


def wave(cycles):
    return np.sin(2 * np.pi * cycles)


def between(start_s, end_s):
    return (start_s - 1e-9 <= T) & (end_s - 1e-9 > T)


def integral(hz):
    return (np.cumsum(hz) - hz / 2 - hz[0] / 2) / 10_000


MAINS = wave(50 * T)
LEVELS = {
    "steady": MAINS,
    "harmonic": MAINS + 0.1 * np.cos(2 * np.pi * 150 * T),
    "amplitude-modulation": MAINS * (1 + 0.1 * wave(2 * T)),
    "phase-modulation": np.sin(2 * np.pi * 50 * T + 0.1 * wave(2 * T)),
    "ramp": wave(integral(50 + T)),
    "generator": wave(integral(50 + 2 * wave(T - 0.4) * (T > 0.4))),
    "wandering-bias": MAINS + 0.15 * wave(2 * T),
    "dip": MAINS * (1 - 0.6 * between(0.615, 0.815)),
    "spike": np.where(between(0.615, 0.6152), 2047 / 1200, MAINS),
    "short-gap": MAINS * ~between(0.615, 0.635),
    "long-gap": MAINS * ~between(0.615, 0.815),
    "bias-step": MAINS + 0.25 * between(0.615, 2),
    "phase-jump": wave(50 * T - between(0.615, 2) / 12),
}


@pytest.mark.parametrize("name", LEVELS)
def test_a_signal_is_what_the_manual_says(name):
    noise = ROWS[name].signal(50).codes(10_000, 2) - (2048 + 1200 * LEVELS[name])
    assert noise.std() == approx(2, abs=0.1) and abs(noise).max() < 10


def test_true_crossings_follow_a_ramp_there_and_back():
    times_s, rising = ROWS["ramp"].signal(50).crossings(16.005)
    up = np.arange(400)
    assert times_s[up] == approx(np.sqrt(2500 + up) - 50, abs=1e-8)
    assert len(times_s) == 2 * 52 * 16 + 1 and rising[::2].all() and not rising[1::2].any()
    assert [np.diff(times_s).min(), np.diff(times_s).max()] == approx([1 / 108, 1 / 100], rel=1e-3)


@pytest.mark.parametrize("name", ROWS)
def test_each_plays_through_its_disturbance_at_another_rate(command, name):
    figures = command.json("simulate", name, "--rate", 7001, *PREDICT)
    assert figures["input"]["name"] == name
    assert bool(figures["warnings"]) == (name in UNLOCKING)
    assert all(
        warning.startswith(("the pin was", "the pin dropped out"))
        for warning in figures["warnings"]
    )
    edges, seconds = figures["edges"], figures["adc"]["samples"] / 7001
    assert edges["reference"] == "generated"
    assert edges["true_crossings"] == approx(100 * seconds, abs=5)
    assert edges["measured"] > 0.7 * edges["true_crossings"]


def test_edges_are_timed_against_the_moving_phase(command):
    edges = command.json("simulate", "generator", *PREDICT)["edges"]
    assert abs(edges["worst_us"]) < 100  # a steady 50 Hz would be 12 ms away
    assert (edges["extra"], edges["missed"]) == (0, 0)


def test_a_jump_moves_the_true_crossings(command):
    command.json("simulate", "phase-jump", *PREDICT, "--edges", "edges.csv")
    times_s, _, errors_us = np.genfromtxt("edges.csv", delimiter=",", skip_header=1)[-20:].T
    assert times_s % 0.01 == approx(0.02 / 12, abs=20e-6)
    assert errors_us == approx(0, abs=20)


@pytest.mark.parametrize("mode", ["follow", "predict"])
def test_a_gap_shows_as_missed_edges_and_in_the_plot(command, mode):
    edges = command.json("simulate", "long-gap", "--mode", mode, "--plot", "run.svg")["edges"]
    assert 15 <= edges["missed"] <= 32
    drawn = Path("run.svg").read_text()
    assert all(f"<!-- {tick_ms} -->" in drawn for tick_ms in (600, 850))


def test_nominal_sets_the_supplys_frequency(command):
    figures = command.json("simulate", "dip", *PREDICT, "--nominal", 60)
    assert figures["frequency_hz"] == approx(60, abs=0.01)
    assert figures["notes"] == ["dip, on a 60 Hz supply: to 40% for ten cycles, at 0.6125 s"]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("dip --seconds 0.7", "give --seconds 1.2"),
        ("repeated-faults --seconds 1e-9", "give --seconds 2"),
        ("spike --rate 1100 --cutoff 100", "between two samples"),
    ],
)
def test_a_disturbance_that_was_not_heard_comes_with_a_warning(command, words, cause):
    assert cause in command.json("simulate", *words.split())["warnings"][0]


def test_mistakes_are_refused(command):
    assert "phase-jump" in command.refusal("simulate", "phase_jump")
    assert "is for a file" in command.refusal("simulate", "dip", "--gain", 2)
    assert "the limit is" in command.refusal("simulate", "dip", "--seconds", 1e308)


def test_a_file_of_the_same_name_is_still_read(command):
    np.savetxt("ramp", MAINS[:2000])
    figures = command.json("simulate", "ramp", "--input-rate", 10_000)
    assert figures["input"]["samples"] == 2000


def test_the_emulated_board_rides_a_gap_as_the_simulation_does(command, firmware, monkeypatch):
    monkeypatch.setenv("PICOFILTER_FIRMWARE", str(firmware))
    words = ("short-gap", "--rate", 10_000, "--seconds", 0.755, *PREDICT)
    figures = command.json("emulate", *words)
    assert figures["board"]["edges_within_us"] < 10
    (warning,) = figures["warnings"]
    assert warning.startswith("the pin dropped out")
    assert figures["rms"] == approx(16 * 1200 / np.sqrt(2), rel=0.005)


def test_a_recording_is_timed_from_end_to_end(command, tmp_path):
    rows = (f"{time_s:.4f},{level:.4f}\n" for time_s, level in zip(T, MAINS, strict=True))
    (path := tmp_path / "a.csv").write_text("time (s),level (V)\n" + "".join(rows))
    figures = command.json("simulate", path)
    assert figures["edges"]["span_s"] is None
    assert figures["edges"]["measured"] == figures["crossings"]["filtered"]
    assert "left out" not in report(figures)
