"""What `simulate` says of a dimmer's real loads, and of a dimmer that will not fire."""

from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import workbench
from picofilter_tools.report.measurements import measure
from picofilter_tools.simulation import waveform
from picofilter_tools.simulation.crossings import of_sine
from picofilter_tools.simulation.run import simulate
from picofilter_tools.simulation.stimulus import disturbed

command = workbench.command

BRIEF = ("--rate", "10k", "--seconds", 0.5)
ANGLES = 2 * np.pi * 50 * np.arange(10_000) / 20_000
SINE = np.sin(ANGLES)
NOISE = np.random.default_rng(0).normal(size=len(SINE))


def third(angles, degrees):
    return np.sin(angles) + 0.15 * np.sin(3 * angles + np.radians(degrees))


RECORDINGS = {
    "early": third(ANGLES, 120),
    "late": third(ANGLES, -120),
    "stepped": np.sign(SINE) * (abs(SINE) > 0.5),
    "noisy": SINE + 0.05 * NOISE,
    "tone": SINE + 0.5 * np.sin(100 * ANGLES),
    "short": np.sin(ANGLES + 1)[:1400],
}


def steady(command, flags):
    return command.json("simulate", "steady", *flags.split(), *BRIEF)


def recorded(command, values, flags):
    np.save("in.npy", values)
    return command.json("simulate", "in.npy", "--input-rate=20k", "--rate=20k", *flags.split())


def test_the_report_names_each_model_and_what_it_gets(command):
    report = command.text("simulate", "steady", "--kind", "leading", *BRIEF, "--no-plot")
    rows = {line[:11].strip(): line[11:] for line in report.splitlines()}
    assert float(rows["lamp"].partition("%")[0]) == approx(50, abs=0.5)
    assert "15 W lamp on a triac" in rows["lamp"] and "power factor 0.6" in rows["fan"]
    assert "30 mA" in rows["switch"] and rows["status"].startswith("locked")


def test_a_short_pulse_at_full_power_does_not_latch_a_small_lamp(command):
    figures = steady(command, "--kind leading --power 100% --pulse-us 200")
    lamp = figures["dimmer"]["loads"][0]
    assert figures["dimmer"]["delivered"] > 0.99 and lamp["delivered"] < 0.01
    assert lamp["missed"] == lamp["half_cycles"] > 30
    assert "does not latch the lamp's triac" in figures["warnings"][0]
    assert "leave out --pulse-us" in figures["warnings"][0]


@pytest.mark.parametrize(("flags", "latches"), [("", False), ("--mains-volts 120", True)])
def test_the_users_own_load_is_judged(command, flags, latches):
    """The gate falls at 600 us, when 20 W draws 23 mA on 230 V and 44 mA on 120 V."""
    figures = steady(command, f"--kind leading --power 100% --pulse-us 200 --load-watts 20 {flags}")
    (load,) = figures["dimmer"]["loads"]
    assert load["delivered"] == approx(float(latches), abs=0.01)
    assert bool(figures["warnings"]) != latches


def test_a_fan_that_gets_half_waves_is_warned_of(command):
    figures = steady(command, "--kind leading --power 90% --pulse-us 200")
    # A whole half sine in each cycle has a mean of 45% of the sine's rms.
    assert abs(figures["dimmer"]["loads"][1]["dc"]) == approx(0.45, abs=0.05)
    assert any("the fan draws" in line and "as DC" in line for line in figures["warnings"])


@pytest.mark.parametrize(
    ("flags", "turns_on"),
    [("--lag-us 700", True), ("--lag-us 800", False), ("--lag-us 800 --offset-us -800", True)],
)
def test_a_lag_that_is_left_in_shows_on_the_relay(command, flags, turns_on):
    """The gate leads by 625 us, and the relay's window lasts until 117 us after the crossing."""
    figures = steady(command, f"--kind burst --power 100% {flags}")
    assert figures["dimmer"]["loads"][0]["delivered"] == approx(float(turns_on), abs=0.03)
    assert any("relay does not turn on" in line for line in figures["warnings"]) != turns_on


