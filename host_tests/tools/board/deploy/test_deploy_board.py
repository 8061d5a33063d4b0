"""The real command, through real mpremote, against real firmware's filesystem."""

import json
import re
import sys

import pytest

from board_commands import command
from deployed import MPREMOTE, assert_filters_after_power_up
from edges import edges_of, errors_us
from live import OUT_PIN, mains
from picofilter_tools.board.deploy._program import program_text, settings_text
from picofilter_tools.cli import main
from picofilter_tools.emulator import VirtualPico
from readme import readme_command

USERS_PROGRAM = b"import time\nmine = True\nwhile True: time.sleep(1)\n"
# The real library takes many seconds to send here, and its versions could not be told apart.
SMALL_LIBRARY = """
from ._engines.deep.same import engine
from ._live import version
class LiveFilter:
    engine, rate_hz = engine, 1
    def __init__(self, **settings):
        self.order = settings.get("order")
        if self.order == 4:
            raise ValueError("not on this board")
    def start(self):
        if self.order == 3:
            raise OSError("no DMA channel")
        self.running = version, self.order
"""


def small_library(version):
    modules = {
        "__init__": f"{SMALL_LIBRARY}# {version}\n",
        "_engines/__init__": "",
        "_engines/deep/same": "engine = 'dma'",
        {"old": "_live", "new": "_live/__init__"}[version]: f"version = {version!r}\n"
        + "# more than one chunk\n" * 100,
    }
    return {f"/lib/picofilter/{name}.py": text.encode() for name, text in modules.items()}


OLD, NEW = small_library("old"), small_library("new")
COMMAND_SENDING_NEW = [
    sys.executable,
    "-c",
    f"from picofilter_tools import cli, library; library.library_files = lambda *_: {NEW!r}; "
    "raise SystemExit(cli.main())",
]


def deployed(**settings):
    return {"/main.py": program_text("main.py"), "/picofilter.json": settings_text(settings)}


def deploy(pico, *words, status=0, **options):
    done = pico.serve([*COMMAND_SENDING_NEW, "deploy", "--port", "{port}", *words], **options)
    assert done.returncode == status, done.stdout + done.stderr
    return done.stderr if status else done.stdout


def imported_library(files):
    """The library that an import would find, under the paths at which it belongs."""
    waiting = {f"/lib{path}": data for path, data in files.items() if path[:12] == "/picofilter/"}
    return waiting or {path: data for path, data in files.items() if path[:5] == "/lib/"}


class Witness:
    """Notes each state that a power cut would leave, and cuts once the file `cut_at` appears."""

    def __init__(self, pico, cut_at=None):
        self.states, self.times_s = [], []
        self._pico, self._cut_at = pico, cut_at
        self._flash = bytearray()

    def __call__(self, _sent):
        if not self._flash.startswith(self._pico.mcu.flash):  # far quicker than ==
            self._flash = bytearray(self._pico.mcu.flash)
            self.states.append(self._pico.files())
            self.times_s.append(self._pico.now)
        return self._cut_at in self.states[-1]


def after_power_up(pico, expression):
    pico.power_cycle()
    pico.run(0.1)
    pico.interrupt()
    return pico.exec(f"print({expression})").strip()


def run_until_the_pin_is_high(pico):
    pico.signal = lambda t: 3000 if t % 0.02 < 0.01 else 1000
    pico.run_until(lambda: pico.level(16), 20)


def test_deployed_prediction_is_on_time_after_a_power_cycle(boot):
    pico = boot()
    assert pico.serve(command("deploy", "--mode", "predict")).returncode == 0
    pico.signal = mains()
    pico.power_cycle()
    edges = pico.probe(OUT_PIN)
    pico.run_until(lambda: len(edges) > 80, 20)
    assert abs(errors_us(edges_of(edges), lambda t: 50 * t)).max() < 5


