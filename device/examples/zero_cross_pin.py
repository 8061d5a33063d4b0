"""GP16 is high while the signal on GP26 is above its midpoint, and low after Ctrl-C."""

import time

from picofilter import LiveFilter

with LiveFilter(adc_pin=26, out_pin=16) as live:
    while True:
        time.sleep(0.1)  # your own program goes here
        print(live.crossings, "crossings")
