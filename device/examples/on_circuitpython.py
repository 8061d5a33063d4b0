"""The zero-crossing pin on CircuitPython. Save it as code.py; pins are GPIO numbers."""

from picofilter import LiveFilter

try:
    live = LiveFilter(adc_pin=26, out_pin=16, mode="predict", engine="dma")
except ValueError:  # before CircuitPython 9.2, or on another chip: too slow to predict
    live = LiveFilter(adc_pin=26, out_pin=16)

with live:
    was_locked = False
    while True:
        live.poll()  # keep the rest of the loop to a few milliseconds
        if live.locked != was_locked:
            was_locked = not was_locked
            print("locked" if was_locked else "no signal")
