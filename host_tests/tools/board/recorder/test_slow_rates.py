from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest

from picofilter_tools.board.connection import Identity
from picofilter_tools.board.recorder import Averaging, Capture
from picofilter_tools.cli import main
from picofilter_tools.commands import record
from picofilter_tools.recording import Gap, read_recording

CODES = np.random.default_rng(1).integers(0, 4096, 20_000)


@pytest.mark.parametrize(("rate_hz", "size"), [(0.5, 2000), (10, 100), (360, 3)])
def test_a_slow_capture_holds_rounded_means(rate_hz, size, tmp_path, monkeypatch):
    def stream(samples, capture, _should_stop):
        capture.codes.extend(CODES[:samples].tolist())
        capture.span = samples

    identity = Identity("micropython", (1, 25), "Raspberry Pi Pico with RP2040")
    monkeypatch.setattr(
        record, "connect", lambda _: nullcontext(SimpleNamespace(identity=identity))
    )
    monkeypatch.setattr(record, "Recorder", lambda *_: SimpleNamespace(record=stream))
    assert main(["record", str(tmp_path / "a.wav"), "--rate", str(rate_hz), "--seconds", "10"]) == 0
    read = read_recording(tmp_path / "a.wav")
    assert (read.adc_codes, read.rate_hz) == (True, pytest.approx(rate_hz, rel=1e-4))
    means = CODES[: round(10 * rate_hz) * size].reshape(-1, size).mean(axis=1)
    assert read.values.tolist() == means.round().tolist()


def test_lost_readings_keep_their_place_in_time():
    capture = Capture()
    capture.codes.extend([*range(17), *range(39, 65)])
    capture.gaps, capture.span = [Gap(17, 22)], 65
    averages = Averaging(1000, 10).of(capture)
    assert (list(averages.codes), averages.gaps) == ([4, 13, 44, 54], [(2, 2)])


def test_a_rate_of_zero_is_refused(tmp_path, capsys):
    assert main(["record", str(tmp_path / "a.csv"), "--rate", "0"]) == 1
    assert "at least 0.01" in capsys.readouterr().err
