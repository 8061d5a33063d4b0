import io
from pathlib import Path

import numpy as np
import pytest
import soundfile
from pytest import approx

import workbench
from picofilter import LowPass
from picofilter_tools.common import progress
from picofilter_tools.output import replacing
from picofilter_tools.simulation.resampling import resample
from recordings import recording_path

command = workbench.command

PREDICT = ("--mode", "predict")


def save(values, rate_hz, name="scope.csv"):
    table = np.column_stack([np.arange(len(values)) / rate_hz, values])
    np.savetxt(name, table, "%.9g", ",", header="Time (s),CH1 (V)", comments="")
    return name


def sine(frequency_hz, seconds, rate_hz, phase=0.0):
    return np.sin(2 * np.pi * frequency_hz * np.arange(round(seconds * rate_hz)) / rate_hz + phase)


def table(name):
    return np.genfromtxt(name, delimiter=",", names=True)


def test_follow_mode_reports_the_lag_that_theory_gives(command):
    figures = command.json("simulate", save(sine(50, 0.4, 10_000), 10_000))
    edges = figures["edges"]
    hysteresis_us = np.arcsin(1 / 8) / (2 * np.pi * 50) * 1e6
    assert edges["lag_us"] - edges["pipeline_us"] == approx(307.4 + hysteresis_us, abs=3)
    assert (edges["extra"], edges["missed"]) == (0, 0)
    assert figures["frequency_hz"] == approx(50, abs=0.005)
    assert figures["input"] | {"name": ""} == {
        "name": "",
        "column": "CH1 (V)",
        "unit": "V",
        "samples": 4000,
        "rate_hz": approx(10_000),
        "min": -1,
        "max": 1,
    }
    assert [path.name for path in Path().iterdir()] == ["scope.csv"]


def test_counts_the_false_triggers_that_the_filter_removes(command):
    figures = command.json("simulate", "harsh", "--seconds", 0.505, *PREDICT)
    assert figures["crossings"]["unfiltered"] > 50 * 50
    assert figures["crossings"]["filtered"] == 51 - round(figures["crossings"]["first_s"] * 100)
    assert abs(figures["edges"]["worst_us"]) < 2


def test_counts_extra_and_missed_edges(command):
    chatter = command.json(
        "simulate",
        "hiss",
        "--seconds",
        0.3,
        "--cutoff",
        "2k",
        "--hysteresis",
        0,
        "--midpoint",
        32768,
    )
    assert chatter["edges"]["extra"] == approx(chatter["crossings"]["filtered"] - 30, abs=4)
    values = sine(50, 0.6, 10_000)
    values[3000:3200] = np.abs(values[3000:3200]) / 2 + values[3000:3200] / 2
    assert command.json("simulate", save(values, 10_000), "--gain", 1, "--bias", 1.65)["edges"][
        "missed"
    ] in (2, 3)


@pytest.mark.parametrize("phase", [0.3, 2, 4])
@pytest.mark.parametrize("cycles", [1, 1.3, 2, 3.5])
def test_a_cycle_or_two_gives_frequency_and_lag(command, cycles, phase):
    values = sine(50, cycles / 50, 100_000, phase) + 0.2 * sine(5000, cycles / 50, 100_000)
    figures = command.json("simulate", save(values, 100_000))
    assert figures["frequency_hz"] == approx(50, abs=0.25)
    assert figures["crossings"]["filtered"] == approx(2 * cycles, abs=1)
    assert figures["crossings"]["unfiltered"] > 4 * figures["crossings"]["filtered"]
    assert figures["edges"]["lag_us"] - figures["edges"]["pipeline_us"] == approx(706, abs=70)
    assert "the trace is short" in figures["notes"][-1]


def test_predict_mode_locks_to_two_cycles(command):
    figures = command.json("simulate", save(sine(60, 2 / 60, 30_000, 1), 30_000), *PREDICT)
    assert figures["crossings"]["filtered"] == 4
    assert abs(figures["edges"]["worst_us"]) < 10


