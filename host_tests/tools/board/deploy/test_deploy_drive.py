"""Deploying to a folder that stands for CIRCUITPY. MicroPython boards get the same steps."""

import errno
import itertools
import json
import os
import shutil

import pytest

from libraries import ON_EVERY_BOARD, released_library, use_nested_sample
from picofilter_tools.board import ports
from picofilter_tools.board.deploy import Drive, Installer, _install, _program, find_drive
from picofilter_tools.cli import main
from picofilter_tools.errors import UserError
from picofilter_tools.library import library_files

USERS_PROGRAM = b"print('my own work')\n"
LIBRARY = {path[1:]: data for path, data in library_files(runtime="circuitpython").items()}
OLD_LIBRARY = {"__init__.py": b"old", "a/b/same.py": b"same", "live.py": b"old", "c/d.py": b"old"}
NEW_LIBRARY = {"__init__.py": b"new", "a/b/same.py": b"same", "live/__init__.py": b"new"}


def make_drive(root, board="Raspberry Pi Pico", version="8.2.7", uid="E66038B713"):
    (root / "lib").mkdir(parents=True)
    (root / "boot_out.txt").write_text(
        f"Adafruit CircuitPython {version} on 2023-10-19; {board} with rp2040\r\nUID:{uid}\r\n"
    )
    return root


def contents(root):
    files = (path for path in root.rglob("*") if path.is_file())
    return {path.relative_to(root).as_posix(): path.read_bytes() for path in files}


def stored_settings(root):
    stored = json.loads((root / "picofilter.json").read_text())
    assert stored["format"] == 1
    return stored["settings"]


@pytest.fixture(autouse=True)
def skip_flushing(monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _handle: None)  # thousands of them take seconds


@pytest.fixture
def drive(tmp_path):
    root = make_drive(tmp_path / "CIRCUITPY")
    (root / "code.py").write_bytes(USERS_PROGRAM)
    (root / "lib/sensor.py").write_bytes(b"another library")
    return root


@pytest.fixture
def deploy(drive, capsys):
    def deploy(*words, status=0, to=drive):
        assert main(["deploy", *(["--drive", str(to)] if to else []), *words]) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return deploy


def test_installs_everything_and_uninstall_puts_things_back(drive, deploy):
    before = contents(drive)
    printed = deploy()
    assert "Raspberry Pi Pico, CircuitPython 8.2.7" in printed
    assert "your code.py is kept on the board as code.py.backup1" in printed
    after = contents(drive)
    assert after["code.py.backup1"] == USERS_PROGRAM
    assert b"LiveFilter" in after["code.py"]
    assert all(after[path] == data for path, data in LIBRARY.items())
    assert "restored: your code.py" in deploy("--uninstall")
    assert contents(drive) == before
    assert "picofilter is not installed" in deploy("--uninstall")
    assert contents(drive) == before


def test_every_setting_is_stored(drive, deploy):
    flags = (
        "--rate 4k --mode predict --cutoff 30.5 --order 2 --midpoint 30000 --hysteresis 500 "
        "--timeout-ms 90 --pulse-us 200 --offset-us -91 --nominal 60 --adc-pin GP27 "
        "--out-pin none --engine poll"
    )
    deploy(*flags.split())
    assert stored_settings(drive) == {
        "rate_hz": 4000,
        "mode": "predict",
        "cutoff_hz": 30.5,
        "order": 2,
        "midpoint": 30000,
        "hysteresis": 500,
        "timeout_ms": 90,
        "pulse_us": 200,
        "offset_us": -91,
        "nominal_hz": 60,
        "adc_pin": 27,
        "out_pin": None,
        "engine": "poll",
    }


def test_a_second_deploy_writes_only_what_changed(drive, deploy, monkeypatch):
    deploy("--order", "2")
    written, write = [], Drive.write
    monkeypatch.setattr(Drive, "write", lambda *args: (written.append(args[1]), write(*args)))
    assert "0 sent" in deploy("--order", "2")
    assert written == []
    assert '"order": 2' in deploy("--order", "3")  # the user is shown what was replaced
    assert written == ["picofilter.tmp/picofilter.json"]
    (drive / "lib/picofilter/__init__.py").write_text("damaged")
    assert "1 sent" in deploy("--order", "3")


