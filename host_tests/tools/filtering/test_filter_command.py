import csv
import json
from pathlib import Path

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

import workbench
from picofilter_tools.board.deploy._program import settings_text
from picofilter_tools.recipes import parse

command = workbench.command


def log(values, rate_hz, heading="load"):
    rows = [f"{n / rate_hz!r},{value!r}" for n, value in enumerate(np.asarray(values).tolist())]
    Path("log.csv").write_text("\n".join([f"time_s,{heading}", *rows]) + "\n")


def filtered(command, *words):
    found = command.json("filter", "log.csv", "--csv", "out.csv", *words)
    return found, np.loadtxt("out.csv", delimiter=",", skiprows=1)[:, -1]


def settled(sos, values):
    return signal.sosfilt(sos, values, zi=signal.sosfilt_zi(sos) * values[0])[0]


@pytest.mark.parametrize("rate_hz", [10, 0.01])
def test_a_median_of_24_bit_values_is_numpys(command, rate_hz):
    values = np.random.default_rng(1).integers(-(2**23), 2**24, 500)
    log(values, rate_hz)
    found, output = filtered(command, "--filter", "Median(5)")
    windows = sliding_window_view(np.pad(values, (4, 0), "edge"), 5)
    assert (output == np.median(windows, axis=1)).all()
    assert found["lag"]["seconds"] == pytest.approx(2 / rate_hz)


def test_a_huge_spike_costs_a_median_no_resolution_and_warns_of_any_other_filter(command):
    values = np.random.default_rng(2).normal(20, 0.01, 300).round(4)
    values[100] = 1e9
    log(values, 10)
    found, output = filtered(command, "--filter", "Median(5)")
    windows = sliding_window_view(np.pad(values, (4, 0), "edge"), 5)
    assert output == pytest.approx(np.median(windows, axis=1), abs=1e-9)
    assert found["warnings"] == []
    assert "extreme values" in filtered(command, "--filter", "Average(4)")[0]["warnings"][0]


def test_the_times_of_an_excerpt_are_the_files(command):
    log(range(300), 10)
    filtered(command, "--filter", "Median(3)", "--start", "20", "--seconds", "1")
    assert list(np.loadtxt("out.csv", delimiter=",", skiprows=1)[0, :2]) == [20, 200]


def test_a_section_gets_the_bits_that_it_needs(command):
    values = np.random.default_rng(2).integers(0, 2**23, 500)
    log(values, 0.01)
    found, output = filtered(command, "--type", "butterworth", "--cutoff", 0.001)
    assert found["paste"].endswith("Butterworth(0.001, 0.01, 2, bits=24)")
    expected = settled(signal.butter(2, 0.001, fs=0.01, output="sos"), values)
    assert abs(output - expected).max() < 1e-4 * np.ptp(values)


@pytest.mark.parametrize("kind", ["lowpass", "highpass"])
def test_other_values_are_scaled_and_scaled_back(command, kind):
    values = 100 + np.random.default_rng(3).uniform(-0.01, 0.01, 500)
    log(values, 360)
    _, output = filtered(command, "--filter", f"Butterworth(20, 360, 2, {kind!r})")
    expected = settled(signal.butter(2, 20, kind, fs=360, output="sos"), values)
    assert abs(output - expected).max() < 1e-3 * np.ptp(values)


def test_a_dead_band_is_in_the_files_units(command):
    log([1.46, 1.5, 1.51, 1.52, 1.54, 1.46], 1)
    _, output = filtered(command, "--filter", "DeadBand(0.05)")
    assert output.tolist() == [1.46, 1.46, 1.46, 1.52, 1.52, 1.46]


def test_the_noise_removed_leaves_out_the_lag(command):
    log(np.arange(4000) + np.random.default_rng(4).normal(0, 5, 4000), 100)
    found = command.json("filter", "log.csv", "--filter", "Average(25)", "--start", 5)
    assert (found["samples"], found["lag"]["samples"]) == (3500, pytest.approx(12))
    assert found["removed"]["rms"] == pytest.approx(5 * np.sqrt(24 / 25), rel=0.05)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--filter", "LowPass(5, 1000)"], "the file's rate is 10 S/s"),
        (["--filter", "Median(5)", "--cutoff", "1"], "leave out --cutoff"),
        (["--filter", "DeadBand('a')"], "width must be"),
        (["--filter", "Median(4)"], "odd"),
        (["--cutoff", "9"], "rate_hz/4"),
        (["--order", "2"], "needs a --cutoff"),
        (["--csv", "log.csv"], "is the input"),
        (["--seconds", "1"], "takes 32 samples"),
    ],
)
def test_refusals_name_the_cause(command, words, cause):
    log(range(100), 10)
    assert cause in command.refusal("filter", "log.csv", *words)


def test_a_suggestion_is_printed_and_plotted_and_a_heading_stays_text(command):
    log(np.random.default_rng(5).normal(0, 1, 300), 10, "=A1+B1")
    printed = command.text("filter", "log.csv", "--csv", "out.csv")
    assert "hiss of" in printed
    assert "from picofilter import LowPass; smooth = LowPass(" in printed
    assert Path("picofilter-filter.png").stat().st_size
    assert next(csv.reader(Path("out.csv").read_text().splitlines()))[1] == "'=A1+B1"


def test_design_takes_any_filter(command):
    (entry,) = command.json("design", "--filter", "Average(20)", "--rate", "1k", "--at", 25)[
        "filters"
    ]
    assert entry["response"][0]["gain"] == pytest.approx(1 / (20 * np.sin(np.pi / 40)))
    assert entry["settling_s"] == pytest.approx(0.02)
    printed = command.text("design", "--filter", "Chain(Median(5), Notch(50, 1000, bits=12))")
    assert "at 1000 S/s" in printed
    assert "import Chain, Median, Notch;" in printed
    assert "--rate is 500" in command.refusal(
        "design", "--filter", "Notch(50, 1000)", "--rate", 500
    )


def test_bits_and_signed_reach_the_settings_file():
    sos = signal.butter(2, 0.1, output="sos").tolist()
    recipe = parse(f"Chain(Biquads({sos}, bits=24), DeadBand(8, bits=12, signed=True))")
    assert parse(str(recipe)) == recipe
    stored = json.loads(settings_text({"filter": recipe}))["settings"]["filter"]["arguments"]
    assert [part["keywords"] for part in stored] == [{"bits": 24}, {"bits": 12, "signed": True}]
