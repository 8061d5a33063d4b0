import json
import random
import struct
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest

from board_commands import command, serve_until_ctrl_c
from picofilter_tools.board.connection import Identity
from picofilter_tools.board.recorder import Capture
from picofilter_tools.board.recorder._program import loading_steps, new_sender, spare_bytes
from picofilter_tools.cli import main
from picofilter_tools.commands import record
from picofilter_tools.emulator import VirtualPico
from picofilter_tools.generator import (
    RECORDER_FOLDER,
    digest_line,
    has_compiler,
    recorder_files,
    recorder_image,
)
from picofilter_tools.recording import read_recording

# Compiling the library's engine takes the virtual Pico longer than the rest of a test.
pytestmark = pytest.mark.both_images


def frame(index, codes=()):
    header = len(codes), index % 4096, index // 4096 % 4096, index // 4096**2
    return b"\xff\xfe" + struct.pack(f"<{4 + len(codes)}H", *header, *codes)


def noise(seed=1):
    rng = random.Random(seed)
    return lambda _time_s: rng.randrange(4096)


def fed(pico):
    return [code for _, code in pico.conversions]


def test_the_committed_image_is_fresh():
    found = {path.name: path.read_text("utf-8") for path in RECORDER_FOLDER.glob("*.*")}
    image = recorder_image()
    assert found["framer.c"].endswith(image.c_text), "run `make generated`"
    assert digest_line(image) in found["framer.py"], "run `make generated`"
    if has_compiler():
        assert found == recorder_files(), "run `make generated`"


def test_frames_are_read_wherever_the_port_splits_them():
    codes = [0xFFF, 0xEFF, 0x0FE, 4, 0xE04, 0]
    stream = b"\r\n" + frame(0, codes) + "déjà vu".encode() + frame(6, [7]) + frame(7) + b"\4\4>"
    for size in range(1, len(stream)):
        capture = Capture()
        for start in range(0, len(stream), size):
            capture.feed(stream[start : start + size])
        assert (list(capture.codes), capture.gaps, capture.is_complete) == ([*codes, 7], [], True)


@pytest.mark.parametrize("kept_bytes", range(16))
def test_a_frame_cut_short_is_a_gap_of_known_length(kept_bytes):
    capture = Capture()
    capture.feed(frame(0, [1, 2]) + frame(2, [255, 4, 255])[:kept_bytes] + frame(5, [6]))
    assert (list(capture.codes), capture.gaps, capture.lost) == ([1, 2, 6], [(2, 3)], 3)


def test_a_frame_sent_twice_counts_once_and_a_lost_end_is_a_gap():
    capture = Capture()
    capture.feed(frame(0, [1, 2]) * 2 + frame(20_000_000))
    assert (list(capture.codes), capture.gaps) == ([1, 2], [(2, 19_999_998)])


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("new.txt", ".csv or .wav"),
        ("old.csv", "--overwrite"),
        ("missing/new.csv", "folder does not exist"),
        ("new.csv --seconds 0", "--seconds must be from 2e-05 to 600"),
        ("new.csv --seconds nan", "--seconds must be"),
        ("new.csv --seconds 601", "--seconds must be"),
        ("new.csv --rate 600k", "rate_hz"),
        ("new.csv --adc-pin none", "adc_pin"),
        ("old.csv --overwrite", "no board found"),
    ],
)
def test_refusals_touch_no_file(words, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "old.csv").write_text("mine")
    assert main(["record", *words.split()]) == 1
    assert cause in capsys.readouterr().err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"old.csv": "mine"}


@pytest.fixture
def lossy_board(monkeypatch):
    board = SimpleNamespace(
        identity=Identity("micropython", (1, 25), "Raspberry Pi Pico with RP2040")
    )
    frames = frame(0, [1, 2]) + frame(4, [3]) + frame(5)
    recorder = SimpleNamespace(capacity=1000, record=lambda _, capture, __: capture.feed(frames))
    monkeypatch.setattr(record, "connect", lambda _: nullcontext(board))
    monkeypatch.setattr(record, "Recorder", lambda *_: recorder)


def test_a_loss_is_reported_and_noted_in_the_file(lossy_board, tmp_path, capsys):
    assert main(["record", str(tmp_path / "a.csv"), "--seconds", "0.0001"]) == 1
    assert "2 samples were lost" in capsys.readouterr().err
    assert (tmp_path / "a.csv").read_text().endswith("# gap: 2 lost after 2\ncode\n1\n2\n3\n")


def test_a_burst_that_is_too_long_is_refused_with_the_longest(lossy_board, tmp_path, capsys):
    assert main(["record", str(tmp_path / "a.csv"), "--seconds", "1", "--rate", "100k"]) == 1
    assert "--seconds 0.01 or less" in capsys.readouterr().err
    assert list(tmp_path.iterdir()) == []


