"""Takes hum and drift out of an ECG amplifier's signal on GP26, at 360 samples a second.

This is no medical device. While anyone wears the electrodes, run it from a battery alone.
"""

from array import array

from picofilter import Butterworth, Chain, Channel, Notch, Sampler

RATE_HZ = 360
MAINS_HZ = 50

lead = Channel(adc_pin=26, rate_hz=RATE_HZ)
clean = Chain(Notch(MAINS_HZ, RATE_HZ), Butterworth(0.5, RATE_HZ, kind="highpass"))
samples = array("H", [0] * 64)

with Sampler(lead):
    while True:
        for index in range(lead.read(samples)):
            print(clean.update(samples[index]))
