"""Runs the filter from power-up on CircuitPython, with the settings that were deployed."""

import json

from picofilter import LiveFilter

with open("picofilter.json") as file:
    stored = json.load(file)
if stored["format"] != 1:
    raise ValueError("picofilter.json is from a later release; deploy again")

with LiveFilter(**stored["settings"]) as live:
    print("picofilter: running at", live.rate_hz, "S/s on the", live.engine, "engine")
    while True:
        live.poll()