def test_library_only_leaves_the_program_alone(drive, deploy):
    before = contents(drive)
    deploy("--library-only")
    assert contents(drive) == before | LIBRARY
    deploy("--uninstall")
    assert contents(drive) == before


def test_a_nested_library_is_mended_and_cleared_at_any_depth(drive, deploy, monkeypatch, tmp_path):
    use_nested_sample(monkeypatch, tmp_path)
    before, package = contents(drive), drive / "lib/picofilter"
    expected = {name: f"name = {name!r}".encode() for name in ON_EVERY_BOARD}
    deploy()
    assert contents(package) == expected
    (package / "_native/generated/own_plain.py").write_text("damaged")
    assert "1 sent and verified, 6 unchanged" in deploy()
    (package / "_native/generated/stale.py").write_text("stale")
    deploy()
    assert contents(package) == expected
    (package / "_engines/rp2_like").mkdir()
    deploy()
    assert not (package / "_engines/rp2_like").exists()
    deploy("--uninstall")
    assert contents(drive) == before and not package.exists()


def test_nothing_of_the_released_library_is_left(drive, deploy, tmp_path):
    before = contents(drive)
    (drive / "lib/picofilter").mkdir()
    for path, data in released_library(tmp_path).items():
        (drive / path[1:]).write_bytes(data)
    deploy("--library-only")
    assert contents(drive) == before | LIBRARY


def test_every_program_of_the_users_is_kept_once(drive, deploy):
    deploy()
    deploy()
    (drive / "code.py").write_bytes(b"second")
    deploy()
    edited = (drive / "code.py").read_bytes() + b"print('my edit')\n"
    (drive / "code.py").write_bytes(edited)
    assert "left:     code.py.backup1, code.py.backup3" in deploy("--uninstall")
    assert {name: data for name, data in contents(drive).items() if "code" in name} == {
        "code.py": b"second",
        "code.py.backup1": USERS_PROGRAM,
        "code.py.backup3": edited,
    }


def test_says_when_the_users_main_py_stops_running(drive, deploy):
    (drive / "code.py").rename(drive / "main.py")
    assert "leaves your main.py unused" in deploy()
    deploy("--uninstall")
    assert not (drive / "code.py").exists()
    assert (drive / "main.py").read_bytes() == USERS_PROGRAM


@pytest.mark.parametrize("name", ["picofilter.py", "picofilter/__init__.py", "code.txt"])
def test_refuses_when_a_file_of_the_users_would_hide_ours(drive, deploy, name):
    (drive / name).parent.mkdir(exist_ok=True)
    (drive / name).write_text("mine")
    before = contents(drive)
    assert f"rename or remove {name.split('/')[0]}," in deploy(status=1)
    assert contents(drive) == before


def test_pins_follow_the_board(tmp_path, deploy):
    feather = make_drive(tmp_path / "feather", "Adafruit Feather RP2040")
    assert "input on GP26 (A0), output on GP10 (D10)" in deploy(to=feather)
    assert "drives the NeoPixel" in deploy("--out-pin", "16", to=feather, status=1)
    assert stored_settings(feather) == {"adc_pin": 26, "out_pin": 10}
    unknown = make_drive(tmp_path / "unknown", "Home-made")
    assert "give both --adc-pin and --out-pin" in deploy(to=unknown, status=1)
    deploy("--board", "rp2040-zero", to=unknown)
    assert stored_settings(unknown) == {"adc_pin": 26, "out_pin": 8}


def test_finds_the_mounted_drive(tmp_path, drive, deploy, monkeypatch):
    monkeypatch.setattr(ports, "_MOUNT_PATTERNS", [f"{tmp_path}/*"])
    deploy(to=None)
    assert stored_settings(drive)["out_pin"] == 16
    other = make_drive(tmp_path / "CIRCUITPY1", uid="AB12")
    assert "choose one with --drive" in deploy(to=None, status=1)
    assert find_drive([Drive(drive), Drive(other)], "ab12").root == other
    with pytest.raises(UserError, match="is another board's"):
        find_drive([Drive(drive)], "ab12")


def test_refuses_a_folder_that_is_no_board_and_firmware_too_old(tmp_path, deploy):
    make_drive(tmp_path / "old", version="7.3.3")
    before = contents(tmp_path)
    assert "is not a CIRCUITPY drive" in deploy(to=tmp_path, status=1)
    assert "too old" in deploy(to=tmp_path / "old", status=1)
    assert contents(tmp_path) == before