def test_mpremote_interrupts_a_running_board(boot):
    pico = boot(deployed())
    run_until_the_pin_is_high(pico)
    done = pico.serve([*MPREMOTE, "exec", "print(42)"])
    assert done.stdout == "42\n"
    assert pico.level(16) == 0


@pytest.mark.parametrize("delay_s", [0, 0.00032], ids=["at once", "half a block later"])
def test_mpremotes_soft_reset_is_survived_wherever_a_block_ends(boot, delay_s):
    # MicroPython 1.23 to 1.26 remove their DMA handler at a soft reset but leave its interrupt on.
    pico = boot(deployed())
    run_until_the_pin_is_high(pico)
    pico.exec("pass")
    pico.run(delay_s)
    pico.usb.send(b"\x04")
    pico.run_until(lambda: b"raw REPL" in pico.usb.received, 0.1)
    assert pico.level(16) == 0


def test_ctrl_c_stops_a_polling_program_with_its_pin_low(boot):
    pico = boot(deployed(engine="poll"))
    run_until_the_pin_is_high(pico)
    pico.interrupt()
    assert pico.exec("import picofilter._live as it; print(it._running)") == "None\n"
    assert pico.level(16) == 0


@pytest.mark.both_images
def test_deploys_again_to_a_running_board_with_its_pin_low(boot):
    pico = boot(deployed(rate_hz=10_000))
    run_until_the_pin_is_high(pico)
    old_pin, new_pin = pico.probe(16), pico.probe(17)
    witness = Witness(pico)
    make_deploy = readme_command("make deploy", "--port", "{port}", "--out-pin", "17")
    printed = pico.serve(make_deploy, cut_when=witness).stdout
    assert "picofilter: running at 50000 S/s on the dma engine" in printed
    assert "backup" not in printed
    stopped_s, level = old_pin[-1]
    assert level == 0
    assert stopped_s < witness.times_s[1]
    pico.run_until(lambda: len(new_pin) > 2, 0.2)


def test_cut_upgrades_leave_a_working_board_and_the_next_completes(firmware):
    pico = VirtualPico(firmware, OLD | deployed(order=1))
    while_sending = Witness(pico, cut_at="/picofilter.tmp/picofilter/_live/__init__.py")
    with_lib_empty = Witness(pico, cut_at="/picofilter.tmp/old/_live.py")
    for witness, version in [(while_sending, "old"), (with_lib_empty, "new")]:
        assert "lost contact" in deploy(pico, "--order", "2", status=1, cut_when=witness)
        assert after_power_up(pico, "*live.running") == f"{version} 1"
    to_the_end = Witness(pico)
    deploy(pico, "--order", "2", cut_when=to_the_end)
    assert pico.exec("print(*live.running)") == "new 2\n"
    assert pico.files() == NEW | deployed(adc_pin=26, out_pin=16, order=2)

    states = while_sending.states + with_lib_empty.states + to_the_end.states
    assert len(states) > 20
    for files in states:
        order = json.loads(files["/picofilter.json"])["settings"]["order"]
        assert (imported_library(files), order) in [(OLD, 1), (NEW, 1), (NEW, 2)]
        assert files["/main.py"] == program_text("main.py")


@pytest.mark.both_images
def test_cut_deploys_over_the_users_own_program_lose_nothing(firmware):
    own_files = {"/main.py": USERS_PROGRAM, "/data.csv": b"1,2\n"}
    pico = VirtualPico(firmware, own_files)
    for moment in ("/picofilter.tmp/picofilter/__init__.py", "/main.py.backup1"):
        witness = Witness(pico, cut_at=moment)
        assert "run the command again" in deploy(pico, status=1, cut_when=witness)
        assert all(files.items() >= own_files.items() for files in witness.states)
        assert after_power_up(pico, "mine") == "True"
    printed = deploy(pico)
    assert "your main.py is kept on the board as main.py.backup1" in printed
    assert "picofilter: running" in printed
    assert "restored: your main.py" in deploy(pico, "--uninstall")
    assert pico.files() == own_files


