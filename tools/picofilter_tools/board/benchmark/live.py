"""How soon a LiveFilter, a Dimmer or a Sampler runs, and what it then leaves to a program."""

from math import pi, sin

from ...emulator import VirtualPico
from ...signals import SIGNALS
from .table import Table
from .target import Target

_DIMMER = "dimmer with knob"  # in place of a mode
_BANK = "sampler, 2 meters, 4 gates"
_MAKERS = {_DIMMER: "dimmer", _BANK: "bank"}
_BACKGROUND: list[tuple[int | None, str, str | None]] = [
    *[(rate, mode, None) for rate in (50_000, 500_000) for mode in ("follow", "predict")],
    (50_000, "follow", "Butterworth(500, 50_000, 4)"),
    (None, _BANK, None),
    (50_000, _DIMMER, None),
]
_HEADINGS = {
    "engine": "engine",
    "mode": "mode",
    "filter": "filter",
    "rate_hz": "S/s",
    "cpu_left_percent": "% of CPU left",
    "missed_percent": "% of samples missed",
    "overruns": "overruns",
    "start_ms": "ms, import to running",
    "heap_bytes": "heap, with the code",
    "signal": "signal",
}
_ON_THE_BOARD = """
import gc, time

if hasattr(time, "ticks_us"):
    now, since = time.ticks_us, time.ticks_diff
else:
    now, since = lambda: time.monotonic_ns() // 1000, lambda end, start: end - start

def heap():
    gc.collect()
    return gc.mem_alloc()

def spin(ms):
    turns, until = 0, time.ticks_add(time.ticks_ms(), ms)
    while time.ticks_diff(until, time.ticks_ms()) > 0:
        turns += 1
    return turns

def turns(ms):
    spin(1)  # to the start of a millisecond
    return spin(ms)

def poll(live):
    for _ in range(1500):
        live.poll()

def await_lock(live):
    for _ in range(50):
        if not live.locked:
            time.sleep_ms(10)

def dimmer(package, **settings):
    lamp = package.Dimmer(extra_pins=(27,), **settings)
    lamp.power_u16 = 32768
    return lamp, lamp

def both(live):
    return live, live

def bank(package, out_pin, **_):
    mains = package.Mains()
    kinds = "leading", "trailing", "burst", "burst"
    gates = [package.Gate(mains, out_pin + number, kind) for number, kind in enumerate(kinds)]
    for gate in gates:
        gate.power_u16 = 32768
    meters = [package.PowerMeter(mains, pin) for pin in (27, 28)]
    return package.Sampler(*meters + gates), mains

def measure(ms, make, **settings):
    polled = settings["engine"] == "poll"
    alone = polled or turns(ms)
    empty = heap()
    began = now()
    import picofilter
    runner, live = make(picofilter, **settings)
    with runner:
        running = now()
        (poll if polled else await_lock)(live)
        left = None if polled else 100 * turns(ms) / alone
        samples = since(now(), running) * live.rate_hz / 1e6
        locked, missed = live.locked, live.missed_samples
        used = heap() - empty
    return (settings["engine"], live.rate_hz, left, 100 * missed / samples, live.overruns,
        since(running, began) / 1000, used, locked)
"""


def cpu_load(target: Target) -> Table:
    target.start_afresh("from picofilter import LiveFilter")
    # A real board's pins may be wired to anything, so none is driven.
    out_pin, window_ms = (16, 40) if target.emulated else (None, 1000)
    if isinstance(target.board, VirtualPico):
        target.board.signal = _reference
    cases: list[tuple[str, int | None, str, str | None]] = [("poll", 5000, "follow", None)]
    if target.eval("LiveFilter(out_pin=None).engine") == "dma":
        # A gate cannot do without its pin.
        cases[:0] = [("dma", *case) for case in _BACKGROUND if out_pin or case[1] not in _MAKERS]
    rows = []
    for engine, rate_hz, mode, chosen in cases:
        target.start_afresh(_ON_THE_BOARD)  # or a row would hold the code that another loaded
        make = _MAKERS.get(mode) or _live_filter(mode, chosen)
        arguments = f"{window_ms}, {make}, out_pin={out_pin}, engine={engine!r}, rate_hz={rate_hz}"
        engine, *figures, locked = target.eval(f"measure({arguments})")
        cells = (engine, mode, chosen, *figures, "locked" if locked else "none")
        rows.append(dict(zip(_HEADINGS, cells, strict=True)))
    return Table("live", "LiveFilter on GP26, beside a counting loop", _HEADINGS, rows)


def _live_filter(mode: str, chosen: str | None) -> str:
    return (
        "lambda package, **settings: both(package.LiveFilter("
        f"mode={mode!r}, filter={chosen and 'package.' + chosen}, **settings))"
    )


def _reference(time_s: float) -> float:
    signal = SIGNALS["reference"]
    angle = 2 * pi * time_s
    mains = signal.amplitude * sin(signal.frequency_hz * angle)
    return signal.bias + mains + signal.tone_amplitude * sin(signal.tone_hz * angle)
