"""A Pico W has the least flash and heap of the boards, and must have room for an application."""

import hashlib
import subprocess
import sys
import zipfile

import pytest

from board_commands import command
from deployed import assert_filters_after_power_up
from libraries import ROOT, largest_library
from live import OUT_PIN, ask, mains
from picofilter_tools.board.deploy._program import program_text, settings_text
from picofilter_tools.emulator import VirtualPico

pytestmark = pytest.mark.parametrize("firmware", ["1.27"], indirect=True, scope="session")

KB = 1024
USERS_FILES = {f"/page{number}.html": bytes([number]) * 10 * KB for number in range(10)}
OLD_PROGRAM = {
    "/main.py": (ROOT / "host_tests/released/files/0.2.0/main.py.txt").read_bytes(),
    "/picofilter.json": settings_text({}),
}
# A later release, in which one module has changed and one is new.
CHANGES = {"/lib/picofilter/classic.mpy": b"changed" * 400, "/lib/picofilter/new.py": b"#" * 3000}
SEND_CHANGES = f"""
from picofilter_tools import library
usual = library.library_files
library.library_files = lambda *board: usual(*board) | {CHANGES!r}
"""
MICRODOT = "microdot==2.7.0"
MICRODOT_SHA256 = "d9e0bea681d15965e8c683f642e03536fbed34e0bc55fe5000324208924936c1"
DIMMER = """
from picofilter import Dimmer
lamp = Dimmer(extra_pins=(27,))
lamp.power_u16 = 32768
lamp.start()
"""
APPLICATION = "import network, ssl, asyncio, microdot\n"


@pytest.mark.xfail(strict=True, reason="it takes more; docs/performance.md has the figure")
def test_the_library_takes_at_most_256_kb(boot, firmware):
    other_package = {"/lib/other.py": b""}
    without = VirtualPico(firmware, other_package).used_bytes()
    assert boot(other_package).used_bytes() - without <= 256 * KB


@pytest.mark.extended
def test_it_is_upgraded_in_place_twice_and_a_cut_is_safe(firmware, library, tmp_path):
    old = largest_library(
        tmp_path, ask(VirtualPico(firmware), "__import__('sys').implementation._mpy")
    )
    before = old | OLD_PROGRAM | USERS_FILES
    after = (library | USERS_FILES) | {
        "/main.py": program_text("main.py"),
        "/picofilter.json": settings_text({"adc_pin": 26, "out_pin": 16}),
    }
    pico = VirtualPico(firmware, before)
    cuts = {"at its fullest": b"/swapping', 'wb'", "in the swap": b"os.rename('picofilter', 'lib/"}
    flashes = {}

    def copy_the_flash(sent):
        for moment, words in cuts.items():
            if moment not in flashes and words in sent[-200:]:
                flashes[moment] = bytes(pico.mcu.flash)

    def deploy(prelude="pass", **options):
        done = pico.serve(command("deploy", prelude=prelude), **options)
        assert done.returncode == 0, done.stderr
        assert "picofilter: running" in done.stdout

    deploy(cut_when=copy_the_flash)
    assert pico.files() == after
    deploy(SEND_CHANGES)
    assert pico.files() == after | CHANGES
    assert_filters_after_power_up(pico)

    pico.mcu.flash[:] = flashes["at its fullest"]
    assert pico.files().items() > before.items()
    if any(old["/lib/picofilter/__init__.mpy"]):  # a stand-in cannot run
        assert_filters_after_power_up(pico)

    pico.mcu.flash[:] = flashes["in the swap"]
    assert_filters_after_power_up(pico)
    deploy()
    assert pico.files() == after


@pytest.fixture(scope="module")
def microdot(tmp_path_factory):
    folder = tmp_path_factory.mktemp("microdot")
    # Only a wheel, as pip would run a source package's code.
    options = ["--no-deps", "--only-binary=:all:", "--disable-pip-version-check", "--dest", folder]
    subprocess.run([sys.executable, "-m", "pip", "download", *options, MICRODOT], check=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        source = wheel.read("microdot/microdot.py")
    assert hashlib.sha256(source).hexdigest() == MICRODOT_SHA256
    return {"/lib/microdot.py": source}


@pytest.mark.parametrize(
    "program", [DIMMER + APPLICATION, APPLICATION + DIMMER], ids=["dimmer first", "dimmer last"]
)
def test_a_web_framework_fits_beside_a_dimmer(boot, microdot, program):
    pico = boot(microdot)
    pico.signal = mains()
    pico.exec(program + "import gc")
    edges = pico.probe(OUT_PIN)
    pico.run_until(lambda: len(edges) > 8, 1)
    assert ask(pico, "lamp.locked")
    free = ask(pico, "gc.collect(), gc.mem_free()")[1]
    print(f"{free} bytes of heap are free")  # the figure in docs/performance.md
