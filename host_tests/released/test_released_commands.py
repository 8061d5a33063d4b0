"""Every command, flag, export column and `--json` key."""

import json
import math
import subprocess
import sys
from importlib.metadata import entry_points

import pytest

import picofilter
from picofilter_tools.cli import main

PICOFILTER = [sys.executable, "-m", "picofilter_tools"]
SETTINGS = (
    "--rate 20k --mode predict --cutoff 40.5 --order 2 --midpoint 32768 --hysteresis 2000 "
    "--timeout-ms 60 --pulse-us 500 --offset-us -200 --nominal 50"
)
WORKBENCH = (
    "in.csv --column CH2 --input-rate 5e3 --start 0.1 --seconds 0.5 --gain 0.5 --bias 1.65 "
    f"{SETTINGS} --json --plot out.svg --compare --csv a.csv --edges b.csv --vcd c.vcd"
)
BOARDS = ["pico", "pico-w", "feather-rp2040", "qtpy-rp2040", "rp2040-zero", "xiao-rp2040"]
COMMAND_LINES = [
    "design --rate 50k --order 2 --cutoff 500 3000 --cutoff 5 --time-constant-ms 1 2.5 "
    "--shift 4 5,6 --pass 50 --pass-db 1 --stop 5k --stop-db 40 --at 50 5k --input-bits 12 "
    "--json --plot out.png",
    "design --cutoff 500 --no-plot",
    f"simulate {WORKBENCH}",
    "simulate --no-plot",
    f"emulate {WORKBENCH}",
    "emulate --no-plot",
    f"deploy --port PORT --drive DRIVE {SETTINGS} --adc-pin GP27 --out-pin 17 --engine dma",
    "deploy --out-pin none --adc-pin GPIO26",
    "deploy --library-only",
    "deploy --uninstall",
    *(f"deploy --board {board}" for board in BOARDS),
    "record out.wav --seconds 0.5 --rate 500k --adc-pin 27 --overwrite --port PORT --board pico",
    "record out.csv",
    "monitor --port PORT --count 3 --json",
    "monitor",
    "selftest --port PORT --board pico --yes --seconds 0.5 --rate 500k --adc-pin 27 --out-pin 18 "
    "--spare-pin 19",
    "selftest",
    "bench --port auto --json",
    "bench",
]

NUMBER = (int, float)
NONE = type(None)


def keys(names, kind=NUMBER):
    return dict.fromkeys(names.split(), kind)


RESPONSE = keys("gain_db gain phase_deg delay_s")
DESIGN = {
    **keys("format input_bits", int),
    "rate_hz": NUMBER,
    "warnings": [str],
    "filters": [
        {
            "python": str,
            "flags": [str],
            **keys("order mantissa shift", int),
            **keys("cutoff_hz time_constant_s settling_s"),
            "response": [
                {"frequency_hz": NUMBER, **RESPONSE, "analogue": RESPONSE, "classic": RESPONSE}
            ],
            "forms": [
                {
                    "python": str,
                    "cutoff_hz": NUMBER,
                    "state_bits": int,
                    "intermediate_bits": (int, NONE),
                }
            ],
        }
    ],
}
SIMULATE = {
    "format": int,
    "ran_on": str,
    "input": {**keys("name unit", str), "column": (str, NONE), **keys("samples rate_hz min max")},
    "adc": {"mapping": str, **keys("gain bias_v"), **keys("samples min max clipped", int)},
    "settings": {
        "mode": str,
        **keys("rate_hz cutoff_hz"),
        **keys("order midpoint hysteresis pulse_us offset_us", int),
    },
    "crossings": {**keys("filtered unfiltered", int), "first_s": NUMBER},
    "frequency_hz": NUMBER,
    "edges": {
        "reference": str,
        **keys("true_crossings measured extra missed", int),
        **keys("reference_hz lag_us pipeline_us worst_us jitter_rms_us jitter_peak_to_peak_us"),
    },
    **keys("notes warnings", list),
    "comparison": [{"filter": str, **keys("cutoff_hz bias worst_error")}],
}
EMULATE = {
    **SIMULATE,
    "board": {
        "firmware": str,
        **keys("overruns missed_samples", int),
        "same_samples": bool,
        "edges_within_us": (*NUMBER, NONE),
    },
}
MONITOR = {
    "mode": str,
    **keys("time_s rate_hz"),
    **keys("locked clipping", bool),
    **keys("format frequency_millihz amplitude midpoint crossings overruns missed_samples", int),
    "waveform_decimation": int,
    "waveform": [int],
}
BENCH = {
    **keys("format clock_hz", int),
    "emulated": bool,
    **keys("machine runtime version", str),
    "update": [
        {"filter": str, "kernel": (str, NONE), **keys("cycles method_cycles garbage_bytes")}
    ],
    "process": [
        {"filter": str, "kernel": (str, NONE), **keys("samples cycles signed_cycles")},
    ],
    "heap": [{"step": str, "bytes": int}],
    "live": [
        {
            **keys("engine mode signal", str),
            **keys("rate_hz missed_percent overruns heap_bytes"),
            "cpu_left_percent": (*NUMBER, NONE),
        }
    ],
}


def faults(value, shape, path=""):
    """Further keys are allowed, and so are further kinds of row in a list."""
    if isinstance(shape, dict) and isinstance(value, dict):
        return [
            fault
            for key, part in shape.items()
            for fault in (
                faults(value[key], part, f"{path}.{key}") if key in value else [f"no {path}.{key}"]
            )
        ]
    if isinstance(shape, list) and isinstance(value, list) and value:
        return min((faults(row, shape[0], f"{path}[]") for row in value), key=len)
    if isinstance(shape, (dict, list)) or not isinstance(value, shape):
        return [f"{path} is {value!r}"]
    return []