def test_predict_modes_edges_and_their_timing_do_not_depend_on_the_low_pass(command):
    name = save(sine(50, 0.605, 20_000) + 1.2 * sine(2000, 0.605, 20_000), 20_000)
    usual = command.json("simulate", name, *PREDICT)
    wide = command.json("simulate", name, *PREDICT, "--cutoff", "5k", "--order", 1)
    assert wide["edges"]["reference_hz"] == approx(50, abs=0.1) and wide["warnings"] == []
    assert wide["edges"]["worst_us"] == approx(usual["edges"]["worst_us"], abs=1)


def test_predict_mode_reports_its_midpoint_and_smallest_amplitude(command):
    words = (save(sine(50, 0.6, 5000), 5000), "--gain", 0.5, "--bias", 1.1, *PREDICT)
    learnt = command.json("simulate", *words)["settings"]
    assert (learnt["midpoint"], learnt["hysteresis"]) == (approx(65535 / 3, abs=20), 384)
    unlocked = command.json("simulate", *words, "--hysteresis", 20_000)["settings"]
    assert unlocked["midpoint"] == approx(65535 / 3, abs=20)
    text = command.text("simulate", *words, "--midpoint", 20_000, "--hysteresis", 900, "--no-plot")
    assert "midpoint 20000, smallest amplitude 900" in text


@pytest.mark.parametrize("mode", ["follow", "predict"])
def test_rms_is_that_of_the_unfiltered_input(command, mode):
    words = ("simulate", "harsh", "--seconds", 0.4, "--mode", mode)
    rms = command.json(*words)["rms"]
    assert rms == approx(900 * 65535 / 4095, rel=0.005)  # two sines of amplitude 900
    assert f"rms        {rms} levels (" in command.text(*words, "--no-plot")


def test_rms_is_not_made_up_before_the_first_reading(command):
    assert command.json("simulate", "--seconds", 0.015)["rms"] is None
    assert "rms        not measured" in command.text("simulate", "--seconds", 0.015, "--no-plot")
    assert command.json("simulate", save(np.ones(3000), 10_000))["rms"] == 0


def test_a_single_step_gives_one_edge_and_no_frequency(command):
    figures = command.json("simulate", save(np.repeat([0, 1], 500), 50_000))
    assert figures["crossings"]["filtered"] == 1
    assert (figures["frequency_hz"], figures["edges"]) == (None, None)


@pytest.mark.parametrize(
    ("values", "rate_hz", "words", "cause"),
    [
        (np.ones(500), 10_000, (), "flat"),
        (sine(1e5, 1e-5, 1e8), 1e8, (), "record for longer"),
        (sine(4000, 0.002, 1e6), 1e6, (), "faster than the board follows"),
        (sine(50, 0.3, 5000), 5000, ("--gain", 0.005), "spans only"),
        (sine(50, 0.3, 5000), 5000, ("--midpoint", 100), "--midpoint"),
        (sine(50, 0.3, 5000), 5000, (*PREDICT, "--gain", 0.005), "predict mode needs 384"),
        (sine(50, 0.3, 5000), 5000, (*PREDICT, "--hysteresis", 30_000), "smaller --hysteresis"),
        (sine(120, 0.1, 5000), 5000, PREDICT, "give --nominal 120"),
        (sine(500, 0.1, 50_000), 50_000, PREDICT, "use --mode follow"),
    ],
)
def test_no_edges_comes_with_the_reason(command, values, rate_hz, words, cause):
    figures = command.json("simulate", save(values, rate_hz), *words)
    assert figures["crossings"]["filtered"] == 0
    assert cause in figures["warnings"][-1]


def test_a_misleading_result_comes_with_a_warning(command):
    values = sine(50, 0.3, 5000)
    assert command.json("simulate", save(values, 5000), *PREDICT)["warnings"] == []
    warning = command.json("simulate", save(values, 5000), "--pulse-us", 12_000)["warnings"][0]
    assert "--pulse-us" in warning
    values[:30] = 0
    assert "--start" in command.json("simulate", save(values, 5000), *PREDICT)["warnings"][0]


