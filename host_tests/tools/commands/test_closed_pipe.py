"""A command whose reader has gone finishes its work, and says nothing of it."""

import os
import subprocess
import sys

import pytest

from picofilter_tools.cli import main


@pytest.fixture
def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    yield writer
    os.close(writer)


@pytest.mark.parametrize(
    ("line", "unbuffered"),
    [
        ("--help", ""),
        ("--version", "1"),
        ("design --cutoff 500 --no-plot", ""),
        ("simulate --seconds 0.1 --json --csv /dev/stdout", "1"),
    ],
)
def test_there_is_no_traceback(closed_pipe, line, unbuffered):
    done = subprocess.run(
        [sys.executable, "-m", "picofilter_tools", *line.split()],
        stdout=closed_pipe,
        stderr=subprocess.PIPE,
        env=os.environ | {"PYTHONUNBUFFERED": unbuffered},
    )
    assert (done.returncode, done.stderr) == (0, b"")


def test_a_deploy_runs_to_its_end(closed_pipe, monkeypatch, tmp_path):
    def deployed(name):
        drive = tmp_path / name
        drive.mkdir()
        (drive / "boot_out.txt").write_text(
            "Adafruit CircuitPython 9.2.1 on 2024-11-20; Raspberry Pi Pico with rp2040\n"
            "Board ID:raspberry_pi_pico\n"
        )
        assert main(["deploy", "--drive", str(drive)]) == 0
        return sorted(path.relative_to(drive) for path in drive.rglob("*"))

    expected = deployed("read")
    with (
        open(closed_pipe, "w", buffering=1, closefd=False) as stream,
        monkeypatch.context() as patch,
    ):
        patch.setattr("sys.stdout", stream)
        assert deployed("unread") == expected and len(expected) > 3


def test_a_monitor_stops_and_leaves_the_filter_running(pico):
    pico.signal = lambda time_s: 3000 if time_s % 0.02 < 0.01 else 1000
    pico.exec("from picofilter import LiveFilter\nlive = LiveFilter(rate_hz=2000)\nlive.start()")
    pico.run(0.07)
    line = 'set -o pipefail; "$0" -m picofilter_tools monitor --json --port "$1" | true'
    done = pico.serve(["bash", "-c", line, sys.executable, "{port}"])
    assert done.returncode == 0 and "Error" not in done.stderr
    edges = pico.probe(16)
    pico.run(0.1)
    assert len(edges) >= 4
