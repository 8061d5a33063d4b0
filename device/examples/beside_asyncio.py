"""Wakes a task at each crossing, while the pin keeps its own time."""

import asyncio

from picofilter import LiveFilter

crossed = asyncio.ThreadSafeFlag()  # type: ignore[attr-defined]


async def report(live: LiveFilter) -> None:
    while True:
        await crossed.wait()
        if live.crossings % 10 == 0:
            print(live.crossings, "crossings at", live.frequency_millihz, "mHz")


# Around the event loop, not in a task: Ctrl-C ends the loop without unwinding its tasks.
with LiveFilter(on_crossing=lambda direction: crossed.set()) as live:
    asyncio.run(report(live))
