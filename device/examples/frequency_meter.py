"""Prints the frequency of 50 or 60 Hz mains, brought to GP26 through the input circuit."""

import time

from picofilter import LiveFilter

with LiveFilter(adc_pin=26, out_pin=None, rate_hz=10_000, mode="predict") as live:
    while True:
        time.sleep(0.5)
        print("%d.%03d Hz" % divmod(live.frequency_millihz, 1000) if live.locked else "no signal")
