"""The zero-crossing pin on CircuitPython. Save it as code.py; pins are GPIO numbers."""

from picofilter import LiveFilter

with LiveFilter(adc_pin=26, out_pin=16) as live:
    was_locked = False
    while True:
        live.poll()  # nothing happens between two calls, so keep the rest of the loop short
        if live.locked != was_locked:
            was_locked = not was_locked
            print("locked" if was_locked else "no signal")
