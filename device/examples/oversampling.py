"""Reads GP26 more finely than the ADC's 12 bits, by averaging in the background."""

import time

from picofilter import Channel, Sampler

level = Channel(adc_pin=26, rate_hz=10)  # each value is the mean of a thousand conversions

with Sampler(level):
    while True:
        time.sleep(0.25)
        print("%.4f V" % (level.value * 3.3 / 65535))