def test_simulate_gets_the_codes_that_a_bare_board_was_fed(firmware, tmp_path, capsys):
    pico, path = VirtualPico(firmware), tmp_path / "capture.csv"
    pico.signal = noise()
    result = pico.serve(command("record", path, "--seconds", 0.1))
    assert result.returncode == 0, result.stderr
    assert "5000 samples at 50000 S/s" in result.stdout and "none lost" in result.stdout
    times, codes = np.array(pico.conversions[:5000]).T
    np.testing.assert_allclose(np.diff(times), 20e-6, atol=1e-8)
    assert read_recording(path).values.tolist() == codes.tolist()
    assert pico.files() == {}

    assert main(["simulate", str(path), "--json"]) == 0
    read = json.loads(capsys.readouterr().out)["input"]
    expected = {"samples": 5000, "rate_hz": 50_000, "min": codes.min(), "max": codes.max()}
    assert {key: read[key] for key in expected} == expected


def test_the_longest_burst_leaves_the_engine_room_to_start(firmware, tmp_path):
    pico, path = VirtualPico(firmware), tmp_path / "a.wav"
    pico.signal = noise()
    result = pico.serve(command("record", path, "--rate", "500k"))
    assert result.returncode == 0, result.stderr
    codes = read_recording(path).values.tolist()
    assert len(codes) > 45_000  # a Pico W has room for fewer than a Pico
    assert codes == fed(pico)[: len(codes)]


def test_the_boards_own_library_is_neither_used_nor_replaced(firmware):
    pico = VirtualPico(firmware, {"/picofilter/__init__.py": b"", "/picofilter/_native.py": b""})
    pico.exec("import os, sys, picofilter._native")
    look = "print(sorted((n, id(m)) for n, m in sys.modules.items()), sys.path, os.listdir('/'))"
    before = pico.exec(look)
    for step in loading_steps():
        pico.exec(step)
    assert pico.exec(look) == before
    assert pico.exec("print(sent)") == "{}\n"  # so nothing was sent in vain


def test_ctrl_c_keeps_every_sample_and_restarts_the_users_program(boot, tmp_path):
    pico, path = boot({"main.py": b"import machine; machine.Pin(2, 1).on()"}), tmp_path / "a.wav"
    pico.signal = noise()
    pico.exec("machine.Pin(2).off()")
    result = serve_until_ctrl_c(
        pico,
        tmp_path,
        lambda _: len(pico.conversions) > 700,
        *("record", path, "--seconds", 100),
    )
    assert result.returncode == 130, result.stderr
    codes = read_recording(path).values.tolist()
    assert codes == fed(pico)[: len(codes)]
    assert len(fed(pico)) - len(codes) < 150  # a block, and the time that stopping takes
    pico.run_until(lambda: pico.level(2), 0.1)


def test_a_pulled_cable_keeps_what_had_come(pico, tmp_path):
    pico.signal, path = noise(), tmp_path / "a.csv"
    result = pico.serve(
        command("record", path, "--seconds", 100),
        cut_when=lambda _: len(pico.conversions) > 2000,
    )
    assert result.returncode == 1
    assert "lost contact" in result.stderr and "Traceback" not in result.stderr
    codes = read_recording(path).values.tolist()
    assert len(codes) >= 1024 and codes == fed(pico)[: len(codes)]
    assert list(tmp_path.iterdir()) == [path]


@pytest.fixture(scope="module")
def stream(boot):
    """Runs the board's program, and returns the board and what the host would have kept."""
    pico = boot()
    for step in *loading_steps(), "import machine, time":
        pico.exec(step)

    def stream(ticks, reserved, total, meanwhile="None"):
        pico.exec(f"s = {new_sender(26, ticks)}; s.reserve({reserved}, {spare_bytes(ticks)})")
        pico.conversions.clear()
        pico.signal = noise()
        pico.begin(
            f"t = machine.Timer(mode=0, period=25, callback=lambda _: {meanwhile})\n"
            f"s.stream({total})"
        )
        pico.run_until(lambda: pico.usb.received.endswith(b"\4>"), 0.3)
        capture = Capture()
        capture.feed(bytes(pico.usb.received))
        assert capture.is_complete and capture.span == total
        return pico, capture

    return stream


def test_a_burst_at_the_top_rate_outlasts_a_stalled_sender(stream):
    pico, capture = stream(96, 12_000, 12_000, "time.sleep_ms(10)")
    assert list(capture.codes) == fed(pico)[:12_000]
    assert pico.conversions[11_999][0] - pico.conversions[0][0] == pytest.approx(11_999 * 2e-6)


@pytest.mark.parametrize(
    ("reserved", "meanwhile"),
    [
        pytest.param(1024, "time.sleep_ms(30)", id="full queue"),
        pytest.param(
            4096,
            "machine.enable_irq((machine.disable_irq(), sum(range(8000)))[0])",
            id="interrupts off",
        ),
    ],
)
def test_a_loss_is_placed_and_counted_exactly(stream, reserved, meanwhile):
    pico, capture = stream(960, reserved, 3000, meanwhile)
    ((at, lost),) = capture.gaps
    start_s = pico.conversions[0][0]
    by_index = {round((time_s - start_s) * 50_000): code for time_s, code in pico.conversions}
    assert list(capture.codes) == [by_index[i] for i in (*range(at), *range(at + lost, 3000))]
