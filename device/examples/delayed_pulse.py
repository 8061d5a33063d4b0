"""A 200 µs pulse on GP16, 4 ms after each true crossing. To dim a lamp, see lamp.py."""

import time

from picofilter import LiveFilter


def warn() -> None:
    print("signal lost; the pin is low")


with LiveFilter(mode="predict", offset_us=4000, pulse_us=200, on_lost=warn):
    while True:
        time.sleep(1)