def test_bursts_of_one_sign_are_warned_of():
    given = {"kind": "burst", "power_u16": 65535, "rate_hz": 5000}
    run = simulate(disturbed("steady", 50, 5000, 0.5), given)
    edges_s = np.add.outer(np.arange(1, 24) / 50, [-0.0005, 0.006]).ravel()
    result = replace(run.result, edge_times_s=edges_s, edge_levels=np.resize([1, 0], len(edges_s)))
    figures = measure(replace(run, result=result))
    assert figures["dimmer"]["loads"][0]["dc"] == approx(np.sqrt(2) / np.pi, abs=0.03)
    assert "as DC" in figures["warnings"][0]


@pytest.mark.parametrize("power", ["0.5%", "2%", "30%", "90%", "100%"])
@pytest.mark.parametrize("signal", ["steady", "harmonic", "hiss"])
def test_the_default_gate_gets_no_warning(command, signal, power):
    words = ("--kind", "leading", "--power", power, "--rate", "20k", "--seconds", 0.4)
    assert command.json("simulate", signal, *words)["warnings"] == []


@pytest.mark.parametrize("flags", ["leading --power 2%", "leading --power 100%", "burst"])
@pytest.mark.parametrize("name", RECORDINGS)
def test_nor_on_a_recording(command, name, flags):
    assert recorded(command, RECORDINGS[name], f"--kind {flags}")["warnings"] == []


def test_a_load_gets_the_recordings_own_waveform(command):
    """Nothing flows while a stepped wave rests, so a pulse within the rest latches nothing."""
    flags = "--kind leading --power 100% --load-watts 1000"
    held, brief = (
        recorded(command, RECORDINGS["stepped"], flags + more) for more in ("", " --pulse-us 200")
    )
    assert held["dimmer"]["loads"][0]["delivered"] > 0.99
    assert brief["dimmer"]["loads"][0]["delivered"] < 0.01
    assert "does not latch" in brief["warnings"][0]


def test_a_load_gets_a_generated_supplys_harmonic(command):
    """Over the first quarter of a cycle, 2 sin(x) cos(3x) / 10 integrates to -0.1."""
    figures = command.json("simulate", "harmonic", "--kind", "trailing", *BRIEF)
    expected = 0.5 - 0.1 / (1.01 * np.pi / 2)
    assert figures["dimmer"]["loads"][0]["delivered"] == approx(expected, abs=0.003)


@pytest.mark.parametrize("degrees", [120, -120, 0])
def test_a_waveforms_own_crossings_are_found_under_noise_and_bias(degrees):
    truth = of_sine(50, 0.5)
    codes = np.rint(1700 + 1000 * third(ANGLES, degrees) + 20 * NOISE).astype(np.uint16)
    shifts_s = waveform.crossing_shifts_s(waveform.of_recording(codes, 20_000, 0, truth), truth)
    expected_s = brentq(third, -1, 1, args=(degrees,)) / (2 * np.pi * 50)
    assert shifts_s == approx(expected_s, abs=40e-6)


def test_a_long_run_says_which_part_was_judged(command):
    figures = command.json("simulate", "steady", "--kind", "burst", "--rate", "2k", "--seconds", 6)
    (heater,) = figures["dimmer"]["loads"]
    assert heater["half_cycles"] == 500 < figures["dimmer"]["half_cycles"]
    assert np.ptp(heater["span_s"]) == approx(5)
    assert "the loads were judged from" in figures["notes"][-1]


@pytest.mark.parametrize(
    ("values", "flags", "status", "remedy"),
    [
        (0 * SINE, "", "no signal", "the input is flat"),
        (SINE * (ANGLES < 80), "", "no signal", "check that it is on"),
        (SINE, "--gain 0.08", "too small", "a smaller --min-amplitude"),
        (abs(SINE), "--sensor pulses", "wrong sensor", "give --sensor rectified"),
        (np.exp(-25 * SINE**2), "--sensor rectified", "wrong sensor", "give --sensor pulses"),
        (np.sin(ANGLES + 2 * np.sin(ANGLES / 5)), "", "unsteady", "too noisy"),
    ],
)
def test_a_dimmer_that_will_not_fire_says_why(command, values, flags, status, remedy):
    figures = recorded(command, values, f"--kind leading {flags}")
    assert figures["dimmer"]["status"] == status
    assert any(f'"{status}"' in line and remedy in line for line in figures["warnings"])
