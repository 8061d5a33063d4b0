"""Dims a lamp through an opto-triac on GP16, by a potentiometer whose wiper is on GP27.

Read docs/dimmer.md before you wire it to the mains.
"""

import time

from picofilter import Dimmer

KNOB = 27
OFF_BELOW = 1000  # an ADC seldom reads quite zero

with Dimmer(adc_pin=26, out_pin=16, kind="leading", soft_start_ms=200, extra_pins=(KNOB,)) as lamp:
    while True:
        level = lamp.extra(KNOB)
        lamp.power_u16 = 0 if level < OFF_BELOW else level
        time.sleep(0.01)
