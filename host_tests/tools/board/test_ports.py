"""Finding the board, and the remedy for each way of not reaching it."""

import errno
import os
import socket
import threading
from types import SimpleNamespace

import pytest
import serial
from serial.tools import list_ports

from picofilter_tools.board import connection, ports
from picofilter_tools.board.connection import Identity
from picofilter_tools.cli import main
from picofilter_tools.commands.deploy import _why_it_only_polls
from picofilter_tools.errors import UserError

posix_only = pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")


@pytest.fixture
def plug_in(monkeypatch, tmp_path):
    """Lists a port, at a path where there is nothing to open."""
    listed = []
    monkeypatch.setattr(list_ports, "comports", lambda: listed)

    def plug_in(name, vid=0x2E8A, pid=0x0005):
        device = str(tmp_path / name)
        listed.append(
            SimpleNamespace(device=device, vid=vid, pid=pid, description=name, serial_number=name)
        )
        return device

    return plug_in


@pytest.fixture
def terminal():
    ends = os.openpty()
    yield os.ttyname(ends[1])
    for end in ends:
        os.close(end)


@pytest.fixture
def refusal(capsys):
    def refusal(*words):
        assert main(["deploy", *words]) == 1
        (line,) = capsys.readouterr().err.splitlines()
        return line

    return refusal


def test_picks_the_only_board_among_other_serial_devices(plug_in):
    plug_in("built-in", vid=None, pid=None)
    plug_in("printer", vid=0x1A86, pid=0x7523)
    plug_in("debug-probe", pid=0x000C)
    board = plug_in("pico")
    assert ports.find_port(None) == ports.find_port("auto") == board


def test_takes_mpremotes_names_for_a_port(plug_in):
    plug_in("first")
    second = plug_in("second")
    assert ports.find_port("id:second") == second
    assert [ports.find_port(name) for name in ("a1", "u0", "c12", "port:a1")] == [
        "/dev/ttyACM1",
        "/dev/ttyUSB0",
        "COM12",
        "a1",
    ]
    with pytest.raises(UserError, match="no board has the serial number"):
        ports.find_port("id:third")


def test_no_board(refusal):
    assert "no board found; plug it in with a USB data cable" in refusal()


def test_an_unknown_device_is_named_but_not_opened(refusal, plug_in):
    adapter = plug_in("adapter", vid=0x1A86, pid=0x7523)
    assert f"name it with --port if it is among {adapter}" in refusal()


def test_several_boards(refusal, plug_in):
    pico, feather = plug_in("pico"), plug_in("feather", vid=0x239A)
    assert refusal().endswith(f"choose one with --port: {feather} (feather), {pico} (pico)")


def test_bootsel_mode_is_known_by_its_drive(refusal, monkeypatch, tmp_path):
    (tmp_path / "INFO_UF2.TXT").touch()
    monkeypatch.setattr(ports, "_MOUNT_PATTERNS", [str(tmp_path)])
    assert "BOOTSEL mode; copy a MicroPython UF2 file" in refusal()


@posix_only
def test_bootsel_mode_is_known_with_its_drive_unmounted(refusal, monkeypatch, tmp_path):
    (tmp_path / "uevent").write_text("DEVTYPE=usb_device\nPRODUCT=2e8a/3/100\n")
    monkeypatch.setattr(ports, "_USB_DEVICES", str(tmp_path / "uevent"))
    assert "BOOTSEL mode" in refusal()
    assert "BOOTSEL mode" in refusal("--port", str(tmp_path / "ttyACM0"))


@posix_only
def test_a_missing_port(refusal, tmp_path):
    assert "plug the board in, or leave out --port" in refusal("--port", str(tmp_path / "ttyACM0"))


@posix_only
def test_a_busy_port(refusal, terminal):
    with serial.Serial(terminal, exclusive=True):
        assert "is busy; close Thonny" in refusal("--port", terminal)


