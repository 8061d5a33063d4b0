import os

import pytest

from picofilter_tools.emulator import VirtualPico
from picofilter_tools.emulator.firmware import NoFirmware, find_firmware
from picofilter_tools.library import library_files

EMULATOR_FIXTURES = {"firmware", "circuitpython_firmware"}


@pytest.hookimpl(tryfirst=True)  # before -m picks tests by their marks
def pytest_collection_modifyitems(items):
    for item in items:
        if EMULATOR_FIXTURES.intersection(item.fixturenames):
            item.add_marker("emulator")


@pytest.fixture(scope="session")
def firmware():
    try:
        return find_firmware()
    except NoFirmware as error:
        reason = str(error)
    if os.environ.get("CI") == "true":
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def library(firmware):
    """Board path -> contents: the device package as deploy would send it to this firmware."""
    mpy_abi = VirtualPico(firmware).exec("import sys; print(sys.implementation._mpy)")
    return library_files(int(mpy_abi))


@pytest.fixture(scope="session")
def boot(firmware, library):
    """Boots a fresh board that holds the library and any further files."""
    return lambda files={}: VirtualPico(firmware, {**library, **files})


@pytest.fixture
def pico(boot):
    return boot()
