"""Deploy, mip and a frozen build give a board that behaves the same."""

import os
from pathlib import Path

import numpy as np
import pytest

import kit_scenarios
from deployed import MPREMOTE
from live import OUT_PIN, ask, mains
from picofilter_tools.emulator import VirtualPico
from picofilter_tools.emulator.firmware import NoFirmware, frozen_firmware
from picofilter_tools.library import library_files, sources

ROOT = Path(__file__).parents[1]
ADC_PAGE, START_MANY = 0x4004C, 1 << 3
# Each with the crossings that it is to run for.
PROGRAMS = {
    "live = picofilter.Dimmer(extra_pins=(27,)); live.power_u16 = 20000": 40,
    "live = picofilter.LiveFilter()": 20,
}
# The readings move a little within a cycle, so all are taken in the block of one crossing.
READ_AFTER = """
import machine, picofilter
def read_after(crossings):
    with live:
        while live.crossings < crossings:
            machine.idle()
        mask = machine.disable_irq()
        readings = live.locked, live.frequency_millihz, live.rms, live.amplitude, live.midpoint
        extras = [live.extra(pin) for pin in live.extra_pins]
        machine.enable_irq(mask)
    return readings, extras
"""


def with_frozen_library():
    try:
        image = frozen_firmware(ROOT / "manifest.py", sources())
    except NoFirmware as error:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(str(error))
    return VirtualPico(image)


def installed_by_mip(firmware):
    pico = VirtualPico(firmware)
    done = pico.serve([*MPREMOTE, "mip", "install", "./package-rp2040.json"], cwd=ROOT)
    assert done.returncode == 0, done.stderr
    assert pico.files() == library_files(is_rp2040=True)
    return pico


def start_on_a_whole_microsecond(pico):
    """The timer dates the first sample to 1 µs, so its phase then would shift a whole run."""
    adc, clock = pico.mcu.peripherals[ADC_PAGE], pico.mcu.clock
    write = type(adc).write_uint32_atomic

    def wait_and_write(offset, value, atomic_type):
        if offset == 0 and value & START_MANY:
            clock.tick(-clock.nanos % 1000)
        write(adc, offset, value, atomic_type)

    adc.write_uint32_atomic = wait_and_write


def behaviour(pico, program):
    """The readings and the edges, with time counted from the first sample."""
    pico.exec(READ_AFTER + program)
    start_on_a_whole_microsecond(pico)
    pico.conversions.clear()
    supply = mains(tone=0)
    pico.signal = lambda t: supply(t - (pico.conversions[0][0] if pico.conversions else t))
    pico.signals[1] = lambda _: 3000
    edges = pico.probe(OUT_PIN)
    readings = ask(pico, f"read_after({PROGRAMS[program]})")
    start_s = pico.conversions[0][0]
    # The last edges may be cut short by `stop`, whose moment depends on the route.
    return readings, np.array(edges[:-2]) - (start_s, 0)


def assert_behaves_as(pico, expected):
    for program, (readings, edges) in expected.items():
        its_readings, its_edges = behaviour(pico, program)
        assert its_readings == readings
        np.testing.assert_allclose(its_edges, edges, rtol=0, atol=1.5e-6)


def assert_same_integers(pico, codes):
    program, host = Path(kit_scenarios.__file__).read_text(), {}
    exec(program, host)
    pico.exec(program)
    for code in codes:
        expected = host["integers"](code, "plain")
        for kernel in "thumb", "viper":
            assert ask(pico, f"integers({code!r}, {kernel!r})") == expected, (code, kernel)


@pytest.mark.extended
def test_each_route_gives_the_same_edges_readings_and_integers(pico, firmware):
    deployed = {program: behaviour(pico, program) for program in PROGRAMS}
    for ((locked, millihz, rms, *_), _), edges in deployed.values():
        assert locked and len(edges) > 10
        assert millihz == pytest.approx(50_000, abs=20)
        assert rms == pytest.approx(16 * 1200 / 2**0.5, rel=0.01)

    by_mip = installed_by_mip(firmware)
    assert_behaves_as(by_mip, deployed)
    assert_same_integers(by_mip, ["LowPass(500, 50_000)"])

    frozen = with_frozen_library()  # last, as a host that cannot build it skips from here
    assert_behaves_as(frozen, deployed)
    assert {code.partition("(")[0] for code in kit_scenarios.FILTERS} == set(
        kit_scenarios.NAMES.split()
    )
    assert_same_integers(frozen, kit_scenarios.FILTERS)
