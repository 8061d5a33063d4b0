"""`simulate` and `emulate` with a dimmer, a sensor or extra pins."""

import numpy as np
import pytest
from pytest import approx

import workbench
from picofilter_tools.cli import main
from picofilter_tools.simulation.crossings import of_sine
from picofilter_tools.simulation.loads.resistive import Load

command = workbench.command

BRIEF = ("--rate", "10k", "--seconds", 0.5)
PULSING = ("--mode", "predict", "--pulse-us", 200)
QUARTER = 1 / 4 - 1 / (2 * np.pi)  # of a half sine's energy, in its first or last quarter


def load_of(kind, *edges_ms):
    return Load.of(kind, of_sine(50, 0.045), np.ones(4), np.array(edges_ms) / 1000, 0)


def test_a_triac_stays_on_until_the_crossing():
    load = load_of("leading", 5, 5.2, 8, 8.2, 17.5, 17.7)
    assert load.shares == approx([0.5, QUARTER, 0, 0])
    assert load.least_margin_s() == approx(0.0018)
    supply, across = load.voltages(np.array([2.5, 7.5, 15, 18.75, 42]) / 1000)
    assert across[:4] == approx([0, np.sqrt(0.5), 0, -np.sin(np.pi / 8)])
    assert np.isnan(supply[4])


def test_a_gate_that_is_high_at_a_crossing_fires_the_whole_next_half_cycle():
    load = load_of("leading", 9.95, 10.15)
    assert load.shares == approx([0, 1, 0, 0], abs=1e-5)
    assert load.least_margin_s() == approx(-150e-6)


def test_a_bursts_gate_belongs_to_the_half_cycle_that_it_leads():
    load = load_of("burst", 9.375, 16.25, 19.375, 19.9)
    assert load.shares == approx([1 / 16 - np.sin(np.pi / 8) / (2 * np.pi), 1, 0, 0])
    assert load.margins_s()[1] == approx([0.00375, 0.0101])


@pytest.mark.parametrize(("shift_us", "next_share"), [(500, 0), (-500, 1)])
def test_a_triac_turns_off_at_the_waveforms_own_crossing(shift_us, next_share):
    edges_s = np.array([0.0093, 0.0101 if shift_us > 0 else 0.0096])
    load = Load.of("leading", of_sine(50, 0.045), np.ones(4), edges_s, 0, shift_us / 1e6)
    assert load.shares[1] == next_share
    assert load.least_margin_s() == approx(0.01 + shift_us / 1e6 - edges_s[1])


def test_a_mosfet_follows_its_gate():
    load = load_of("trailing", 0, 2.5, 9.999, 15, 30)
    assert load.shares == approx([QUARTER, 0.5, 0, 1], abs=1e-6)
    assert load.least_margin_s() == approx(0.005)


@pytest.mark.parametrize(
    ("kind", "margin_us"), [("leading", 3750), ("trailing", 5000), ("burst", 3750)]
)
def test_half_power(command, kind, margin_us):
    figures = command.json("simulate", "steady", "--kind", kind, "--power", "50%", *BRIEF)
    dimmer = figures["dimmer"]
    within = 2 / dimmer["half_cycles"] if kind == "burst" else 0.005
    assert dimmer["delivered"] == approx(0.5, abs=within)
    assert dimmer["least_margin_us"] == approx(margin_us, abs=10)
    assert (figures["edges"], figures["warnings"]) == (None, [])


def test_the_report_and_the_plot_leave_the_soft_start_out_of_the_power(command, tmp_path):
    words = ("--kind", "trailing", "--power-u16", 16384, "--soft-start-ms", 200, *BRIEF)
    report = command.text("simulate", "steady", *words, "--plot", "gate.svg")
    assert float(report.partition("25.00% asked, ")[2][:5]) == approx(25, abs=0.5)
    assert "missed" not in report
    assert "ideal MOSFET" in (tmp_path / "gate.svg").read_text()


def test_kind_names_both_a_dimmer_and_a_filter(command):
    kinds = ("--kind", "leading", "--kind", "highpass", "--cutoff", 100)
    figures = command.json("simulate", "steady", *kinds, *BRIEF)
    assert (figures["dimmer"]["kind"], figures["settings"]["mode"]) == ("leading", "predict")
    assert "highpass" in figures["settings"]["filter"]


@pytest.mark.parametrize(
    ("words", "warning"),
    [
        ("--power 0", "the power is 0"),
        ("--power 40", "--power 40%"),
        ("--soft-start-ms 5000", "the soft start outlasts the signal"),
        ("--min-amplitude 30000", "a smaller --min-amplitude"),
    ],
)
def test_a_lamp_that_stays_off_is_explained(command, words, warning):
    figures = command.json("simulate", "steady", "--kind", "leading", *words.split(), *BRIEF)
    assert warning in figures["warnings"][0]


