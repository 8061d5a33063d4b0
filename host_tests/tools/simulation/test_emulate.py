import json
import subprocess

import numpy as np
from pytest import approx
from scipy.signal import lfilter

import workbench
from edges import errors_us
from picofilter import LowPass
from picofilter._settings import Settings
from picofilter_tools.emulator import firmware as firmware_search
from picofilter_tools.errors import UserError
from picofilter_tools.replay import replay
from picofilter_tools.signals import SIGNALS
from readme import readme_command

command = workbench.command

RATE_HZ = 50_000


def threshold_passes_s(codes, midpoint, hysteresis):
    """When the floating-point filter's output leaves the hysteresis on its other side."""
    mantissa, shift = LowPass(500, RATE_HZ).coefficient
    a = mantissa / 2**shift
    level = lfilter([a], [1, a - 1], codes * 65535 / 4095 - midpoint)
    outside = np.flatnonzero(abs(level) > hysteresis)
    after = outside[1:][np.diff(level[outside] > 0)]
    beyond = abs(level[after]) - hysteresis
    return (after - beyond / abs(level[after] - level[after - 1])) / RATE_HZ


def test_a_deployed_board_gives_one_timely_edge_a_crossing_after_a_power_cycle(tmp_path, firmware):
    edges, samples = tmp_path / "edges.csv", tmp_path / "all.csv"
    demo = readme_command("make demo", "reference", "--json", "--edges", edges, "--csv", samples)
    figures = json.loads(subprocess.run(demo, check=True, stdout=subprocess.PIPE).stdout)
    times_s, levels, _ = np.loadtxt(edges, delimiter=",", skiprows=1).T
    _, codes, filtered, _ = np.loadtxt(samples, delimiter=",", skiprows=1).T
    assert np.array_equal(codes, SIGNALS["reference"].codes(RATE_HZ, 0.2))

    late_us = errors_us((times_s, levels), lambda time_s: 50 * time_s)
    assert len(times_s) == 16  # all but the two cycles from which the levels are learnt
    assert max(np.ptp(late_us[levels == level]) for level in (0, 1)) <= 2e6 / RATE_HZ
    settings = figures["settings"]
    passes_s = threshold_passes_s(codes, settings["midpoint"], settings["hysteresis"])
    delays_s = times_s - passes_s[-len(times_s) :]
    assert 0 < delays_s.min() <= delays_s.max() <= 0.001

    expected = replay(codes.astype(np.uint16), Settings())
    assert np.array_equal(filtered, expected.filtered)
    assert times_s == approx(expected.edge_times_s, abs=10e-6)
    assert (figures["ran_on"], figures["frequency_hz"]) == ("emulator", approx(50, abs=0.01))
    assert figures["rms"] == approx(codes.std() * 65535 / 4095, rel=0.005)
    assert figures["board"] == {
        "firmware": firmware.name,
        "overruns": 0,
        "missed_samples": 0,
        "same_samples": True,
        "edges_within_us": approx(abs(times_s - expected.edge_times_s).max() * 1e6, abs=0.01),
    }


def test_the_demo_rides_out_a_supply_that_makes_a_comparator_chatter(command):
    figures = command.json("simulate", "--demo")
    edges, crossings = figures["edges"], figures["crossings"]
    assert (figures["input"]["name"], figures["settings"]["mode"]) == ("rough", "predict")
    assert (edges["extra"], edges["missed"], figures["warnings"]) == (0, 0, [])
    assert abs(edges["worst_us"]) < 25 and crossings["unfiltered"] > 10 * crossings["filtered"]


def test_without_firmware_the_status_is_the_one_that_make_demo_looks_for(
    command, monkeypatch, tmp_path
):
    def no_build():
        raise UserError("no compiler")

    monkeypatch.delenv("PICOFILTER_FIRMWARE", raising=False)
    monkeypatch.setenv("PICOFILTER_OFFLINE", "1")
    monkeypatch.setattr(firmware_search.platformdirs, "user_cache_path", lambda _name: tmp_path)
    monkeypatch.setattr(firmware_search._debian, "build", no_build)
    assert "no firmware" in command.refusal("emulate", status=3)


def test_too_long_a_signal_is_refused_at_once(command):
    assert "picofilter simulate" in command.refusal("emulate", "--seconds", 60)