@pytest.mark.parametrize(
    ("code", "remedy"), [(errno.ENOSPC, "is full; delete files"), (errno.EROFS, "boot.py")]
)
def test_a_failed_write_changes_nothing(drive, deploy, monkeypatch, code, remedy):
    def fail(_handle):
        raise OSError(code, os.strerror(code))

    before = contents(drive)
    monkeypatch.setattr(os, "fsync", fail)
    assert remedy in deploy(status=1)
    assert contents(drive) == before


def test_a_write_that_reads_back_wrong_changes_nothing(drive, deploy, monkeypatch):
    before, write = contents(drive), Drive.write
    monkeypatch.setattr(Drive, "write", lambda it, path, data, on: write(it, path, data[1:], on))
    assert "did not read back" in deploy(status=1)
    assert contents(drive) == before


class PowerCut(BaseException):
    pass


class FailingDrive(Drive):
    """Loses power after so many changes. A file being written is left half done."""

    def __init__(self, root, changes):
        super().__init__(root)
        self.changes_left = changes

    def _change(self):
        self.changes_left -= 1
        if self.changes_left < 0:
            raise PowerCut

    def make_folder(self, path):
        self._change()
        super().make_folder(path)

    def write(self, path, data, on_sent):
        self._change()
        super().write(path, data[: len(data) // 2], on_sent)
        self._change()
        super().write(path, data, on_sent)

    def rename(self, source, target):
        self._change()
        super().rename(source, target)

    def remove(self, path):
        for name in self.names(path):
            self.remove(f"{path}/{name}")
        self._change()
        super().remove(path)


def cut_at_every_change(start, action):
    """Yields a copy of the drive for each point at which `action` can be cut off."""
    for changes in itertools.count():
        root = shutil.copytree(start, start.with_name(f"cut{changes}"))
        try:
            action(Installer(FailingDrive(root, changes)))
        except PowerCut:
            yield root
        else:
            assert changes > 5
            return


@pytest.fixture
def release(monkeypatch, tmp_path):
    """Makes deploy send a small library and program, so that two versions can be told apart."""

    def release(library):
        program = tmp_path / "program.py"
        program.write_bytes(library["__init__.py"])
        monkeypatch.setattr(_install, "library_files", lambda *_board: library)
        monkeypatch.setattr(_program, "shipped", lambda _path: program)

    return release


def what_runs(root):
    """The program, the library that it would import, and its settings."""
    folders = (root / "picofilter", root / "lib/picofilter")  # in sys.path's order
    library = next((contents(folder) for folder in folders if folder.exists()), None)
    settings = stored_settings(root) if (root / "picofilter.json").exists() else None
    return (root / "code.py").read_bytes().splitlines()[-1], library, settings


@pytest.mark.parametrize("upgrade", [False, True], ids=["over the user's program", "upgrade"])
def test_a_deploy_cut_anywhere_leaves_a_working_board_and_the_next_completes(
    drive, release, upgrade
):
    old, new = {"order": 1}, {"order": 2}
    if upgrade:
        release(OLD_LIBRARY)
        Installer(Drive(drive)).install(old)
    old_program, _, old_settings = start = what_runs(drive)
    release(NEW_LIBRARY)
    working = [
        start,
        (old_program, NEW_LIBRARY, old_settings),
        (old_program, NEW_LIBRARY, new),
        (b"new", NEW_LIBRARY, new),
    ]
    stages, completed = [], []
    for root in cut_at_every_change(drive, lambda installer: installer.install(new)):
        stages.append(working.index(what_runs(root)))
        assert USERS_PROGRAM in contents(root).values()
        Installer(Drive(root)).install(new)
        completed.append(contents(root))
    assert stages == sorted(stages)
    assert set(stages) == {0, 1, 2, 3}
    Installer(Drive(drive)).install(new)
    assert all(files == contents(drive) for files in completed)


@pytest.mark.parametrize("cut", ["deploy", "uninstall"])
def test_uninstall_puts_things_back_after_any_cut(drive, release, cut):
    before = contents(drive)
    release(OLD_LIBRARY)
    Installer(Drive(drive)).install({})
    release(NEW_LIBRARY)
    action = Installer.uninstall if cut == "uninstall" else lambda it: it.install({"order": 2})
    for root in cut_at_every_change(drive, action):
        Installer(Drive(root)).uninstall()
        assert contents(root) == before
