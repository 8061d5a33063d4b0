"""Drives a LiveFilter on the virtual Pico."""

import ast
from math import pi, sin

OUT_PIN = 16
IMPORTS = """
import gc, machine, micropython, rp2, time
from array import array
from machine import ADC, Pin
from picofilter import LiveFilter
live = None
"""


def mains(hz=50, amplitude=1200, tone=240, bias=2048):
    """A signal for `pico.signal` that rises through its bias at time zero."""
    return lambda t: bias + amplitude * sin(2 * pi * hz * t) + tone * sin(2 * pi * 5000 * t)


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


def busy_dma_channels(pico):
    return [channel.index for channel in pico.mcu.dma.channels if channel.active]