def test_a_full_filesystem_is_left_alone_and_uninstall_frees_it(firmware):
    files = {"/lib/picofilter/__init__.py": b"#" * 5000}
    pico = VirtualPico(firmware, files)
    blocks = int(pico.exec("import os; print(os.statvfs('/')[3])"))
    blocks += 4  # as it has counted the two folders twice
    # Each of a file's 4096-byte blocks spends 8 bytes, on average, on pointers.
    log = {"/log": bytes((blocks - 1) * 4088)}
    pico = VirtualPico(firmware, files | log)
    message = deploy(pico, status=1)
    assert "filesystem is full" in message
    assert "KB needed, 4 KB free); delete files" in message
    assert pico.files() == files | log
    deploy(pico, "--uninstall")
    assert pico.files() == log


def test_the_room_that_is_asked_for_is_enough_for_many_folders(firmware):
    library = {f"/lib/picofilter/_{n}/deep/a.py": b"#" for n in range(12)}
    sending = [word.replace(repr(NEW), repr(library)) for word in COMMAND_SENDING_NEW]
    words = [*sending, "deploy", "--port", "{port}", "--library-only"]
    blocks = int(VirtualPico(firmware).exec("import os; print(os.statvfs('/')[3])"))
    refusal = VirtualPico(firmware, {"/log": bytes((blocks - 1) * 4088)}).serve(words).stderr
    needed = int(re.search(r"(\d+) KB needed", refusal)[1]) // 4
    log = {"/log": bytes((blocks - needed - 1) * 4088)}
    pico = VirtualPico(firmware, log)
    assert pico.serve(words).stderr == ""
    assert pico.files() == log | library


def test_settings_that_only_the_board_can_refuse_change_nothing(firmware):
    before = NEW | deployed(order=1)
    pico = VirtualPico(firmware, before)
    assert "ValueError: not on this board" in deploy(pico, "--order", "4", status=1)
    assert pico.files() == before
    pico.run(0.1)
    assert pico.exec("print(*live.running)") == "new 1\n"


def test_a_filter_that_does_not_start_is_reported(firmware):
    message = deploy(VirtualPico(firmware, NEW), "--order", "3", status=1)
    assert "did not start the filter: OSError: no DMA channel" in message


def test_settings_from_a_later_release_are_not_guessed_at(firmware):
    later = {"/picofilter.json": b'{"format": 3, "settings": {}}'}
    pico = VirtualPico(firmware, NEW | deployed() | later)
    pico.run_until(lambda: b"from a later release; deploy again" in pico.usb.received, 1)
    assert pico.exec("print('live' in globals())") == "False\n"


@pytest.fixture
def circuitpy(tmp_path):
    (tmp_path / "boot_out.txt").write_text(
        "Adafruit CircuitPython 8.2.7 on 2023-10-19; Raspberry Pi Pico with rp2040\n"
    )
    return tmp_path


def test_what_deploy_puts_on_a_drive_runs_on_circuitpython(boot_circuitpython, circuitpy):
    assert main(["deploy", "--drive", str(circuitpy), "--rate", "2000"]) == 0
    files = (path for path in circuitpy.rglob("*") if path.is_file())
    pico = boot_circuitpython(
        {f"/{path.relative_to(circuitpy).as_posix()}": path.read_bytes() for path in files}
    )
    assert_filters_after_power_up(pico, tolerance_s=2 / 2000)  # two samples


def test_deploy_interrupts_and_restarts_circuitpython(boot_circuitpython, circuitpy):
    # The emulator has no USB drive, so the board runs this program both before and after.
    program = b"import time\nprint('picofilter: running')\nwhile True: time.sleep(1)"
    printed = deploy(boot_circuitpython({"/code.py": program}), "--drive", str(circuitpy))
    assert "CircuitPython" in printed.splitlines()[0]
    assert printed.endswith("picofilter: running\n")
    assert (circuitpy / "code.py").read_bytes() == program_text("code.py")