def test_stated_gain_and_bias_are_volts_at_the_pin(command):
    name = save(sine(50, 0.2, 50_000), 50_000)
    adc = command.json("simulate", name, "--gain", 0.825, "--bias", 1.65)["adc"]
    assert (adc["min"], adc["max"], adc["clipped"]) == (1024, 3072, 0)
    figures = command.json("simulate", name, "--gain", 1, "--bias", 0)
    assert figures["adc"]["clipped"] == approx(5000, rel=0.02)
    assert "clips" in figures["warnings"][0]


def test_automatic_mapping_never_clips_and_can_be_restated(command):
    name = save(np.sign(sine(1000, 0.01, 1e6, 0.1)), 1e6)
    adc = command.json("simulate", name)["adc"]
    assert adc["clipped"] == 0
    stated = command.json("simulate", name, "--gain", adc["gain"], "--bias", adc["bias_v"])["adc"]
    assert (stated["min"], stated["max"]) == (adc["min"], adc["max"])


@pytest.mark.parametrize("from_hz", [400, 30707.244, 44_100, 2e6, 1e8])
def test_resampling_keeps_a_sine_in_place(from_hz):
    seconds, frequency_hz = (0.002, 5000) if from_hz > 1e6 else (0.5, 50)
    values = resample(1000 * sine(frequency_hz, seconds, from_hz), from_hz, 50_000)
    expected = 1000 * sine(frequency_hz, seconds, 50_000)[: len(values)]
    middle = slice(len(values) // 4, -len(values) // 4)
    assert abs(values - expected)[middle].max() < 0.5


def test_what_the_board_could_not_sample_is_removed_with_a_warning(command):
    name = save(sine(50, 0.06, 200_000) + sine(49_000, 0.06, 200_000), 200_000)
    figures = command.json("simulate", name, "--gain", 0.66, "--bias", 1.65, "--csv", "all.csv")
    expected = 2048 + 4096 / 5 * sine(50, 0.06, 50_000)
    assert table("all.csv")["adc_code"][20:-20] == approx(expected[20:-20], abs=1)
    assert "50% of the signal's power" in figures["warnings"][0]


def test_comparison_shows_each_bias(command):
    rows = command.json("simulate", "hiss", "--seconds", 0.4, "--compare")["comparison"]
    assert {row["filter"]: row["bias"] for row in rows} == {
        "float": 0,
        "Naive": approx(-8.4, rel=0.1),
        "TwoStage": approx(-0.26, rel=0.15),
        "LowPass": approx(0, abs=0.01),
    }


def test_exports_hold_the_device_filter_and_one_pin(command):
    outputs = ("--csv", "all.csv", "--edges", "edges.csv", "--vcd", "pin.vcd")
    figures = command.json("simulate", "hiss", "--seconds", 0.1, *outputs)
    samples, edges = table("all.csv"), table("edges.csv")
    low_pass = LowPass(500, 50_000)
    levels = [low_pass.update(code << 4 | code >> 8) for code in map(int, samples["adc_code"])]
    assert samples["filtered_level"].tolist() == levels
    changes_s = samples["time_s"][1:][np.diff(samples["pin"]) != 0]
    assert changes_s == approx(edges["time_s"] + 10e-6, abs=10.01e-6)
    assert edges["error_us"].mean() == approx(figures["edges"]["lag_us"], abs=0.01)
    words = Path("pin.vcd").read_text().rpartition("$end")[2].split()
    assert [int(word[1:]) / 1e7 for word in words[:-1:2]] == approx(edges["time_s"], abs=1e-7)
    assert [int(word[0]) for word in words[1::2]] == edges["level"].tolist()


def test_pulses_and_offsets_are_timed_from_where_they_were_asked_for(command):
    words = ("--seconds", 0.4, "--pulse-us", 100, "--offset-us", -2000, "--edges", "edges.csv")
    edges = command.json("simulate", *PREDICT, *words)["edges"]
    assert (edges["extra"], edges["missed"]) == (0, 0)
    assert abs(edges["worst_us"]) < 2
    assert table("edges.csv")["time_s"][::2] % 0.01 == approx(0.008, abs=2e-6)


@pytest.mark.filterwarnings("error")
def test_report_and_plot_name_what_they_show(command):
    name = save(sine(50, 0.1, 5000), 5000, r"$\cost$ 波形.csv")
    text = command.text("simulate", name, "--compare", "--plot", "run.svg")
    assert "(column 'CH1 (V)'): 500 samples at 5000 S/s, -1 to 1 V" in text
    drawn = Path("run.svg").read_text()
    for words in ("ADC counts", "time (ms)", "frequency (Hz)", "(µs)", "bias (counts)"):
        assert words in drawn


def test_plots_a_trace_of_one_sample(command):
    command.text("simulate", save(sine(1e5, 1e-5, 1e8), 1e8), "--compare")
    assert Path("picofilter-simulate.png").read_bytes().startswith(b"\x89PNG")


def test_progress_goes_to_a_terminal_only(command, monkeypatch):
    class Terminal(io.StringIO):
        isatty = lambda self: True  # noqa: E731

    monkeypatch.setattr(progress, "_SHOWN_AFTER_S", 0)
    for stream, shown in ((io.StringIO(), False), (Terminal(), True)):
        monkeypatch.setattr("sys.stderr", stream)
        command.json("simulate", "--seconds", 0.1)
        assert ("simulating" in stream.getvalue()) == shown


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("empty.csv", "empty"),
        ("cut.wav", "cut.wav"),
        ("prose.txt", "prose.txt"),
        ("absent.csv", "No such file"),
        ("harshh", "neither a file nor a test signal"),
        ("--seconds 601", "the limit is 30,000,000"),
        ("--seconds 1e308", "the limit is 30,000,000"),
        ("scope.csv --input-rate 0.001", "the limit is 30,000,000"),
        ("scope.csv --start 1", "--start must lie within"),
        ("scope.csv --bias 1", "--bias needs --gain"),
        ("scope.csv --gain 1e308", "too large"),
        ("hiss --gain 2", "is for a file"),
        ("--cutoff 20k", "cutoff_hz"),
        ("scope.csv --csv scope.csv", "is the input"),
        ("scope.csv --edges link.csv", "is the input"),
        ("--csv out.csv --edges out.csv", "two outputs"),
        ("--vcd nowhere/pin.vcd", "folder does not exist"),
    ],
)
def test_refusals_are_one_line_and_touch_no_file(command, words, cause):
    save(sine(50, 0.1, 1000), 1000)
    Path("link.csv").symlink_to("scope.csv")
    Path("empty.csv").touch()
    Path("prose.txt").write_text("Dear reader,\nthis is no signal.\n")
    soundfile.write("cut.wav", sine(50, 0.1, 1000), 1000)
    Path("cut.wav").write_bytes(Path("cut.wav").read_bytes()[:30])
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert cause in command.refusal("simulate", *words.split())
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_an_interrupted_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "out.csv"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as scratch:
        scratch.write_text("half of the n")
        raise KeyboardInterrupt
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("out.csv", "old")]


@pytest.mark.parametrize(
    ("name", "frequency_hz"),
    [
        ("agilent_mso7034a.csv", 1200.471),
        ("flicker120_lamp_headerless.csv", 120.1779),
        ("rigol_ds2072a_start_increment.csv", 499.4173),
        ("mains60_comtrade_transient.cfg", 59.96863),
    ],
)
def test_real_short_traces(command, name, frequency_hz):
    figures = command.json("simulate", recording_path(name))
    assert figures["frequency_hz"] == approx(frequency_hz, rel=0.003)
    assert (figures["edges"]["extra"], figures["edges"]["missed"]) == (0, 0)
