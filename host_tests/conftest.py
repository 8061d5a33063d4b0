import os
import posixpath
from functools import cache

import fatfs
import pytest
from serial.tools import list_ports

import circuitpython_bench
import circuitpython_dma
from images import BOTH_IMAGES
from live import IMPORTS, mains
from picofilter_tools.board import ports
from picofilter_tools.emulator import BoardException, VirtualPico, board_for, library_for
from picofilter_tools.emulator.firmware import NoFirmware, find_firmware, named_firmware
from picofilter_tools.emulator.pico2 import NoNode
from picofilter_tools.library import library_files

EMULATOR_FIXTURES = {"firmware", "pico2_firmware", "circuitpython_firmware"}
LONGEST_FILES = {
    "test_packages.py",
    "test_pico_w.py",
    "test_routes.py",
    "test_upgrade.py",
    "test_walkthrough.py",
}
CIRCUITPY_BYTES = 1 << 20
PRELOAD = IMPORTS + "LiveFilter(), LiveFilter(mode='predict')"  # each loads its mode's code


@pytest.hookimpl(tryfirst=True)  # before -m picks tests by their marks
def pytest_collection_modifyitems(items):
    for item in items:
        if EMULATOR_FIXTURES.intersection(item.fixturenames):
            item.add_marker("emulator")
    # So that no core is left alone with one of them at the end.
    items.sort(key=lambda item: item.path.name not in LONGEST_FILES)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """One more than the cores, as a test that serves a command spends time waiting for it."""
    cores = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count())
    return len(cores) + 1


def pytest_generate_tests(metafunc):
    marks = {mark.name for mark in metafunc.definition.iter_markers()}
    if "firmware" in metafunc.fixturenames and marks & {"both_images", "both_chips"}:
        is_named = os.environ.get("PICOFILTER_FIRMWARE")
        images = [*BOTH_IMAGES] if "both_images" in marks and not is_named else ["pico"]
        images += ["pico2"] * ("both_chips" in marks)
        images[1:] = [pytest.param(image, marks=pytest.mark.extended) for image in images[1:]]
        metafunc.parametrize("firmware", images, indirect=True, scope="session")


@pytest.fixture(autouse=True)
def hide_real_boards(monkeypatch):
    """A board that happens to be plugged in must never be found, and written to, by a test."""
    monkeypatch.delenv("PICOFILTER_PORT", raising=False)
    monkeypatch.setattr(list_ports, "comports", list)
    monkeypatch.setattr(ports, "_MOUNT_PATTERNS", [])
    monkeypatch.setattr(ports, "_USB_DEVICES", "")


@cache  # so that a download or a build that fails is tried only once
def _image_or_error(version):
    try:
        return BOTH_IMAGES[version]() if version in BOTH_IMAGES else find_firmware(version)
    except (NoFirmware, NoNode) as error:
        return error


@pytest.fixture(scope="session")
def firmware(request):
    return _image(getattr(request, "param", "pico"))


@pytest.fixture(scope="session")
def pico2_firmware():
    return _image("pico2")


@pytest.fixture
def pico2(pico2_firmware):
    """With just the files that a Pico gets."""
    return board_for(pico2_firmware, _library_for(_image("pico")))


def _image(version):
    image = _image_or_error(version)
    if not isinstance(image, Exception):
        return image
    if os.environ.get("CI") == "true":
        pytest.fail(str(image), pytrace=False)
    pytest.skip(str(image))


_library_for = cache(library_for)


@pytest.fixture(scope="session")
def library(firmware):
    """Board path -> contents: the device package as deploy would send it to this firmware."""
    return _library_for(firmware)


@pytest.fixture(scope="session")
def boot(firmware, library):
    """Boots a fresh board that holds the library and any further files."""
    return lambda files={}: board_for(firmware, {**library, **files})


@pytest.fixture
def pico(boot):
    return boot()


@pytest.fixture(scope="session")
def circuitpython_firmware():
    return named_firmware("PICOFILTER_CIRCUITPYTHON") or pytest.skip(
        "set PICOFILTER_CIRCUITPYTHON to a CircuitPython UF2 file for the Pico"
    )


@pytest.fixture(scope="session")
def boot_circuitpython(circuitpython_firmware):
    """Boots CircuitPython from a drive that holds the library and any further files.

    A code.py among them has not finished when this returns. To reach the REPL, see `circuitpython`.
    """

    def boot(files={}):  # noqa: B006
        image = bytearray(CIRCUITPY_BYTES)
        drive = fatfs.create_extended_partition(fatfs.RamDisk(image, sector_size=512))
        drive.mkfs()
        drive.mount()
        for path, data in {**library_files(runtime="circuitpython"), **files}.items():
            drive.makedirs(posixpath.dirname(path), exist_ok=True)
            drive.write_file(path, data)
        drive.unmount()
        return VirtualPico(circuitpython_firmware, drive=bytes(image))

    return boot


@pytest.fixture(scope="session")
def repl_of():
    def reach(pico):
        pico.run_until(lambda: b"Press any key" in pico.usb.received, 5)
        pico.usb.send(b"\r")
        pico.run_until(lambda: b">>> " in pico.usb.received, 5)
        return pico

    return reach


@pytest.fixture
def circuitpython(boot_circuitpython, repl_of):
    """CircuitPython at its REPL, ready for `exec`. Its drive is read-only to the board."""
    return repl_of(boot_circuitpython())


@pytest.fixture(scope="session")
def _shared_pico(boot):
    pico = boot()
    pico.exec(PRELOAD)
    return pico


@pytest.fixture
def board(_shared_pico):
    """A Pico with LiveFilter imported and mains on its ADC. Importing is dear, so it is shared."""
    _shared_pico.signal = mains()
    _shared_pico.signals.clear()
    yield _shared_pico
    _shared_pico.flash_cache.charge(0)
    if not _shared_pico.usb.received.endswith(b"\x04>"):  # a failed test left its program running
        _shared_pico.interrupt()
        _shared_pico.run(0.05)
    _shared_pico.exec("live and live.stop()\nglobals().clear()\n" + IMPORTS)
    try:
        _shared_pico.exec("gc.collect(); bytearray(100_000)")
    except BoardException:  # the modules that tests have loaded have split the heap
        _shared_pico.soft_reset()
        _shared_pico.exec(PRELOAD)


@pytest.fixture
def bench(monkeypatch):
    yield from circuitpython_bench.install(monkeypatch)


@pytest.fixture
def chip(bench, monkeypatch):
    yield from circuitpython_dma.install(bench, monkeypatch)