@pytest.mark.parametrize("sensor", ["rectified", "pulses"])
def test_a_supply_goes_through_the_sensor(command, sensor):
    figures = command.json("simulate", "steady", "--sensor", sensor, *PULSING, "--seconds", 0.4)
    edges = figures["edges"]
    assert (edges["extra"], edges["missed"], figures["warnings"]) == (0, 0, [])
    assert edges["worst_us"] == approx(0, abs=25)
    assert figures["frequency_hz"] == approx(50, abs=0.02)


@pytest.mark.parametrize("seconds", [0.07, 1])
@pytest.mark.parametrize("sensor", ["rectified", "pulses"])
def test_a_recorded_sensor_crosses_at_its_minima_or_its_pulses(command, sensor, seconds):
    supply = np.sin(2 * np.pi * 60 * (np.arange(seconds * 20_000) / 20_000 - 0.002))
    np.save("sensor.npy", abs(supply) if sensor == "rectified" else np.exp(-((supply / 0.2) ** 2)))
    words = ("simulate", "sensor.npy", "--input-rate", "20k", "--rate", "20k", *PULSING)
    figures = command.json(*words, "--sensor", sensor, "--edges", "edges.csv")
    rises_s = np.genfromtxt("edges.csv", delimiter=",", skip_header=1)[::2, 0]
    assert rises_s % (1 / 120) == approx(0.002, abs=25e-6)
    edges = figures["edges"]
    assert (edges["reference"], edges["extra"], edges["missed"]) == (sensor, 0, 0)
    assert edges["lag_us"] == approx(0, abs=25)
    assert "--sensor rectified" in command.json(*words)["warnings"][0]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("simulate --power 40%", "give --kind leading"),
        ("simulate --kind leading --mode follow", "its mode is 'predict'"),
        ("simulate --kind burst --pulse-us 200", "kind='leading'"),
        ("simulate --load-watts 40", "give --kind leading"),
        ("simulate --kind leading --load-watts 0", "from 0.1 to 100000"),
        ("simulate --kind leading --load-watts 40 --load-pf 1.5", "from 0.1 to 1,"),
        ("simulate --kind leading --load-pf 0.6", "needs --load-watts"),
        ("emulate --kind trailing --load-watts 40 --load-pf 0.6", "give --kind leading"),
        ("simulate --sensor pulses --mode predict", "square wave"),
        ("simulate --extra-pins 5", "GP5 has no ADC"),
        ("simulate --extra-pins 27 --rate 300k", "the most is 250000"),
        ("emulate --extra-pins 26", "GP26 is the input"),
    ],
)
def test_refusals(command, words, cause):
    assert cause in command.refusal(*words.split())


@pytest.mark.parametrize("power", ["101%", "65536", "0.4", "nan%", "half"])
def test_a_power_that_is_none(capsys, power):
    with pytest.raises(SystemExit):
        main(["simulate", "--kind", "burst", "--power", power])
    assert "neither a share" in capsys.readouterr().err


def assert_same_as_simulated(board):
    assert (board["overruns"], board["same_samples"]) == (0, True)
    assert board["edges_within_us"] < 10


def test_an_emulated_dimmer(command, firmware):
    words = ("--kind", "leading", "--power", "40%", "--rate", "10k", "--seconds", 0.25)
    figures = command.json("emulate", "steady", *words)
    assert figures["dimmer"]["delivered"] == approx(0.4, abs=0.005)
    assert figures["dimmer"]["loads"][0]["delivered"] == approx(0.4, abs=0.01)
    assert (figures["dimmer"]["status"], figures["warnings"]) == ("locked", [])
    assert_same_as_simulated(figures["board"])


def test_an_emulated_dimmer_says_why_it_does_not_fire(command, firmware):
    words = ("--kind", "burst", "--min-amplitude", 30000, "--rate", "10k", "--seconds", 0.25)
    figures = command.json("emulate", "steady", *words)
    assert figures["dimmer"]["status"] == "too small"
    assert '"too small"' in figures["warnings"][0]


def test_a_deployed_sensor_beside_extra_pins(command, firmware):
    words = ("--sensor", "rectified", "--extra-pins", "27,4", "--rate", "10k", "--seconds", 0.25)
    figures = command.json("emulate", "steady", *PULSING, *words)
    assert figures["edges"]["worst_us"] == approx(0, abs=25)
    assert_same_as_simulated(figures["board"])
