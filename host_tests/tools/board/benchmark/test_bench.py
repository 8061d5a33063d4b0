"""`picofilter bench` on fewer filters. Its figures are checked against the emulator's own clock."""

import json
import sys

import pytest

from picofilter_tools import cli
from picofilter_tools.board.benchmark import filters, live
from picofilter_tools.board.benchmark.target import Target
from picofilter_tools.emulator import VirtualPico

ONE_FILTER = ("ShiftLowPass(6)",)
BENCH_ONE_TABLE = """
import sys
from picofilter_tools import cli
from picofilter_tools.board import benchmark
benchmark.MEASUREMENTS = (benchmark.memory.heap_kept,)
sys.exit(cli.main(["bench", "--port", sys.argv[1]]))
"""


def test_json_has_every_kernel_beside_the_baselines(firmware, monkeypatch, capsys):
    monkeypatch.setattr(filters, "_FILTERS", ONE_FILTER)
    monkeypatch.setattr(
        "picofilter_tools.commands.bench.MEASUREMENTS",
        (filters.one_sample_a_call, filters.one_buffer_a_call),
    )
    assert cli.main(["bench", "--json"]) == 0
    figures = json.loads(capsys.readouterr().out)
    assert (figures["format"], figures["emulated"], figures["clock_hz"]) == (1, True, 125_000_000)
    assert [
        (row["filter"], row["kernel"], row["garbage_bytes"] > 0) for row in figures["update"]
    ] == [
        ("empty loop", None, False),
        ("float class", None, True),
        ("float section", None, True),
        ("ShiftLowPass(6)", "thumb", False),
        ("ShiftLowPass(6)", "viper", False),
        ("ShiftLowPass(6)", "plain", False),
    ]
    assert [row["kernel"] for row in figures["process"]] == ["thumb", "viper", "plain"]


def test_the_stopwatch_counts_a_loop_of_known_length(pico):
    target = Target(pico)
    target.start_afresh(
        filters._ON_THE_BOARD + "@micropython.asm_thumb\ndef spin(r0, r1, r2):\n"
        " label(AGAIN)\n sub(r0, 1)\n bne(AGAIN)"  # three cycles a turn on a Cortex-M0+
    )
    assert filters._cycles(target, "spin, 100_000, 0, 0", 100_000) == pytest.approx(3, abs=0.02)


def test_measures_a_board_on_a_port_and_leaves_its_files(pico):
    before = pico.files()
    done = pico.serve([sys.executable, "-c", BENCH_ONE_TABLE, "{port}"])
    assert done.returncode == 0, done.stderr
    assert done.stdout.startswith("On socket://")
    assert "from picofilter import LowPass" in done.stdout
    assert pico.files() == before


def test_a_board_without_the_library_is_told_to_deploy(firmware):
    command = [sys.executable, "-m", "picofilter_tools", "bench", "--port", "{port}"]
    done = VirtualPico(firmware).serve(command)
    assert done.returncode == 1
    assert "run `picofilter deploy --library-only` first" in done.stderr


def test_the_live_table_counts_a_running_filter(board, monkeypatch):
    monkeypatch.setattr(live, "_BACKGROUND", [(5000, "follow", "Median(3)")])
    monkeypatch.setattr(Target, "start_afresh", Target.exec)  # keeps the library loaded
    background, polled = live.cpu_load(Target(board)).rows
    assert 0 < background["cpu_left_percent"] < 100
    assert (background["engine"], background["signal"], background["overruns"]) == (
        "dma",
        "locked",
        0,
    )
    assert (polled["engine"], polled["cpu_left_percent"]) == ("poll", None)


def test_a_dimmer_is_measured_only_where_its_pin_can_do_no_harm(pico, monkeypatch):
    monkeypatch.setattr(live, "_BACKGROUND", live._BACKGROUND[-1:])
    target, gate = Target(pico), pico.probe(16)
    dimmer, _ = live.cpu_load(target).rows
    assert (dimmer["mode"], dimmer["signal"], dimmer["overruns"]) == (live._DIMMER, "locked", 0)
    assert 0 < dimmer["cpu_left_percent"] < 100

    target.emulated = False
    gate.clear()
    assert [row["engine"] for row in live.cpu_load(target).rows] == ["poll"]
    assert gate == []


def test_each_live_row_pays_for_its_own_start_and_no_other(pico, monkeypatch):
    modes = ("follow", "predict", "follow")
    monkeypatch.setattr(live, "_BACKGROUND", [(50_000, mode, None) for mode in modes])
    first, predict, again, _ = live.cpu_load(Target(pico)).rows
    assert again["heap_bytes"] == pytest.approx(first["heap_bytes"], abs=256)
    assert again["start_ms"] == pytest.approx(first["start_ms"], rel=0.01)

    pico.soft_reset()
    pico.exec(live._ON_THE_BOARD)  # its names decide when the firmware's table of names doubles
    in_use = "import gc; gc.collect(); print(gc.mem_alloc())"
    empty, began_s = int(pico.exec(in_use)), pico.now
    pico.exec("from picofilter import LiveFilter; live = LiveFilter(mode='predict'); live.start()")
    assert predict["start_ms"] == pytest.approx(1000 * (pico.now - began_s), rel=0.05)
    assert predict["heap_bytes"] == pytest.approx(int(pico.exec(in_use)) - empty, rel=0.03)
