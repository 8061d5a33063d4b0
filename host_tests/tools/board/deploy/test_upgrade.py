"""A board that holds the released library, whatever the layout of today's."""

import json
from pathlib import Path

import pytest

from board_commands import command
from deployed import assert_filters_after_power_up
from libraries import released_library
from live import ask
from picofilter_tools.board.deploy._program import program_text, settings_text
from picofilter_tools.emulator import VirtualPico

ROOT = Path(__file__).parents[4]
PROGRAM = {
    "/main.py": (ROOT / "host_tests/released/files/main.py.txt").read_bytes(),
    "/picofilter.json": settings_text({}),
}
# What the command sends when it is about to take each step.
CUTS = {
    "while sending": b"file.close()",
    "with lib empty": b"os.rename('picofilter', 'lib/picofilter')",
}
USE_THE_REST = """
import sys, picofilter
live.stop()
live = None
picofilter.LiveFilter(mode='predict'), picofilter.classic, picofilter.ZeroCross
outputs = [f.update(1000) for f in (picofilter.LowPass(500, 50_000), picofilter.ShiftLowPass(4))]
loaded = [getattr(module, '__file__', '') for module in sys.modules.values()]
"""


@pytest.fixture
def deployed_release(firmware, tmp_path):
    mpy_abi = VirtualPico(firmware).exec("import sys; print(sys.implementation._mpy)")
    return released_library(tmp_path, int(mpy_abi))


def test_it_works_after_a_deploy_and_after_one_that_is_cut_off(firmware, library, deployed_release):
    upgraded = library | {
        "/main.py": program_text("main.py"),
        "/picofilter.json": settings_text({"adc_pin": 26, "out_pin": 16}),
    }
    pico = VirtualPico(firmware, deployed_release | PROGRAM)
    assert_filters_after_power_up(pico)
    # Sending is slow, so one deploy serves: a power cut leaves a copy of the flash at that moment.
    flashes = {}

    def copy_the_flash(sent):
        for moment, words in CUTS.items():
            if moment not in flashes and words in sent[-200:]:
                flashes[moment] = bytes(pico.mcu.flash)

    done = pico.serve(command("deploy"), cut_when=copy_the_flash)
    assert done.returncode == 0, done.stderr
    assert pico.files() == upgraded
    assert_filters_after_power_up(pico)

    pico.mcu.flash[:] = flashes["while sending"]
    assert pico.files().items() > (deployed_release | PROGRAM).items()
    assert_filters_after_power_up(pico)

    pico.mcu.flash[:] = flashes["with lib empty"]
    assert not any(path.startswith("/lib/") for path in pico.files())
    assert_filters_after_power_up(pico)
    assert " 0 sent" in pico.serve(command("deploy")).stdout
    assert pico.files() == upgraded


@pytest.mark.parametrize("put_there_by", ["deploy", "mip"])
def test_it_works_after_mip_has_left_the_old_files(firmware, request, tmp_path, put_there_by):
    is_compiled = put_there_by == "deploy"
    old = request.getfixturevalue("deployed_release") if is_compiled else released_library(tmp_path)
    # All that mip does, as test_packages.py shows with the real one, is to write these.
    urls = json.loads((ROOT / "package.json").read_text())["urls"]
    new = {f"/lib/{path}": (ROOT / source).read_bytes() for path, source in urls}
    pico = VirtualPico(firmware, old | new | PROGRAM)
    assert_filters_after_power_up(pico)
    pico.exec(USE_THE_REST)
    assert ask(pico, "outputs") == [1000, 1000]
    loaded = {path for path in ask(pico, "loaded") if "picofilter" in path}
    assert "/lib/picofilter/__init__.py" in loaded
    assert loaded <= new.keys()
