"""Pins that are given as objects, and a program that forgets to poll."""

import re

import pytest

from edges import edges_of, errors_us
from libraries import ROOT
from live import ask, mains
from picofilter_tools.emulator import BoardException

REMINDER = "poll() was never called"


@pytest.mark.both_images
def test_pins_may_be_objects(pico):
    pico.signals[2] = lambda t: 1000
    pico.exec(
        "from machine import Pin\n"
        "from picofilter import Channel, Dimmer, Gate, Mains, PowerMeter\n"
        "lamp = Dimmer(Pin(27), Pin(17), extra_pins=(Pin(28), 4)); lamp.start()\n"
        "mains = Mains(Pin(27)); parts = Channel(Pin(28)), PowerMeter(mains, Pin(26)), mains"
    )
    pico.run(0.03)
    assert ask(pico, "lamp.adc_pin, lamp.out_pin, lamp.extra_pins") == (27, 17, (28, 4))
    assert ask(pico, "lamp.extra(Pin(28)), lamp.extra(28)") == (16003, 16003)
    assert ask(pico, "[it.adc_pin for it in parts], Gate(mains, Pin(3)).out_pin") == (
        [28, 26, 27],
        3,
    )
    for code, cause in {
        "Channel(Pin(4))": "has no ADC",
        "Dimmer(extra_pins=[Pin(4)])": "has no ADC",
        "Dimmer(Pin(5))": "adc_pin must be 26",
        "Dimmer('A0')": "not 'A0'",
    }.items():
        with pytest.raises(BoardException, match=cause):
            pico.exec(code)


@pytest.mark.parametrize("use", ["live.locked", "live.value", "live.crossings", "live.stop()"])
def test_a_program_that_never_polls_is_told_once(board, use):
    board.exec("live = LiveFilter(engine='poll'); live.start()")
    assert board.exec("live.value; live.locked") == ""  # it has had no time to yet
    board.run(0.21)
    assert board.exec(f"{use}; {use}").count(REMINDER) == 1


def test_one_that_polls_or_need_not_is_left_alone(board):
    for engine in "poll", "dma":
        board.exec(f"live = LiveFilter({engine=}); live.start()")
        board.exec("for _ in range(100 * (live.engine == 'poll')): live.poll()")
        board.run(0.21)
        assert board.exec("live.locked; live.stop()") == ""


@pytest.fixture
def pico_with_dma(circuitpython):
    if ask(circuitpython, "__import__('sys').implementation.version[:2]") < (9, 2):
        pytest.skip("this firmware can only poll")
    if not ask(circuitpython, "hasattr(__import__('board'), 'GP16')"):
        pytest.skip("this firmware's board does not name its pins as a Pico does")
    return circuitpython


def test_on_circuitpython(pico_with_dma):
    printed = pico_with_dma.exec(
        "import board, time\nfrom picofilter import Dimmer, LiveFilter\n"
        "for live in LiveFilter(board.A1, board.GP17), Dimmer(board.GP27, board.GP17):\n"
        "    with live:\n"
        "        time.sleep(0.3)\n"
        "    print(live.adc_pin, live.out_pin)"
    )
    assert printed.count(REMINDER) == printed.count("27 17") == 2


@pytest.mark.usefixtures("pico_with_dma")
def test_circuitpythons_quick_start(boot_circuitpython):
    page = (ROOT / "docs/circuitpython.md").read_text(encoding="utf-8")
    pico = boot_circuitpython(
        {"/code.py": re.search(r"```python\n(.*?)```", page, re.S)[1].encode()}
    )
    pico.signal, edges = mains(), pico.probe(16)
    pico.run_until(lambda: len(edges) > 20, 10)
    assert re.search(rb"locked (499|500)\d\d", pico.usb.received)
    assert abs(errors_us(edges_of(edges), lambda t: 50 * t)).max() < 50
