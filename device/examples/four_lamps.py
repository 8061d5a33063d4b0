"""Fades four lamps up and down by turns, through opto-triacs on GP16 to GP19.

A potentiometer on GP28 sets how bright they get. Read docs/wiring.md before you wire it to the
mains.
"""

import time

from picofilter import Channel, Gate, Mains, Sampler

FADE_MS = 300

mains = Mains(adc_pin=26)
lamps = [Gate(mains, out_pin=pin, kind="leading") for pin in (16, 17, 18, 19)]
knob = Channel(adc_pin=28, rate_hz=100)

with Sampler(knob, *lamps):
    while True:
        for lamp in lamps:
            time.sleep(FADE_MS / 1000)
            lamp.fade(0 if lamp.power_u16 else knob.value, FADE_MS)
