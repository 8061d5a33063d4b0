"""`design` with --type: the line to paste against SciPy's own filter."""

import ast
from array import array
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import signal

import workbench
from picofilter_tools.design.rounding import levelled, whole_rows
from picofilter_tools.recipes import parse

command = workbench.command

RATE_HZ = 10_000
HZ = np.geomspace(0.1, 4999, 3000)
TYPES = {
    "butterworth": ("", lambda *a, **k: signal.butter(5, *a, **k)),
    "chebyshev1": ("--pass-db 0.5", lambda *a, **k: signal.cheby1(5, 0.5, *a, **k)),
    "chebyshev2": ("--stop-db 50", lambda *a, **k: signal.cheby2(5, 50, *a, **k)),
    "elliptic": ("--stop-db 50", lambda *a, **k: signal.ellip(5, 1, 50, *a, **k)),
    "bessel": ("", lambda *a, **k: signal.bessel(5, *a, norm="mag", **k)),
}
CUTOFFS = {"lowpass": "20", "highpass": "300", "bandpass": "200,400", "bandstop": "40,60"}
SPECIFICATIONS = {
    "lowpass": ("50", "1000"),
    "highpass": ("1000", "50"),
    "bandpass": ("480,520", "100,2000"),
    "bandstop": ("100,2000", "480,490"),
}


@pytest.fixture
def design(command):
    def design(words):
        (entry,) = command.json("design", "--rate", RATE_HZ, *words.split())["filters"]
        return entry

    return design


def numbers(text):
    return np.squeeze(ast.literal_eval(text))


def gains(rows, hz=HZ):
    sos = [[value / row[3] for value in row] for row in rows]
    return abs(signal.sosfreqz(sos, np.atleast_1d(hz), fs=RATE_HZ)[1])


@pytest.mark.parametrize("kind", CUTOFFS)
@pytest.mark.parametrize("type_", TYPES)
def test_by_order_it_is_scipys_filter(design, type_, kind):
    flags, scipys = TYPES[type_]
    entry = design(f"--type {type_} --kind {kind} --order 5 --cutoff {CUTOFFS[kind]} {flags}")
    sos = scipys(numbers(CUTOFFS[kind]), kind, output="sos", fs=RATE_HZ)
    made = parse(entry["python"]).make()
    assert gains(made.sections) == approx(gains(sos), rel=0.0115, abs=1e-4)
    assert entry["dc_gain"] == (kind in ("lowpass", "bandstop"))
    for at in entry["response"]:
        assert at["gain"] == approx(gains(sos, at["frequency_hz"])[0], rel=0.0115, abs=1e-4)

    noise = np.random.default_rng(1).integers(-8000, 8000, 1000)
    samples = array("i", noise.tolist())
    made.reset(0)
    made.process(samples)
    assert np.array(samples) == approx(signal.sosfilt(sos, noise), abs=15)
    assert 0.2 < entry["rounding_rms"] < 5


@pytest.mark.parametrize("kind", SPECIFICATIONS)
@pytest.mark.parametrize("type_", TYPES)
def test_a_specification_is_met_and_implies_its_kind(design, type_, kind):
    passed, stopped = SPECIFICATIONS[kind]
    entry = design(f"--type {type_} --pass {passed} --stop {stopped} --pass-db 2 --stop-db 45")
    assert entry["kind"] == kind
    assert 20 * np.log10(gains(entry["sections"], numbers(passed))).min() >= -2.05
    assert 20 * np.log10(gains(entry["sections"], numbers(stopped))).max() <= -44.95


def test_a_specification_takes_the_least_order(design):
    entry = design("--type elliptic --pass 500 --stop 700 --stop-db 60")
    assert entry["order"] == signal.ellipord(500, 700, 1, 60, fs=RATE_HZ)[0]
    assert entry["dc_gain"] == approx(10 ** (-1 / 20), rel=0.001)  # an even order starts low


def test_a_butterworth_is_named_and_measured(design):
    entry = design("--kind highpass --cutoff 100")
    assert entry["python"] == "Butterworth(100, 10000, 2, 'highpass')"
    assert entry["cutoffs_hz"] == approx([100], rel=0.001)
    step = signal.sosfilt(signal.butter(2, 100, "high", output="sos", fs=RATE_HZ), np.ones(999))
    assert entry["settling_s"] * RATE_HZ == approx(np.flatnonzero(abs(step) > 0.01)[-1] + 2, abs=1)


@pytest.mark.parametrize("bits", [12, 13, 20])
def test_rounding_keeps_the_zeros_and_a_gain_of_one(bits):
    def rows(kind, radians):
        sos = signal.ellip(5, 1, 40, 0.1, kind, output="zpk")
        return np.array(whole_rows(levelled(signal.zpk2sos(*sos, "keep_odd"), radians), bits))

    low, high = rows("lowpass", 0), rows("highpass", np.pi)
    assert (low[:, :3].sum(1) == low[:, 3:].sum(1)).all()
    assert 0 in low[:, :3] @ [1, -1, 1]
    assert 0 in high[:, :3].sum(1)
    assert all(b2 in (b0, 0) for b0, _, b2 in [*low[:, :3], *high[:, :3]])


def test_the_pasted_line_and_the_flags_give_one_filter_and_it_is_plotted(command):
    words = "design --rate 5k --type chebyshev1 --order 3 --cutoff 200 --plot bode.svg"
    lines = {line[:11].strip(): line[11:] for line in command.text(*words.split()).splitlines()}
    names = {}
    exec(lines["paste"], names)
    assert names["smooth"].update(1234) == 1234
    report = command.json("simulate", "--seconds", 0.1, *lines["or run"].split()[2:])
    assert lines["paste"].endswith(report["settings"]["filter"])
    assert "chebyshev1 lowpass of order 3, 200 Hz" in Path("bode.svg").read_text()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--type elliptic", "give --cutoff, or --pass and --stop"),
        ("--cutoff 45,55", "needs --kind bandpass or bandstop"),
        ("--kind bandpass --cutoff 50", "needs two frequencies"),
        ("--type bessel --cutoff 30k", "half the rate"),
        ("--cutoff 500 --order 5", "--type gives steeper"),
        ("--type bessel --cutoff 500 --order 0", "from 1 to 32"),
        ("--kind bandpass --cutoff 45,55 --order 17", "from 1 to 16"),
        ("--type bessel --cutoff 500 --pass-db 1", "--pass-db does nothing"),
        ("--type elliptic --cutoff 500 --pass-db 30", "must be more than --pass-db"),
        ("--kind highpass --pass 50 --stop 500", "--pass above --stop"),
        ("--pass 40,60 --stop 50,70", "inside the other"),
        ("--type butterworth --pass 500 --stop 501", "32 is the most"),
        ("--type butterworth --pass 500 --stop 1k --order 2", "--order is 2"),
        ("--type bessel --pass 500 --stop 600", "no bessel filter is that steep"),
        ("--type bessel --cutoff 500 --shift 4", "do not go with --type"),
        ("--type elliptic --cutoff 0.00001 --order 8", "--order or --rate"),
    ],
)
def test_refusals_name_the_cause(command, words, cause):
    assert cause in command.refusal("design", *words.split())
