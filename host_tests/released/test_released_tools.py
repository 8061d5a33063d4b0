"""The names of `picofilter_tools` that a user's program or test may have used."""

import sys

import numpy as np
import pytest

from picofilter import LowPass
from picofilter._settings import Settings
from picofilter_tools import recording
from picofilter_tools.emulator import BoardException, VirtualPico
from picofilter_tools.emulator.firmware import NoFirmware, find_firmware, named_firmware
from picofilter_tools.errors import UserError
from picofilter_tools.library import library_files
from picofilter_tools.recording import Gap, Recording, read_recording, write_capture
from picofilter_tools.replay import Outcome, Replay, replay
from picofilter_tools.signals import FULL_SCALE, SIGNALS, Generated, quantise

RATE_HZ = 10_000
CODES = np.rint(2048 + 1200 * np.sin(np.arange(RATE_HZ) * np.pi / 100)).astype(np.uint16)


def same(first, second):
    return all(
        np.array_equal(getattr(first, field), getattr(second, field))
        for field in ("filtered", "edge_times_s", "edge_levels")
    )


@pytest.mark.parametrize("mode", ["follow", "predict"])
def test_replay_has_its_fields(mode):
    result = replay(CODES, Settings(26, 16, RATE_HZ, mode))
    assert isinstance(result, Replay) and isinstance(result, Outcome)
    assert (result.filtered.dtype, result.filtered.shape) == (np.uint16, CODES.shape)
    assert (result.edge_times_s.dtype, result.edge_levels.dtype) == (np.float64, np.uint8)
    assert result.edge_times_s.shape == result.edge_levels.shape
    assert list(result.edge_levels[:4]) == [1, 0, 1, 0]
    np.testing.assert_allclose(np.diff(result.edge_times_s[-20:]), 0.01, rtol=0.05)
    assert result.status_times_s.shape == result.locked.shape == result.frequency_millihz.shape
    assert result.status_times_s[-1] == pytest.approx(1)
    assert result.locked.dtype == np.bool_ and result.locked[-1] and not result.locked[0]
    assert result.frequency_millihz[-1] == pytest.approx(50_000, rel=0.01)
    assert result.pipeline is not None


def test_replay_takes_its_arguments_by_position_and_by_name():
    settings, by_position, by_name = Settings(rate_hz=RATE_HZ), [], []
    expected = replay(CODES, settings)
    assert same(replay(CODES, settings, by_position.append), expected)
    assert same(replay(codes=CODES, settings=settings, progress=by_name.append), expected)
    assert sum(by_position) == sum(by_name) == len(CODES)
    assert same(replay(CODES, settings, None, pipeline=None, start_ticks=0), expected)

    pipeline = replay(CODES[:1], settings).pipeline
    moved = replay(CODES, settings, pipeline=pipeline, start_ticks=123_456)
    assert moved.pipeline is pipeline
    np.testing.assert_allclose(moved.edge_times_s[-20:], expected.edge_times_s[-20:], atol=1e-4)


def test_replay_takes_lists_and_floats():
    settings = Settings(rate_hz=RATE_HZ)
    for codes in CODES.tolist(), CODES.astype(float), CODES.astype(np.int64):
        assert same(replay(codes, settings), replay(CODES, settings))


@pytest.mark.parametrize(
    ("settings", "low_pass"),
    [
        (Settings(), (500, 50_000, 1)),
        (Settings(rate_hz=1000), (250, 1000, 1)),
        (Settings(cutoff_hz=80.5, order=2), (80.5, 50_000, 2)),
        (Settings(mode="predict", nominal_hz=90), (50, 50_000, 3)),
    ],
)
def test_replay_filters_on_the_scale_of_read_u16(settings, low_pass):
    smooth, codes = LowPass(*low_pass), CODES[:500]
    expected = [smooth.update(code << 4 | code >> 8) for code in codes.tolist()]
    assert replay(codes, settings).filtered.tolist() == expected


def test_settings_takes_every_setting_by_name():
    given = {
        "adc_pin": 27,
        "out_pin": None,
        "rate_hz": RATE_HZ,
        "mode": "follow",
        "cutoff_hz": 400,
        "order": 2,
        "midpoint": 32768,
        "hysteresis": 1000,
        "timeout_ms": 60,
        "pulse_us": 300,
        "nominal_hz": None,
        "engine": "dma",
    }
    early, late = (replay(CODES, Settings(**given, offset_us=us)).edge_times_s for us in (0, 900))
    np.testing.assert_allclose(late[:20] - early[:20], 900e-6, rtol=0.01)
    np.testing.assert_allclose(early[1:20:2] - early[:20:2], 300e-6, rtol=0.01)


