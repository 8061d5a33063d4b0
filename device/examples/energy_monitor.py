"""Prints what a house draws, from its voltage on GP26 and a current clamp on GP27.

docs/power-meter.md has the circuits, and how to find the two scales.
"""

import time

from picofilter import Mains, PowerMeter, Sampler

mains = Mains(adc_pin=26, volts_per_volt=280)
house = PowerMeter(mains, adc_pin=27, amps_per_volt=30)

with Sampler(house):
    while True:
        time.sleep(0.5)
        r = house.read()
        print("%.1f V, %.2f A, %.0f W, PF %.2f" % (r.volts, r.amps, r.watts, r.power_factor))
        print("%d Wh in, %d Wh out" % (house.imported_mwh // 1000, house.exported_mwh // 1000))
        if r.clipping:
            print("a pin is clipping, so those are too low")
        if r.missed_ms:
            print("%d ms went unmeasured; the supply is now %s" % (r.missed_ms, mains.status))