@pytest.fixture
def report(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line):
        assert main([*line.split(), "--json"]) == 0
        figures = json.loads(capsys.readouterr().out)
        assert figures["format"] == 1
        return figures

    return run


@pytest.fixture
def named_firmware(firmware, monkeypatch):
    monkeypatch.setenv("PICOFILTER_FIRMWARE", str(firmware))


def test_the_command_is_installed_and_tells_its_version(capsys):
    (script,) = set(entry_points(group="console_scripts", name="picofilter"))
    with pytest.raises(SystemExit) as stop:
        script.load()(["--version"])
    assert stop.value.code == 0 and picofilter.__version__ in capsys.readouterr().out


@pytest.mark.parametrize("line", COMMAND_LINES, ids=lambda line: line[:40])
def test_every_flag_is_accepted(line, capsys):
    """One unknown flag stops the command from running, and must be the only complaint."""
    with pytest.raises(SystemExit) as stop:
        main([*line.split(), "--no-such-flag"])
    assert stop.value.code == 2
    assert capsys.readouterr().err.endswith("unrecognized arguments: --no-such-flag\n")


def test_a_users_mistake_is_exit_status_1(tmp_path):
    done = subprocess.run([*PICOFILTER, "record", tmp_path / "a.png"], capture_output=True)
    assert done.returncode == 1 and b"Traceback" not in done.stderr


def test_design(report):
    figures = report("design --cutoff 500 --at 50 30k")
    assert faults(figures, DESIGN) == []
    assert (figures["rate_hz"], figures["input_bits"]) == (50_000, 16)
    (entry,) = figures["filters"]
    assert entry["order"] == 1 and [at["frequency_hz"] for at in entry["response"]] == [50, 30_000]


def test_design_takes_a_filter_in_each_way(report):
    figures = report(
        "design --rate 10k --input-bits 12 --time-constant-ms 2 --shift 6,4 "
        "--pass 50 --pass-db 2 --stop 2k --stop-db 30"
    )
    assert (figures["rate_hz"], figures["input_bits"]) == (10_000, 12)
    timed, banded, shifted = figures["filters"]
    assert timed["time_constant_s"] == pytest.approx(0.002, rel=0.01)
    passed, stopped = (at["gain_db"] for at in banded["response"])
    assert banded["python"].startswith("LowPass(") and passed >= -2 and stopped <= -30
    assert (shifted["mantissa"], shifted["shift"]) == (5, 6)


def test_simulate_and_its_defaults(report):
    figures = report("simulate --compare")
    assert faults(figures, SIMULATE) == []
    assert (figures["ran_on"], figures["input"]["name"]) == ("cpython", "reference")
    defaults = {"rate_hz": 50_000, "mode": "follow", "order": 1, "pulse_us": 0, "offset_us": 0}
    assert figures["settings"].items() >= defaults.items()
    assert figures["settings"]["cutoff_hz"] == pytest.approx(500, rel=0.01)


@pytest.mark.parametrize("signal", ["reference", "harsh", "hiss"])
def test_simulate_has_its_signals_and_settings(report, signal):
    figures = report(f"simulate {signal} --seconds 1 {SETTINGS} --compare")
    assert faults(figures, SIMULATE) == []
    given = {"rate_hz": 20_000, "mode": "predict", "order": 2, "pulse_us": 500, "offset_us": -200}
    assert figures["settings"].items() >= given.items()
    assert figures["settings"]["cutoff_hz"] == pytest.approx(40.5, rel=0.01)
    assert (figures["input"]["name"], figures["adc"]["samples"]) == (signal, 20_000)


def test_simulate_reads_a_file_and_writes_its_exports(report, tmp_path):
    rows = [f"0,{math.sin(math.pi * index / 50):.4f}\n" for index in range(2500)]
    (tmp_path / "in.csv").write_text("CH1,CH2\n" + "".join(rows))
    figures = report(
        "simulate in.csv --column CH2 --input-rate 5k --rate 5k --start 0.1 --seconds 0.3 "
        "--gain 0.825 --bias 1.65 --compare --plot out.svg --csv a.csv --edges b.csv --vcd c.vcd"
    )
    assert faults(figures, SIMULATE) == []
    assert (figures["input"]["column"], figures["input"]["rate_hz"]) == ("CH2", 5000)
    adc = figures["adc"]
    assert [adc["samples"], adc["min"], adc["max"]] == pytest.approx([1500, 1024, 3072], abs=3)
    assert (tmp_path / "a.csv").read_text().startswith("time_s,adc_code,filtered_level,pin")
    assert (tmp_path / "b.csv").read_text().startswith("time_s,level,error_us")
    assert "$var wire 1 ! pin $end" in (tmp_path / "c.vcd").read_text()
    assert "<svg" in (tmp_path / "out.svg").read_text()


def test_emulate(named_firmware, report):
    figures = report("emulate --rate 20k --compare")
    assert faults(figures, EMULATE) == []
    assert figures["ran_on"] == "emulator"


def test_monitor(pico):
    pico.exec("from picofilter import LiveFilter\nLiveFilter(rate_hz=2000).start()")
    pico.run(0.07)
    done = pico.serve([*PICOFILTER, "monitor", "--port", "{port}", "--json", "--count", "1"])
    assert done.returncode == 0, done.stderr
    reading = json.loads(done.stdout)
    assert faults(reading, MONITOR) == []
    assert (reading["format"], reading["mode"], reading["rate_hz"]) == (1, "follow", 2000)


def test_bench(named_firmware, report):
    figures = report("bench")
    assert faults(figures, BENCH) == []
    assert figures["emulated"]