def test_the_recording_reader(tmp_path):
    path = tmp_path / "scope.csv"
    path.write_text("Time (ms),A (V),B (V)\n0,1,5\n1,2,7\n2,3,6\n3,4,8\n")
    first = read_recording(str(path))
    assert isinstance(first, Recording) and first.values.tolist() == [1, 2, 3, 4]
    assert (first.samples, first.minimum, first.maximum, first.unit) == (4, 1, 4, "V")
    assert first.rate_hz == pytest.approx(1000) and first.column.startswith("A")
    assert (first.paths, first.adc_codes, type(first.notes)) == ((path,), False, list)
    for second in read_recording(path, 2, 50), read_recording(path=path, column="B", rate_hz=50):
        assert (second.values.tolist(), second.rate_hz) == ([5, 7, 6, 8], 50)
    with pytest.raises(UserError):
        read_recording(tmp_path / "absent.csv")
    assert recording.MAX_SAMPLES >= 30_000_000
    assert callable(recording.add_recording_arguments) and callable(recording.recording_from)


@pytest.mark.parametrize("suffix", [".csv", ".wav"])
def test_write_capture(tmp_path, suffix):
    assert suffix in recording.CAPTURE_SUFFIXES
    paths = [tmp_path / f"{name}{suffix}" for name in "abc"]
    write_capture(paths[0], [0, 9, 4095], 1000.5, [Gap(1, 5), Gap(2)])
    gaps = [Gap(at=1, lost=5), (2, None)]
    write_capture(path=paths[1], codes=[0, 9, 4095], rate_hz=1000.5, gaps=gaps)
    write_capture(paths[2], [0, 9, 4095], 1000.5)
    assert paths[0].read_bytes() == paths[1].read_bytes() != paths[2].read_bytes()
    for capture in map(read_recording, paths):
        assert (capture.values.tolist(), capture.rate_hz) == ([0, 9, 4095], 1000.5)


def test_the_generated_signals():
    assert np.array_equal(Generated(1200).codes(RATE_HZ, 1), CODES)
    assert quantise(np.array([-3, 1.6, 5000])).tolist() == [0, 2, FULL_SCALE] == [0, 2, 4095]
    for name in "reference", "harsh", "hiss":
        codes = SIGNALS[name].codes(rate_hz=50_000, seconds=0.1, seed=0)
        assert np.array_equal(codes, SIGNALS[name].codes(50_000, 0.1)) and len(codes) == 5000


def test_finding_firmware_and_the_library(firmware, monkeypatch):
    monkeypatch.setenv("PICOFILTER_FIRMWARE", str(firmware))
    assert find_firmware() == named_firmware("PICOFILTER_FIRMWARE") == firmware
    assert issubclass(NoFirmware, UserError) and NoFirmware.exit_status == 3
    assert b"__version__" in library_files()["/lib/picofilter/__init__.py"]


def test_the_virtual_pico(firmware):
    program = b"runs = 1"
    pico = VirtualPico(image=firmware, files={"/main.py": program}, drive=b"")
    assert pico.files()["/main.py"] == program
    pico.signal = lambda _time_s: 1000
    assert pico.exec("import machine\nprint(machine.ADC(26).read_u16() >> 4)") == "1000\n"
    assert pico.conversions[-1] == (pytest.approx(pico.now, abs=0.1), 1000)

    edges = pico.probe(pin=2)
    pico.begin(code="import time\ntime.sleep_ms(5)\nmachine.Pin(2, machine.Pin.OUT).on()\nprint(3)")
    pico.run_until(predicate=lambda: edges, limit_s=1)
    assert pico.finish(limit_s=1) == "3\n"
    assert edges == [(pytest.approx(pico.now, abs=0.1), 1)] and pico.level(pin=2) == 1
    before = pico.now
    pico.run(seconds=0.01)
    assert pico.now - before == pytest.approx(0.01, rel=0.1)
    with pytest.raises(TimeoutError):
        pico.run_until(lambda: False, 0.001)

    pico.begin("time.sleep(10)")
    pico.run(0.005)
    pico.interrupt()
    with pytest.raises(BoardException, match="KeyboardInterrupt"):
        pico.finish()
    has_run = "print('runs' in globals())"
    pico.soft_reset()
    assert pico.exec(code=has_run, limit_s=1) == "False\n"
    pico.soft_reset(run_main=True)
    assert pico.exec(has_run, 1) == "True\n"
    pico.power_cycle()
    assert pico.level(2) == 0

    echo = [sys.executable, "-c", "import sys; print(sys.argv[1])", "{port}"]
    done = pico.serve(argv=echo, cut_when=None, capture=True, timeout_s=60)
    assert done.returncode == 0 and done.stdout.strip() not in ("", "{port}")
    assert VirtualPico(firmware).exec("print(1)") == "1\n"
