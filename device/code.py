"""Runs the filter from power-up on CircuitPython, with the settings that were deployed."""

import json

import picofilter
from picofilter import LiveFilter


def make_filter(recipe: dict) -> object:
    if not hasattr(picofilter, "Chain") or not hasattr(picofilter, recipe["name"]):
        raise ValueError("the library is too old for picofilter.json; deploy again")
    arguments = [make_filter(it) if isinstance(it, dict) else it for it in recipe["arguments"]]
    return getattr(picofilter, recipe["name"])(*arguments, **recipe["keywords"])


with open("picofilter.json") as file:
    stored = json.load(file)
if stored["format"] not in (1, 2):
    raise ValueError("picofilter.json is from a later release; deploy again")
settings = stored["settings"]
if ("sensor" in settings or "extra_pins" in settings) and not hasattr(LiveFilter, "extra"):
    raise ValueError("the library is too old for picofilter.json; deploy again")
if "filter" in settings:
    settings["filter"] = make_filter(settings["filter"])

try:
    live = LiveFilter(**settings) if "engine" in settings else LiveFilter(engine="dma", **settings)
except ValueError as error:  # older firmware, or a setting that only polling offers
    live = LiveFilter(**settings)
    print("picofilter: polling, as", error)
if abs(stored.get("filter_rate_hz", live.rate_hz) - live.rate_hz) >= 1:
    raise ValueError("the filter was not made for %d S/s; deploy again" % live.rate_hz)

with live:
    print("picofilter: running at", live.rate_hz, "S/s on the", live.engine, "engine")
    if live.engine == "dma" and settings.get("mode") != "predict":
        print("picofilter: edges are", live.delay_us, "us late; --engine poll is sooner but uneven")
    while True:
        live.poll()
