"""Drives a LiveFilter on the virtual Pico."""

import ast
from math import pi, sin

import numpy as np

from edges import edges_of, errors_us
from picofilter_tools.emulator import VirtualPico2
from picofilter_tools.generator._sources import PACKAGE, Sources
from picofilter_tools.generator._types import struct_of

_SOURCES = Sources(PACKAGE)
OUT_PIN = 16
IMPORTS = """
import gc, machine, micropython, rp2, time
from array import array
from machine import ADC, Pin
from picofilter import LiveFilter
live = None
"""
FREE_CHANNELS = """
channels = []
try:
    while True:
        channels.append(rp2.DMA())
except OSError:
    pass
"""


def mains(hz=50, amplitude=1200, tone=240, bias=2048):
    """A signal for `pico.signal` that rises through its bias at time zero."""
    return lambda t: bias + amplitude * sin(2 * pi * hz * t) + tone * sin(2 * pi * 5000 * t)


def from_first_sample(pico, signal):
    """A signal whose phase does not depend on the tests that have used this board before."""
    pico.conversions.clear()
    return lambda t: signal(t - (pico.conversions[0][0] if pico.conversions else t))


def ask(pico, expression):
    return ast.literal_eval(pico.exec(f"print(repr(({expression})))"))


def start(pico, arguments=""):
    """Starts `live`, and returns the list of its pin's edges."""
    pico.exec(f"live = None; gc.collect(); live = LiveFilter({arguments})")
    pico.conversions.clear()
    edges = pico.probe(OUT_PIN)
    pico.exec("live.start()")
    return edges


def run_until_high(pico):
    """Returns just after a rising edge."""
    pico.run_until(lambda: not pico.level(OUT_PIN), 0.1)
    pico.run_until(lambda: pico.level(OUT_PIN), 0.6)


def offset_of(module, class_name, attribute):
    """Where the compiled core keeps an attribute, in bytes from the start of its object."""
    found = _SOURCES.module(PACKAGE / module).own[class_name]
    return struct_of(found).offset_of(attribute)


def reading_address(pico, part, name):
    """Where one of a compiled part's readings is."""
    return ask(pico, f"{part}.address + 4 * {part}.LAYOUT[3][{name!r}]")


def stall(pico, seconds):
    """Holds off every interrupt, as a flash write does."""
    pico.run_without_interrupts(seconds)


def assert_running_again(board, edges):
    board.run(0.1)
    run_until_high(board)
    board.run(0.07)
    errors = errors_us(edges_of(edges, board.now - 0.06), lambda t: 50 * t)
    assert max(np.ptp(errors[::2]), np.ptp(errors[1::2])) < 40
    assert ask(board, "live.locked")


def busy_dma_channels(pico):
    if isinstance(pico, VirtualPico2):  # by the BUSY bit of each AL1_CTRL
        return [n for n in range(16) if pico.mcu.read_uint32(0x50000010 + 0x40 * n) >> 26 & 1]
    return [channel.index for channel in pico.mcu.dma.channels if channel.active]


def adc_is_running(pico):
    """By START_MANY."""
    control = 0x400A0000 if isinstance(pico, VirtualPico2) else 0x4004C000
    return pico.mcu.read_uint32(control) >> 3 & 1
