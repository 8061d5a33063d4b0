"""The real command, through real mpremote, against real firmware's filesystem."""

import json
import sys

from deployed import assert_filters_after_power_up
from picofilter_tools.cli import main
from picofilter_tools.deploy._program import program_text, settings_text
from picofilter_tools.emulator import VirtualPico

DEPLOY = [sys.executable, "-m", "picofilter_tools", "deploy", "--port", "{port}"]
USERS_PROGRAM = b"import time\nmine = True\nwhile True: time.sleep(1)\n"


def deployed(**settings):
    return {"/main.py": program_text("main.py"), "/picofilter.json": settings_text(settings)}


def deploy(pico, *words, status=0, **options):
    done = pico.serve([*DEPLOY, *words], **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stderr if status else done.stdout


def imported_library(files):
    """The library that an import would find, under the paths at which it belongs."""
    waiting = {f"/lib{path}": data for path, data in files.items() if path[:12] == "/picofilter/"}
    return waiting or {path: data for path, data in files.items() if path[:5] == "/lib/"}


class Witness:
    """Notes each state that a power cut would leave, and cuts once `enough(files)` is true."""

    def __init__(self, pico, enough=lambda _files: False):
        self.states, self._pico, self._enough = [], pico, enough
        self._flash = bytearray()

    def __call__(self, _sent):
        if not self._flash.startswith(self._pico.mcu.flash):  # far quicker than ==
            self._flash = bytearray(self._pico.mcu.flash)
            self.states.append(self._pico.files())
        return self._enough(self.states[-1])


def test_mpremote_interrupts_a_running_board_and_deploy_works_again(boot):
    pico = boot(deployed(rate_hz=10_000))
    pico.signal = lambda t: 3000 if t % 0.02 < 0.01 else 1000
    pico.run_until(lambda: pico.level(16), 20)
    mpremote = [sys.executable, "-m", "mpremote", "connect", "{port}"]
    assert pico.serve([*mpremote, "exec", "print(6 * 7)"]).stdout == "42\n"
    assert pico.level(16) == 0
    pico.soft_reset(run_main=True)
    pico.run_until(lambda: pico.level(16), 20)

    levels_while_writing = set()
    witness = Witness(pico, lambda files: levels_while_writing.add((len(files), pico.level(16))))
    printed = deploy(pico, "--out-pin", "17", cut_when=witness)
    assert "picofilter: running at 50000 S/s on the dma engine" in printed
    assert "backup" not in printed
    assert {level for count, level in levels_while_writing if count > len(pico.files())} == {0}
    assert_filters_after_power_up(pico, out_pin=17)
    assert pico.level(16) == 0


def test_a_polling_program_leaves_its_pin_low_on_ctrl_c(boot):
    pico = boot(deployed(engine="poll"))
    pico.signal = lambda t: 3000 if t % 0.02 < 0.01 else 1000
    pico.run_until(lambda: pico.level(16), 20)
    pico.interrupt()
    assert pico.exec("import picofilter._live as it; print(it._running)") == "None\n"
    assert pico.level(16) == 0


def test_cuts_during_an_upgrade_leave_a_working_board(firmware, library):
    old_library = {**library, "/lib/picofilter/dropped.py": b"# only in the old version"}
    pico = VirtualPico(firmware, {**old_library, **deployed(rate_hz=10_000)})
    # The most delicate moment: the old library has gone, and the new one is not yet in lib/.
    first = Witness(pico, lambda files: not any(path.startswith("/lib/") for path in files))
    assert "lost contact" in deploy(pico, "--out-pin", "17", status=1, cut_when=first)
    assert_filters_after_power_up(pico)
    second = Witness(pico)
    deploy(pico, "--out-pin", "17", cut_when=second)
    assert pico.files() == library | deployed(adc_pin=26, out_pin=17)

    states = first.states + second.states
    assert len(states) > len(library)
    for files in states:
        assert imported_library(files) in (old_library, library)
        assert files["/main.py"] == program_text("main.py")
        assert json.loads(files["/picofilter.json"])["settings"] in (
            {"rate_hz": 10_000},
            {"adc_pin": 26, "out_pin": 17},
        )


def test_cuts_over_the_users_own_program_lose_nothing(boot):
    pico = boot({"/main.py": USERS_PROGRAM, "/data.csv": b"1,2\n"})
    for moment in ("/picofilter.tmp/main.py", "/main.py.backup1"):
        witness = Witness(pico, lambda files, moment=moment: moment in files)
        assert "run the command again" in deploy(pico, status=1, cut_when=witness)
        assert all(files["/main.py"] == USERS_PROGRAM for files in witness.states)
        pico.power_cycle()
        pico.run(0.05)
        pico.interrupt()
        assert pico.exec("print(mine)") == "True\n"
    printed = deploy(pico)
    assert "your main.py is kept on the board as main.py.backup1" in printed
    assert "picofilter: running" in printed
    assert "restored: your main.py" in deploy(pico, "--uninstall")
    assert pico.files() == {"/main.py": USERS_PROGRAM, "/data.csv": b"1,2\n"}


def test_a_full_filesystem_is_left_alone_and_uninstall_frees_it(firmware):
    files = {"/lib/picofilter/__init__.py": b"#" * 5000}
    pico = VirtualPico(firmware, files)
    blocks = int(pico.exec("import os; print(os.statvfs('/')[3])"))
    # Each of a file's 4096-byte blocks spends 8 bytes, on average, on pointers.
    log = {"/log": bytes((blocks - 1) * 4088)}
    pico = VirtualPico(firmware, files | log)
    message = deploy(pico, status=1)
    assert "filesystem is full" in message
    assert "KB needed, 4 KB free); delete files" in message
    assert pico.files() == files | log
    deploy(pico, "--uninstall")
    assert pico.files() == log


def test_settings_that_only_the_board_can_refuse_change_nothing(boot):
    pico = boot({"/main.py": b"mine = True"})
    before = pico.files()
    with_no_profiles = (
        "import sys; from picofilter_tools import boards, cli; boards.profiles = dict; "
        "sys.exit(cli.main())"
    )
    words = ["deploy", "--port", "{port}", "--adc-pin", "5", "--out-pin", "6"]
    done = pico.serve([sys.executable, "-c", with_no_profiles, *words])
    assert "cannot run these settings: ValueError" in done.stderr
    assert pico.files() == before


def test_settings_from_a_later_release_are_not_guessed_at(boot):
    pico = boot(deployed() | {"/picofilter.json": b'{"format": 2, "settings": {}}'})
    pico.run_until(lambda: b"from a later release; deploy again" in pico.usb.received, 20)
    assert pico.conversions == []


def test_what_deploy_puts_on_a_drive_runs_on_circuitpython(boot_circuitpython, tmp_path):
    (tmp_path / "boot_out.txt").write_text(
        "Adafruit CircuitPython 8.2.7 on 2023-10-19; Raspberry Pi Pico with rp2040\n"
    )
    assert main(["deploy", "--drive", str(tmp_path)]) == 0
    files = (path for path in tmp_path.rglob("*") if path.is_file())
    pico = boot_circuitpython(
        {f"/{path.relative_to(tmp_path).as_posix()}": path.read_bytes() for path in files}
    )
    assert_filters_after_power_up(pico)
