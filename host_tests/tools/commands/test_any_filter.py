"""`simulate`, `emulate` and `replay` with a filter other than LowPass."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import signal

import workbench
from picofilter import Average
from picofilter_tools.design.cascade import Cascade
from picofilter_tools.recipes import parse
from picofilter_tools.replay import replay

command = workbench.command

RATE_HZ = 10_000


def simulate(command, *words):
    return command.json("simulate", "--rate", RATE_HZ, "--seconds", 0.6, *words)


def test_replay_takes_a_filter_and_leaves_it_as_it_was():
    codes = np.random.default_rng(1).integers(0, 4096, 500)
    average = Average(8)
    filtered = replay(codes, rate_hz=RATE_HZ, filter=average).filtered
    expected = np.convolve(codes * 65535 / 4095, np.ones(8) / 8, "valid")
    assert filtered[7:] == approx(expected, abs=1.5)
    assert average.update(123) == 123


def test_a_lag_of_more_than_a_cycle_is_reported_whole(command):
    report = simulate(command, "--filter", "Chain(Median(5), Average(450))", "--hysteresis", 20)
    # Past its second null an average passes 50 Hz upright, a window's half late less two cycles.
    edges = report["edges"]
    assert (edges["extra"], edges["missed"]) == (0, 0)
    assert (edges["lag_us"] - edges["pipeline_us"]) % 20_000 == approx(2650, abs=100)
    assert report["settings"]["filter"] == "Chain(Median(5), Average(450))"
    assert report["settings"]["cutoff_hz"] is report["settings"]["order"] is None


def test_a_steep_filters_lag_is_scipys_phase_delay(command):
    words = "--type chebyshev1 --order 8 --cutoff 52 --hysteresis 20 --midpoint 29204"
    edges = simulate(command, *words.split(), "--seconds", 2)["edges"]
    sos = signal.cheby1(8, 1, 52, output="sos", fs=RATE_HZ)
    phase = np.unwrap(np.angle(signal.sosfreqz(sos, np.linspace(0, 50, 500), fs=RATE_HZ)[1]))
    delay_us = -phase[-1] / (2 * np.pi * 50) * 1e6
    assert delay_us > 20_000
    assert edges["lag_us"] - edges["pipeline_us"] == approx(delay_us, abs=150)


def test_a_band_pass_is_centred_and_the_bare_comparator_is_not(command):
    time_s = np.arange(6000) / RATE_HZ
    np.save("low.npy", 0.6 + 0.4 * np.sin(2 * np.pi * 50 * time_s + 0.1))
    words = "low.npy --input-rate 10k --gain 1 --bias 0 --kind bandpass --cutoff 25,100"
    report = simulate(command, *words.split())
    assert report["settings"]["midpoint"] == approx(32768, abs=100)
    assert report["crossings"]["unfiltered"] == approx(60, abs=1)
    assert report["frequency_hz"] == approx(50, abs=0.05)


def test_the_report_and_the_plot_name_the_filter(command):
    words = "simulate --rate 5k --seconds 0.4 --mode predict --filter Median(5) --plot a.svg"
    assert "predict mode, Median(5), midpoint" in command.text(*words.split())
    assert "Median(5)" in Path("a.svg").read_text()


def test_a_specification_alone_gives_the_low_pass_that_design_does(command):
    words = ["--pass", 50, "--stop", "2k", "--stop-db", 40]
    (designed,) = command.json("design", "--rate", RATE_HZ, *words)["filters"]
    settings = simulate(command, *words)["settings"]
    assert (settings["order"], settings["filter"]) == (designed["order"], None)
    assert settings["cutoff_hz"] == approx(designed["cutoff_hz"], rel=1e-6)


@pytest.mark.parametrize(
    "text",
    [
        "Kalman(100, 5)",
        "Kalman(100, 0.5, order=2)",
        "Chain(Median(7), Average(size=16), DeadBand(1))",
        "Chain(Notch(60, 10000), LowPass(300, 10000, 2))",
    ],
)
def test_the_response_that_reports_use_is_what_the_filter_does(text):
    recipe, turns = parse(text), np.exp(2j * np.pi * 50 * np.arange(8000) / RATE_HZ)
    made = recipe.make()
    output = np.array([made.update(round(value)) for value in 20_000 * turns.real])
    measured = np.mean((output / turns)[-2000:]) / 10_000
    response = Cascade.of(recipe, RATE_HZ)
    assert response.gain(50) == approx(abs(measured), rel=0.005)
    assert response.phase_deg(50) == approx(np.angle(measured, deg=True), abs=0.3)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--filter Median(5) --cutoff 50 --type bessel", "leave out --type and --cutoff"),
        ("--filter Median(5) --compare", "--compare is about LowPass"),
        ("--filter Notch(50,1000)", "1000"),
        ("--cutoff 45,55", "needs --kind"),
        ("--cutoff 500 --pass 50 --stop 5k", "--cutoff or else --pass and --stop"),
    ],
)
def test_refusals_name_the_cause(command, words, cause):
    assert cause in command.refusal("simulate", *words.split())


def test_an_emulated_board_runs_the_deployed_design(command, firmware):
    words = "emulate hiss --rate 10k --type elliptic --order 3 --cutoff 200 --stop-db 40"
    report = command.json(*words.split())
    assert report["board"]["same_samples"]
    assert report["board"]["edges_within_us"] < 20
    assert report["warnings"] == []
