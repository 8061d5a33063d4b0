"""The report and the plot tell when the pin dropped out or was wrong, and make up no frequency."""

import re
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy.signal import chirp

import workbench

command = workbench.command

RATE_HZ = 4000
T = np.arange(8800) / RATE_HZ
MAINS = np.sin(2 * np.pi * 50 * T)
NOISE = np.random.default_rng(0).normal(size=len(T))
WAYS = ["--mode follow", "--mode predict", "--kind leading", "--kind burst"]
UNREPEATING = {
    "pulse": np.exp(-(((T[:200] - 0.02) / 0.002) ** 2)) + 0.02 * NOISE[:200],
    "ringing": np.sin(2 * np.pi * 125 * T[:300]) * np.exp(-300 * T[:300]),
    "step": np.sign(T - 1) + 0.02 * NOISE,
    "noise": NOISE,
    "walk": NOISE.cumsum(),
    "ramp": T,
    "chirp": chirp(T, 20, 2.2, 200),
    "octave": chirp(T, 35, 2.2, 70),
}


def words(values, flags):
    np.save("in.npy", values)
    return ("simulate", "in.npy", "--input-rate", RATE_HZ, "--rate", 5000, *flags.split())


def spans(figures, kind):
    return [(it["start_s"], it["end_s"]) for it in figures["lapses"] if it["kind"] == kind]


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    ("gap_s", "said"),
    [((0, 1.5), "from the start to 1.5"), ((1.02, 1.2), "from 1.0"), ((1.9, 2.2), "to the end")],
)
def test_a_dropout_is_told_with_its_time(command, way, gap_s, said):
    figures = command.json(*words(MAINS * ((gap_s[0] > T) | (gap_s[1] < T)), way))
    assert spans(figures, "dark") == [approx(gap_s, abs=0.09)]
    assert any("dropped out for" in warning and said in warning for warning in figures["warnings"])
    if edges := figures["edges"]:
        assert edges["missed"] == approx(100 * np.ptp(gap_s), abs=10)


@pytest.mark.parametrize("way", [*WAYS, "--kind trailing"])
def test_a_usual_start_is_no_output_fault(command, way):
    figures = command.json(*words(MAINS[:3000], way))
    assert (figures["lapses"], figures["warnings"], figures["notes"]) == ([], [], [])
    assert figures["unlocked_s"] == [approx([0, 0.06], abs=0.04)]


@pytest.mark.parametrize("at_s", [0.315, 1.115, 2.015])
def test_a_false_edge_is_told_wherever_it_lies(command, at_s):
    figures = command.json(*words(MAINS + 2 * (abs(T - at_s) < 0.001), "--hysteresis 2000"))
    ((start_s, end_s),) = spans(figures, "wrong")
    assert start_s < at_s < end_s < start_s + 0.04
    assert "the pin was wrong for" in figures["warnings"][0]


def test_a_gate_that_fires_out_of_time_is_told(command):
    figures = command.json("simulate", "phase-jump", "--kind", "leading", "--rate", 5000)
    assert spans(figures, "wrong") == [approx((0.615, 0.625), abs=0.01)]


def test_a_dropout_is_told_without_a_reference(command):
    figures = command.json(*words(UNREPEATING["octave"], "--mode predict"))
    assert figures["edges"] is None
    assert "dropped out" in figures["warnings"][-1] and "to the end" in figures["warnings"][-1]


@pytest.mark.parametrize("mode", ["follow", "predict"])
@pytest.mark.parametrize("name", UNREPEATING)
def test_what_does_not_repeat_has_no_frequency(command, name, mode):
    figures = command.json(*words(UNREPEATING[name], f"--mode {mode}"))
    assert (figures["frequency_hz"], figures["edges"]) == (None, None)
    assert figures["warnings"]


def test_a_single_pulse_that_the_board_reads_a_frequency_from(command):
    pulse = Path(__file__).with_name("single_pulse.txt")
    figures = command.json("simulate", pulse, "--input-rate", 4000)
    assert figures["frequency_hz"] is None and "does not repeat" in figures["warnings"][0]


@pytest.mark.parametrize("values", [1.0 * (50 * T % 1 < 0.08), MAINS + 0.7 * NOISE])
def test_narrow_pulses_and_a_noisy_wave_do_repeat(command, values):
    assert command.json(*words(values, "--cutoff 200"))["frequency_hz"] == approx(50, abs=0.3)


@pytest.mark.parametrize(("at_s", "size"), [(1.2, 1 / 3), (1.205, 0.3), (1.1025, 5)])
def test_the_reference_holds_through_a_step_in_amplitude(command, at_s, size):
    values = MAINS * np.where(at_s > T, 1, size)
    figures = command.json(*words(values, "--mode predict --rate 20k --edges edges.csv"))
    edges = figures["edges"]
    assert (edges["missed"], edges["reference_hz"]) == (0, approx(50, abs=0.0005))
    times_s, _, errors_us = np.genfromtxt("edges.csv", delimiter=",", skip_header=1).T
    crossings_s = (times_s - errors_us / 1e6)[np.isfinite(errors_us)]
    assert crossings_s == approx(crossings_s.round(2), abs=10e-6)


@pytest.mark.parametrize(("size", "is_marked"), [(0, True), (0.75, False)])
def test_the_plot_shows_the_worst_moment(command, size, is_marked):
    values = MAINS * np.where(abs(T - 1.5) < 0.03, size, 1)
    command.text(*words(values, "--plot run.svg"))
    drawn = Path("run.svg").read_text()
    close_up = drawn.partition("<!-- time (")[0]
    ticks_ms = [
        int(tick) for tick in re.findall(r"<!-- (\d+) -->", close_up.rpartition('"axes_')[2])
    ]
    assert 1400 < min(ticks_ms) < max(ticks_ms) < 1700
    assert ("<!-- unlocked -->" in drawn) == ("<!-- output fault -->" in drawn) == is_marked
