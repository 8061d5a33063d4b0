"""Polls from a task, on CircuitPython 9.2 or later. Its `asyncio` comes from the library bundle."""

import asyncio

from picofilter import LiveFilter


async def poll(live: LiveFilter) -> None:
    while True:
        live.poll()
        await asyncio.sleep(0.002)


async def report(live: LiveFilter) -> None:
    while True:  # each task must await within a few milliseconds
        await asyncio.sleep(1)
        print(live.locked, live.frequency_millihz, "mHz")


async def main(live: LiveFilter) -> None:
    await asyncio.gather(poll(live), report(live))


with LiveFilter(adc_pin=26, out_pin=16, mode="predict", engine="dma") as live:
    asyncio.run(main(live))
