"""Steadies a potentiometer whose wiper is on GP26, with its ends on 3V3 and GND."""

import time

from machine import ADC, Pin

from picofilter import LowPass

knob = ADC(Pin(26))
smooth = LowPass(cutoff_hz=5, rate_hz=100)

while True:
    print(smooth.update(knob.read_u16()))
    time.sleep(0.01)
