"""The compiled core and CircuitPython give the integers that the source does under CPython."""

import random
from array import array
from pathlib import Path

import numpy as np
import pytest

import live_scenarios
from edges import sine, times
from live import IMPORTS, OUT_PIN, ask, mains, offset_of
from loads import optocoupler, rectified
from picofilter import ZeroCross
from picofilter._outputs import edges
from picofilter_tools.emulator import BoardException
from picofilter_tools.signals import quantise

pytestmark = pytest.mark.both_images

SCENARIOS = {"/live_scenarios.py": Path(live_scenarios.__file__).read_bytes()}
LAYOUT = (
    offset_of("_outputs/output", "Output", "edges"),
    *(offset_of("_outputs/edges", "EdgeQueue", name) for name in ("_entries", "_head", "_tail")),
    edges._INDEX_MASK,
)
ROOM = 4096  # codes on the board at a time
SIO_DIVIDEND, SIO_DIVISOR = 0xD0000060, 0xD0000064
FILTERS = [
    [("Median", 5)],
    [("Average", 4), ("DeadBand", 40)],
    [("Butterworth", "cutoff", "rate", 4)],
    [("Median", 3), ("LowPass", "cutoff", "rate")],
]


def troubled_codes(seed, settings, hz, cycle_count=56):
    """With a phase jump, a sag, a loss, a burst of noise, a change of bias, and the rails."""
    rng = np.random.default_rng(seed)
    plain = hz * times(cycle_count / hz, settings["rate_hz"])
    cycles = plain + rng.random() + (plain > 18) * rng.uniform(-0.2, 0.2)
    size = np.select([plain < 24, plain < 28, plain < 33, plain < 51], [1, 0.3, 0, 0.8], 3)
    if settings.get("sensor") == "rectified":
        counts = size * rectified(cycles)
    elif settings.get("sensor") == "pulses":
        counts = (size > 0) * optocoupler(cycles, hz, 100 / hz)
    else:
        wave = sine(cycles) + rng.uniform(0, 0.1) * sine(3 * cycles + rng.random())
        counts = 2048 + 400 * (plain > 41) + 1200 * size * wave
    counts = counts + rng.normal(0, np.where((plain > 38) & (plain < 40), 900, rng.uniform(1, 8)))
    return array("H", quantise(counts).astype("<u2").tobytes())