@posix_only
def test_no_permission(refusal, terminal, monkeypatch):
    def deny(path, *_):  # file modes would not stop root
        raise PermissionError(errno.EACCES, "Permission denied", path)

    with monkeypatch.context() as patch:
        patch.setattr(os, "open", deny)
        message = refusal("--port", terminal)
    assert "no permission" in message
    assert "usermod -aG dialout" in message


def test_a_file_given_as_the_port_is_left_as_it_was(refusal, tmp_path):
    notes = tmp_path / "notes.txt"
    notes.write_text("mine")
    assert "check --port" in refusal("--port", str(notes))
    assert notes.read_text() == "mine"


def test_a_device_that_is_not_a_python_board(refusal, monkeypatch):
    monkeypatch.setattr(connection, "_PROMPT_WAIT_S", 0.02)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        port = f"socket://127.0.0.1:{silent.getsockname()[1]}"
        assert "no Python prompt" in refusal("--port", port)


def test_a_cable_pulled_at_once(refusal):
    with socket.create_server(("127.0.0.1", 0)) as server:
        hang_up = threading.Thread(target=lambda: server.accept()[0].close())
        hang_up.start()
        message = refusal("--port", f"socket://127.0.0.1:{server.getsockname()[1]}")
        hang_up.join()
    assert "lost contact" in message
    assert "check the cable" in message


@pytest.mark.parametrize(
    ("runtime", "too_old", "oldest"),
    [("micropython", (1, 21, 0), (1, 22, 0)), ("circuitpython", (7, 3, 3), (8, 0, 0))],
)
def test_firmware_too_old(runtime, too_old, oldest):
    Identity(runtime, oldest, "Raspberry Pi Pico with RP2040").require_supported()
    with pytest.raises(UserError, match=rf"too old.*BOOTSEL.*version {oldest[0]}\.{oldest[1]} or"):
        Identity(runtime, too_old, "Raspberry Pi Pico with RP2040").require_supported()


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--rate 900k", "rate_hz must be"),
        ("--cutoff 40k", "cutoff_hz"),
        ("--mode lead", "mode must be"),
        ("--offset-us -91", "needs mode='predict'"),
        ("--adc-pin 26 --out-pin 26", "different pins"),
        ("--board pico --out-pin 26", "GP26 is the input"),
        ("--board pico --adc-pin 5", "GP5 has no ADC"),
        ("--board xiao-rp2040 --out-pin 16", "GP16 drives the green LED"),
        ("--library-only --rate 10k", "leave out --rate=10000"),
        ("--uninstall --order 2", "leave out --order=2"),
    ],
)
def test_bad_settings_are_refused_before_a_board_is_looked_for(refusal, words, cause):
    assert cause in refusal(*words.split())


@pytest.mark.parametrize(
    ("runtime", "version", "machine", "is_unusual", "cause"),
    [
        ("micropython", (1, 25), "Raspberry Pi Pico with RP2040", True, ""),
        ("micropython", (1, 25), "Raspberry Pi Pico2 with RP2350", False, ""),
        ("micropython", (1, 25), "A board with RP2350", True, "RP2350B"),
        ("micropython", (1, 25), "Raspberry Pi Pico2 with RP2350-RISCV", False, "Arm firmware"),
        ("micropython", (1, 25), "A module with ESP32", False, "needs an RP2040"),
        ("circuitpython", (9, 2), "Raspberry Pi Pico with rp2040", False, ""),
        ("circuitpython", (8, 2), "Raspberry Pi Pico with rp2040", False, "9.2 or later"),
        ("circuitpython", (10, 2), "Raspberry Pi Pico 2 with rp2350a", False, "needs an RP2040"),
    ],
)
def test_deploy_knows_which_boards_only_poll(runtime, version, machine, is_unusual, cause):
    board = SimpleNamespace(eval=lambda _: is_unusual)
    found = _why_it_only_polls(Identity(runtime, version, machine), board)
    assert cause in found if cause else not found
