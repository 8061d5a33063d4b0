"""`picofilter deploy PROGRAM.py`."""

import itertools
import os
import runpy
import sys

import pytest
from test_deploy_drive import LIBRARY, contents, make_drive

import workbench
from board_commands import command as board_command
from picofilter_tools.board.deploy import Drive, Installer, _install
from picofilter_tools.common.user_program import read_program

command = workbench.command


def project(folder, version):
    """Its program prints the version of each of its files."""
    files = {
        "lamp.py": f"import knob, parts.gate\nprint({version}, knob.V, parts.V, parts.gate.V)\n",
        "knob.py": f"V = {version}\n",
        "parts/__init__.py": f"V = {version}\n",
        "parts/gate.py": f"V = {version}\n",
        "notes.py": "",
    }
    (folder / "parts").mkdir(parents=True)
    for name, text in files.items():
        (folder / name).write_text(text)
    return folder / "lamp.py"


def test_on_a_drive_it_keeps_what_it_replaces(command, tmp_path, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda _handle: None)
    drive = make_drive(tmp_path / "CIRCUITPY", version="9.2.8")
    (drive / "code.py").write_text("mine")
    (drive / "knob.py").write_text("mine too")
    before, program = contents(drive), project(tmp_path / "one", 1)
    printed = command.text("deploy", program, "--drive", drive)
    assert "your knob.py is kept on the board as knob.py.backup1" in printed
    sent = contents(program.parent)
    sent["code.py"] = sent.pop("lamp.py")
    del sent["notes.py"]
    backups = {"code.py.backup1": b"mine", "knob.py.backup1": b"mine too"}
    assert contents(drive) == before | LIBRARY | sent | backups
    assert "backup" not in command.text("deploy", program, "--drive", drive)

    (program.parent / "lib").mkdir()
    (program.parent / "knob.py").rename(program.parent / "lib/knob.py")
    assert "knob.py in place of lib/knob.py" in command.refusal("deploy", program, "--drive", drive)
    assert "your code.py, which fails now" in command.text(
        "deploy", "--uninstall", "--drive", drive
    )


class Cut(BaseException):
    pass


class FailingDrive(Drive):
    changes_left = -1

    def _change(self):
        self.changes_left -= 1
        if self.changes_left == -1:
            raise Cut

    def write(self, *arguments):
        self._change()
        super().write(*arguments)

    def rename(self, *arguments):
        self._change()
        super().rename(*arguments)


def test_a_cut_leaves_all_of_the_old_program_or_all_of_the_new(tmp_path, monkeypatch, capsys):
    def starts(root):
        with monkeypatch.context() as patch:
            patch.chdir(root)
            patch.setattr(sys, "path", [str(root)])
            patch.setattr(sys, "path_importer_cache", {})
            patch.setattr(sys, "dont_write_bytecode", True)
            runpy.run_path("code.py")
        for name in "knob", "parts", "parts.gate":
            del sys.modules[name]
        return capsys.readouterr().out

    monkeypatch.setattr(os, "fsync", lambda _handle: None)
    monkeypatch.setattr(_install, "library_files", lambda *_: {"/lib/picofilter/__init__.py": b""})
    old, new = (read_program(project(tmp_path / f"v{n}", n)) for n in (1, 2))
    seen = []
    for changes in itertools.count():
        drive = FailingDrive(make_drive(tmp_path / str(changes)))
        installer = Installer(drive, bool)
        installer.install(None, old)
        drive.changes_left = changes
        try:
            installer.install(None, new)
            break
        except Cut:
            seen.append(starts(drive.root))
        installer.install(None)  # any deploy clears up, and leaves the program as it ran
        assert starts(drive.root) == seen[-1] and not (drive.root / "picofilter.tmp").exists()
        assert {*old.modules.values(), old.text} <= set(contents(drive.root).values())
    assert seen == sorted(seen) and set(seen) == {"1 1 1 1\n", "2 2 2 2\n"}


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("bad.py", "bad.py, line 2: SyntaxError"),
        ("uses_bad.py", "bad.py, line 2: SyntaxError"),
        ("absent.py", "cannot read absent.py"),
        ("notes.txt", "must end in .py"),
        ("bad.py --mode predict", "your own program stores no settings"),
        ("bad.py --uninstall", "--uninstall installs no program"),
    ],
)
def test_refusals_come_before_the_board_is_looked_for(command, tmp_path, words, cause):
    (tmp_path / "bad.py").write_text("\ndef f(:")
    (tmp_path / "uses_bad.py").write_text("import bad")
    assert cause in command.refusal("deploy", *words.split())


def test_on_a_board_a_cut_is_safe_and_a_failure_is_shown(boot, tmp_path):
    old, new = project(tmp_path / "v1", 1), project(tmp_path / "v2", 2)
    files = contents(old.parent)
    pico = boot(files | {"main.py": files["lamp.py"]})

    def deploy(**options):
        return pico.serve(board_command("deploy", new), **options)

    assert deploy(cut_when=lambda sent: b"next', 'parts/gate.py'" in sent).returncode == 1
    pico.power_cycle()
    assert pico.exec("print(knob.V, parts.V, parts.gate.V)") == "2 2 2\n"

    new.write_text("import knob\nmatch knob.V:\n    case 1: pass\n")  # which only CPython has
    assert "cannot compile lamp.py, line 2: SyntaxError" in deploy().stderr
    assert pico.files()["/main.py"].startswith(b"import knob, parts.gate\nprint(2")

    new.write_text("print('MicroPython here')\nimport absent\n")
    done = deploy()
    assert "console:  MicroPython here" in done.stdout and done.returncode == 1
    assert "lamp.py raised ImportError: no module named 'absent'" in done.stderr