def random_case(seed):
    """By its number it goes through every mode, kind, order, filter and sensor."""
    rng = random.Random(seed)
    use = ["follow", "predict", "leading", "trailing", "burst"][seed % 5]
    hz = rng.uniform(45, 65) if rng.random() < 0.5 else rng.uniform(100, 330)
    rate_hz = 100 * round(hz * rng.uniform(0.45, 2.5))
    settings = {"rate_hz": rate_hz, "mode": "follow" if use == "follow" else "predict"}
    if seed % 8 < 4:
        settings |= {"order": 1 + seed % 4, "cutoff_hz": round(rate_hz * rng.uniform(0.05, 0.24))}
    else:
        values = {"cutoff": rate_hz // 8, "rate": round(48e6 / round(48e6 / rate_hz))}
        settings["filter"] = [[values.get(x, x) for x in each] for each in FILTERS[seed % 4]]
    if use != "follow":
        settings["nominal_hz"] = round(hz * rng.uniform(0.9, 1.1))
        settings["sensor"] = ["ac", "rectified", "pulses"][seed % 3]
    if use not in ("follow", "predict"):
        settings |= {"kind": use, "soft_start_ms": rng.choice([0, 30])}
    needs_pulse = use == "predict" and settings["sensor"] != "ac"
    if needs_pulse or (use in ("follow", "predict", "leading") and rng.random() < 0.4):
        settings["pulse_us"] = rng.randint(100, 900)
    for name, value in ("midpoint", 33_000), ("hysteresis", 1500), ("timeout_ms", 45):
        if rng.random() < 0.3:
            settings[name] = value
    return settings | {"is_fed_levels": rng.random() < 0.25}, hz


# Constructors work in 32 bits too. Each has its signal's frequency, and maybe a number of cycles.
PREDICT = {"mode": "predict"}
LEVELS = {"midpoint": 33_000, "hysteresis": 900}
EXTREMES = [
    ({"rate_hz": 1000, "timeout_ms": 60_000}, 2.7, 8),
    ({"rate_hz": 1000, "cutoff_hz": 250, "order": 4, "pulse_us": 40_000}, 9, 12),
    (LEVELS | {"rate_hz": 500_000, "timeout_ms": 60_000}, 900),
    ({"rate_hz": 500_000, "timeout_ms": 1, "cutoff_hz": 100_000}, 1100),
    (LEVELS | {"rate_hz": 500_000, "cutoff_hz": 30, "order": 2}, 40, 7),
    ({"rate_hz": 20_000, "midpoint": 30_000, "hysteresis": 0, "timeout_ms": 0}, 1000),
    (PREDICT | {"rate_hz": 1000, "nominal_hz": 16, "timeout_ms": 60_000}, 13.5),
    (PREDICT | {"rate_hz": 1000, "nominal_hz": 66, "offset_us": -7000}, 70),
    (PREDICT | {"rate_hz": 6000, "nominal_hz": 400, "timeout_ms": 4}, 440),
    (PREDICT | {"rate_hz": 500_000, "nominal_hz": 400, "timeout_ms": 60_000}, 470),
    (PREDICT | {"rate_hz": 500_000, "nominal_hz": 16, "kind": "trailing"}, 19, 8),
    (PREDICT | {"rate_hz": 1000, "nominal_hz": 16, "kind": "burst", "hysteresis": 16}, 13.5),
    (PREDICT | {"rate_hz": 1000, "kind": "leading", "is_bytecode": True}, 50),
]


def assert_alike(pico, settings, seed, codes):
    """Returns what both gave, for each piece of the codes."""
    expected = live_scenarios.Run(settings, seed + 1)
    pico.exec(f"run = None; gc.collect(); run = Run({settings}, {seed + 1}, {LAYOUT})")
    for part in "tracker", "output":
        assert_built_alike(pico, f"run.parts.{part}", getattr(expected.parts, part))
    results = []
    size = min(ROOM, len(codes) // 8 + 1)
    for number, start in enumerate(range(0, len(codes), size)):
        piece = codes[start : start + size]
        load_codes(pico, piece)
        results.append(expected.take(piece, len(piece)))
        assert ask(pico, f"run.take(codes, {len(piece)})") == results[-1], f"from code {start}"
        if number == 5 and size < ROOM:
            expected.break_off()
            pico.exec("run.break_off()")
    return results


def assert_built_alike(pico, proxy, plain):
    """Every number in it and in its objects, as a test cannot wait for each timeout."""
    waiting, seen, found, expected = [(ask(pico, f"{proxy}.address"), plain)], {id(plain)}, {}, {}
    for address, owner in waiting:
        module = type(owner).__module__.removeprefix("picofilter.").replace(".", "/")
        for name, value in vars(owner).items():
            word = pico.mcu.read_uint32(address + offset_of(module, type(owner).__name__, name))
            if isinstance(value, int):
                key = address, type(owner).__name__, name
                found[key], expected[key] = word, value if value >= 0 else value + 2**32
            elif hasattr(value, "__dict__") and id(value) not in seen:
                seen.add(id(value))
                waiting.append((word, value))
    assert len(found) > 10
    assert found == expected


def load_codes(pico, codes):
    address = ask(pico, "address")
    for index, word in enumerate(array("I", codes.tobytes() + bytes(len(codes) % 2 * 2))):
        pico.mcu.write_uint32(address + 4 * index, word)


def boot_scenarios(boot):
    pico = boot(SCENARIOS)
    pico.exec(
        f"{IMPORTS}codes = array('H', range({ROOM}))\n"
        "address = __import__('uctypes').addressof(codes)\n"
        "from live_scenarios import *\n"
        "from picofilter._native import core"
    )
    return pico


@pytest.fixture(scope="module")
def _kept(boot):
    return [boot_scenarios(boot)]


@pytest.fixture
def core_pico(_kept, boot):
    """One board for many tests, until they have split its heap."""
    try:
        _kept[0].exec("run = None; gc.collect(); bytearray(50_000)")
    except BoardException:
        _kept[0] = boot_scenarios(boot)
    return _kept[0]


def assert_compiled_run_matches(pico, settings, seed, codes):
    faults = ask(pico, "core.faults[0]")
    results = assert_alike(pico, settings, seed, codes)
    assert ask(pico, "core.faults[0]") == faults
    assert sum(each["locked blocks"] for each in results) > 0
    assert sum(len(each["edges"]) for each in results) >= 4
    assert sum(len(each["events"]) for each in results) >= 4


@pytest.mark.parametrize("seed", range(24))
def test_random_settings_and_signals(core_pico, seed):
    settings, hz = random_case(seed)
    assert_compiled_run_matches(core_pico, settings, seed, troubled_codes(seed, settings, hz))


@pytest.mark.parametrize("case", EXTREMES, ids=lambda case: str(list(case[0].values())))
def test_extreme_settings(boot, case):
    pico = boot_scenarios(boot)  # as a used heap has no room for the largest history
    assert_compiled_run_matches(pico, case[0], 0, troubled_codes(0, *case))


@pytest.mark.parametrize(
    ("arguments", "keywords"),
    [
        ((1000,), {}),
        ((0.5,), {}),
        ((0.5,), {"timeout_ms": 60_000}),
        ((50_000, 33_000, 900), {"timeout_ms": 0}),
        ((500_000, 33_000, 900), {"timeout_ms": 60_000}),
        ((10_000_000, 33_000, 900), {"timeout_ms": 1}),
        ((1_000_000_000, 33_000, 900), {}),
        ((1_000_000_000, 33_000, 0), {"timeout_ms": 60_000}),
        ((8000,), {"bits": 8}),
        ((400, None, 30), {"bits": 12, "timeout_ms": 200}),
    ],
    ids=str,
)
def test_zero_cross(core_pico, arguments, keywords):
    codes = troubled_codes(1, {"rate_hz": 1000}, 47)
    samples = array("H", [code << 4 >> 16 - keywords.get("bits", 16) for code in codes])
    load_codes(core_pico, samples)
    expected = live_scenarios.crossings_of(arguments, keywords, samples, len(samples))
    call = f"crossings_of({arguments}, {keywords}, codes, {len(samples)})"
    assert core_pico.exec(f"print({call})") == f"{expected}\n"
    assert expected[1] > 20


@pytest.mark.parametrize("rate_hz", [0.125, 1, 44_100, 500_000, 8_000_000, 1_000_000_000])
@pytest.mark.parametrize("timeout_ms", [None, 0, 1, 60_000])
def test_zero_cross_is_built_alike_at_any_rate(core_pico, rate_hz, timeout_ms):
    core_pico.exec(f"made = picofilter.ZeroCross({rate_hz}, {timeout_ms=})")
    plain = ZeroCross(rate_hz, timeout_ms=timeout_ms)
    assert_built_alike(core_pico, "made._detector", plain._detector)


@pytest.mark.parametrize(
    "made",
    [
        "LiveFilter(rate_hz=5000, filter=Chain(Average(3), Kalman(1, 9)))",
        "Dimmer(rate_hz=5000, extra_pins=(27,)); live.power_u16 = 30_000",
    ],
    ids=["follow", "dimmer"],
)
def test_the_handler_leaves_the_divider_alone(pico, made):
    """The RP2350 has none."""
    pico.signal = mains(tone=0)
    pico.exec(f"{IMPORTS}from picofilter import Average, Chain, Dimmer, Kalman\nlive = {made}")
    pin = pico.probe(OUT_PIN)
    pico.begin("live.start()\nwhile True: pass")
    pico.run_until(lambda: len(pico.conversions) > 20, 1)
    pico.mcu.write_uint32(SIO_DIVIDEND, 1234567)
    pico.mcu.write_uint32(SIO_DIVISOR, 89)
    pico.run(0.2)
    assert len(pin) > 10
    assert [pico.mcu.read_uint32(each) for each in (SIO_DIVIDEND, SIO_DIVISOR)] == [1234567, 89]


def test_circuitpython_tracks_as_cpython_does(boot_circuitpython):
    settings = {"rate_hz": 1000, "mode": "predict", "offset_us": -700}
    codes = troubled_codes(0, settings, 50)
    expected = live_scenarios.Run(settings, 1).take(codes, len(codes))
    assert len(expected["edges"]) > 30
    program = (
        "from live_scenarios import *\n"
        f"found = Run({settings}, 1).take(array('H', {codes.tobytes()!r}), {len(codes)})\n"
        "print(sorted(found.items()))"
    )
    pico = boot_circuitpython({**SCENARIOS, "/code.py": program.encode()})
    pico.run_until(lambda: b"done running" in pico.usb.received, 10)
    assert str(sorted(expected.items())).encode() in pico.usb.received
