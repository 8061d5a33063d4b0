"""Prints a shaft's speed, from a sensor on GP26 that gives up to 5,000 pulses a second."""

import time

from picofilter import LiveFilter

PULSES_A_TURN = 20

# With no pin to drive, it counts up to a tenth of the rate. The cutoff must let the pulses through.
with LiveFilter(adc_pin=26, out_pin=None, rate_hz=50_000, cutoff_hz=10_000) as live:
    while True:
        time.sleep(0.25)
        print(live.frequency_millihz * 60 // (1000 * PULSES_A_TURN), "rpm")
