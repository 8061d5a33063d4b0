"""Runs the filter from power-up on MicroPython, with the settings that were deployed.

Where it runs in the background the REPL stays free, and `live` is there to look at or to stop.
"""

import json

from picofilter import LiveFilter

with open("picofilter.json") as file:
    stored = json.load(file)
if stored["format"] != 1:
    raise ValueError("picofilter.json is from a later release; deploy again")

live = LiveFilter(**stored["settings"])
live.start()
try:
    print("picofilter: running at", live.rate_hz, "S/s on the", live.engine, "engine")
    while live.engine == "poll":
        live.poll()
finally:
    if live.engine == "poll":
        live.stop()
