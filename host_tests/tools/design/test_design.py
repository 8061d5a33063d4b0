from array import array
from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import signal

import picofilter
import workbench

command = workbench.command

RATE_HZ = 50_000
# Frequency: dB, gain and phase of an analogue RC.
ANALOGUE = {
    500: {
        50: (-0.04, 0.995, -5.71),
        500: (-3.01, 0.707, -45.00),
        3000: (-15.68, 0.164, -80.54),
        5000: (-20.04, 0.100, -84.29),
    },
    3000: {
        50: (-0.00, 1.000, -0.95),
        500: (-0.12, 0.986, -9.46),
        3000: (-3.01, 0.707, -45.00),
        5000: (-5.77, 0.514, -59.04),
    },
}


@pytest.fixture
def design(command):
    return lambda *words: command.json("design", *words)["filters"][0]


def make(python):
    return eval(python, {name: getattr(picofilter, name) for name in ("LowPass", "ShiftLowPass")})


def measured(python, frequency_hz):
    """Gain in dB and phase in degrees of a sine through the real filter."""
    angle = 2 * np.pi * frequency_hz * np.arange(10_000) / RATE_HZ
    samples = array("i", np.rint(4e6 * np.cos(angle)).astype(int).tolist())
    make(python).process(samples)
    phasor = np.mean((samples * np.exp(-1j * angle))[5000:]) / 2e6
    return 20 * np.log10(abs(phasor)), np.angle(phasor, deg=True)


@pytest.mark.parametrize("cutoff_hz", ANALOGUE)
def test_analogue_response_is_the_textbook_one(design, cutoff_hz):
    rows = design("--cutoff", cutoff_hz, "--at", *ANALOGUE[cutoff_hz])["response"]
    assert len(rows) == 4
    for row in rows:
        at = row["analogue"]
        found = round(at["gain_db"], 2), round(at["gain"], 3), round(at["phase_deg"], 2)
        assert found == ANALOGUE[cutoff_hz][row["frequency_hz"]]


@pytest.mark.parametrize(
    ("cutoff_hz", "real_hz", "gain_db", "phase_deg"),
    [(500, 485, -20.16, -66.6), (3000, 2568, -6.72, -46.0)],
)
def test_classic_forms_have_the_rc_coefficient(design, cutoff_hz, real_hz, gain_db, phase_deg):
    entry = design("--cutoff", cutoff_hz, "--at", "5k")
    at = entry["response"][0]["classic"]
    assert (round(at["gain_db"], 2), round(at["phase_deg"], 1)) == (gain_db, phase_deg)
    assert round(entry["forms"][1]["cutoff_hz"]) == real_hz
    assert entry["cutoff_hz"] == approx(cutoff_hz, rel=3e-4)


def test_lag_of_mains_at_the_default_cutoff(design):
    (at,) = design("--cutoff", 500, "--at", 50)["response"]
    assert (round(at["phase_deg"], 2), round(at["delay_s"] * 1e6)) == (-5.53, 307)


@pytest.mark.parametrize(
    "words", ["--cutoff 500", "--cutoff 3000 --order 2", "--cutoff 1k --order 4", "--shift 6,4"]
)
def test_curves_agree_with_sines_through_the_real_filter(design, words):
    entry = design(*words.split(), "--at", 50, 500, 3000, 5000, 20_000, 45_000)
    for at in entry["response"]:
        gain_db, phase_deg = measured(entry["python"], at["frequency_hz"])
        assert at["gain_db"] == approx(gain_db, abs=0.01)
        assert (at["phase_deg"] - phase_deg + 180) % 360 - 180 == approx(0, abs=0.05)


@pytest.mark.parametrize("order", [1, 4])
def test_time_constant_and_settling_agree_with_scipy(design, order):
    entry = design("--rate", 1000, "--time-constant-ms", 80, "--order", order)
    a = entry["mantissa"] / 2 ** entry["shift"]
    assert (1 - a) ** 80 == approx(np.exp(-1), rel=1e-3)
    step = signal.lfilter([a**order], np.poly([1 - a] * order), np.ones(2000))
    assert entry["settling_s"] * 1000 == approx(np.argmax(step >= 0.99) + 1, abs=1)


@pytest.mark.parametrize(("stop_db", "order"), [(20, 1), (60, 2), (100, 4)])
def test_bands_get_the_fewest_stages_and_the_least_lag(design, stop_db, order):
    entry = design("--pass", 50, "--stop", "5k", "--stop-db", stop_db)
    passed, stopped = entry["response"]
    assert entry["order"] == order
    assert passed["gain_db"] >= -1
    assert -stop_db - 0.05 < stopped["gain_db"] <= -stop_db


def test_nearest_shifts_and_their_word_sizes(design):
    forms = {f["python"]: f for f in design("--cutoff", 125, "--input-bits", 10)["forms"]}
    assert forms["classic.ScaledShift(6)"]["state_bits"] == 16
    assert forms["ShiftLowPass(6)"]["state_bits"] == 16
    assert forms["classic.ScaledProduct(6)"]["intermediate_bits"] >= 22
    pythons = [form["python"] for form in design("--cutoff", 180)["forms"]]
    assert [p for p in pythons if p.startswith("Shift")] == [
        "ShiftLowPass(6)",
        "ShiftLowPass(6, 7)",
    ]


def test_the_pasted_line_and_flags_give_that_filter(command):
    text = command.text("design", "--pass", 50, "--stop", "5k", "--stop-db", 60, "--no-plot")
    lines = {line[:11].strip(): line[11:] for line in text.splitlines()}
    names = {}
    exec(lines["paste"], names)
    settings = command.json("simulate", "--seconds", 0.1, *lines["or run"].split()[2:])["settings"]
    assert (settings["cutoff_hz"], settings["order"]) == (names["smooth"].cutoff_hz, 2)


def test_warns_of_aliasing_only_above_half_the_rate(command):
    (warning,) = command.json("design", "--cutoff", 500, "--at", "25k", "49950")["warnings"]
    assert "49950 Hz" in warning
    assert "alias to 50 Hz" in warning


def test_plots_several_filters_at_once(command):
    command.text("design", "--cutoff", 500, 3000, "--shift", "1,2", 6, "--plot", "bode.svg")
    drawn = Path("bode.svg").read_text()
    for words in ("LowPass(3000, 50000)", "ShiftLowPass(1, 2)", "frequency (Hz)", "time (ms)"):
        assert words in drawn


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("", "name a filter"),
        ("--cutoff 20k", "rate_hz/4"),
        ("--time-constant-ms 0.001", "--time-constant-ms must be from"),
        ("--shift 40", "shift must be"),
        ("--shift 1,1", "unchanged"),
        ("--shift 4 --order 2", "one stage"),
        ("--stop 5k", "both --pass and --stop"),
        ("--pass 5k --stop 50", "--pass below --stop"),
        ("--pass 50 --stop 150", "--pass-db"),
        ("--pass 50 --stop 50k", "aliases to 0 Hz"),
        ("--cutoff 500 --plot bode.doc", ".png"),
        ("--cutoff 500 --plot nowhere/bode.png", "folder does not exist"),
    ],
)
def test_refusals_name_the_cause(command, words, cause):
    assert cause in command.refusal("design", *words.split())
