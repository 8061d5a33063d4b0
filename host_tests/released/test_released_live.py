"""LiveFilter, and what else a released program sees only on a board."""

import ast
import math

import numpy as np
import pytest

ADC_INPUT = "26 + (machine.mem32[0x4004C000] >> 12 & 7)"  # AINSEL, in the ADC's CS register
READINGS = {
    "value": int,
    "crossings": int,
    "frequency_millihz": int,
    "locked": bool,
    "amplitude": int,
    "midpoint": int,
    "clipping": bool,
    "overruns": int,
    "missed_samples": int,
    "dropped_samples": int,
    "rate_hz": int,
    "delay_us": int,
    "engine": str,
}


def sine(hz=50):
    return lambda time_s: 2048 + 1200 * math.sin(2 * math.pi * hz * time_s)


def ask(pico, expression):
    return ast.literal_eval(pico.exec(f"print(repr(({expression})))"))


def start(pico, arguments=""):
    pico.exec(f"live = LiveFilter({arguments})\nlive.start()")


@pytest.fixture(scope="module")
def imported(boot):
    pico = boot()
    pico.exec(
        "import gc, machine, time\nfrom array import array\n"
        "from picofilter import LiveFilter, LowPass, ShiftLowPass, ZeroCross, classic\n"
        "def raises(error, call):\n try:\n  call()\n except error:\n  return True\n return False\n"
        "live = None"
    )
    return pico


@pytest.fixture
def mains_pico(imported):
    imported.signal = sine()
    yield imported
    imported.exec("live and live.stop()\nlive = None\ngc.collect()")


def test_the_defaults_and_every_reading(mains_pico):
    edges = mains_pico.probe(16)
    start(mains_pico)
    mains_pico.run(0.2)
    values = ask(mains_pico, ", ".join(f"live.{name}" for name in READINGS))
    seen = dict(zip(READINGS, values, strict=True))
    assert {name: type(value) for name, value in seen.items()} == READINGS
    assert (seen["engine"], seen["rate_hz"], ask(mains_pico, ADC_INPUT)) == ("dma", 50_000, 26)
    assert seen["locked"] and not seen["clipping"]
    assert (seen["overruns"], seen["missed_samples"]) == (0, 0)
    assert seen["frequency_millihz"] == pytest.approx(50_000, rel=0.01)
    assert seen["amplitude"] == pytest.approx(1200 * 16, rel=0.05)
    assert seen["midpoint"] == pytest.approx(32768, rel=0.05)
    assert seen["crossings"] >= 4 and seen["delay_us"] > 0 and 0 <= seen["value"] <= 65535
    np.testing.assert_allclose(np.diff([time_s for time_s, _ in edges[-4:]]), 0.01, rtol=0.05)

    mains_pico.signal = lambda _: 4095
    mains_pico.run(0.08)
    assert ask(mains_pico, "live.value, live.clipping, live.locked") == (65535, True, False)
    assert mains_pico.level(16) == 0


@pytest.mark.parametrize(
    "arguments",
    ["27, 17, 7000, 'predict'", "adc_pin=27, out_pin=17, rate_hz=7000, mode='predict'"],
)
def test_the_first_four_arguments(mains_pico, arguments):
    edges = mains_pico.probe(17)
    start(mains_pico, f"{arguments}, nominal_hz=50, offset_us=-300")
    mains_pico.run_until(lambda: len(edges) >= 2, 2)
    assert ask(mains_pico, f"{ADC_INPUT}, live.delay_us, live.locked") == (27, -300, True)
    assert ask(mains_pico, "live.rate_hz") == pytest.approx(48e6 / 6857, abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "gain"),
    [
        ("", 0.5**0.5),
        (
            "engine=None, on_crossing=None, on_lost=None, cutoff_hz=None, order=None, "
            "midpoint=None, hysteresis=None, timeout_ms=None, pulse_us=None, offset_us=None, "
            "nominal_hz=None",
            0.5**0.5,
        ),
        ("cutoff_hz=250", 1 / 5**0.5),
        ("cutoff_hz=250, order=2", 1 / (1 + 4 * (2**0.5 - 1))),
    ],
    ids=["defaults", "none", "cutoff", "order"],
)
def test_read_gives_the_filtered_samples(mains_pico, arguments, gain):
    mains_pico.signal = sine(500)
    edges = mains_pico.probe(16)
    start(mains_pico, f"out_pin=None, {arguments}")
    mains_pico.run(0.02)
    mains_pico.exec("samples = array('H', [0] * 500)")
    assert ask(mains_pico, "live.read(samples), live.read(samples)") == (500, 500)
    swing = ask(mains_pico, "max(samples) - min(samples)")
    assert swing == pytest.approx(gain * 2400 * 16, rel=0.05)
    assert edges == []


@pytest.mark.parametrize(
    ("arguments", "period"),
    [("samples", 100), ("samples, 4", 25), ("buffer=memoryview(samples), decimation=5", 20)],
)
def test_read_takes_one_sample_in_so_many(mains_pico, arguments, period):
    mains_pico.signal = sine(500)
    start(mains_pico, "out_pin=None")
    mains_pico.run(0.02)
    mains_pico.exec("samples = array('H', [0] * 200)")
    assert ask(mains_pico, f"live.read({arguments})") == 200
    samples = np.array(ask(mains_pico, "list(samples)"))
    assert abs(np.fft.rfft(samples - samples.mean())).argmax() == 200 // period


def test_the_levels_pulses_offset_timeout_and_callbacks(mains_pico):
    mains_pico.exec("events = []")
    delay_us = ask(mains_pico, "LiveFilter().delay_us")
    edges = mains_pico.probe(16)
    start(
        mains_pico,
        "engine='dma', midpoint=30000, hysteresis=1000, timeout_ms=150, pulse_us=700, "
        "offset_us=2000, on_crossing=events.append, on_lost=lambda: events.append('lost')",
    )
    mains_pico.run_until(lambda: len(edges) >= 10, 1)
    assert edges[9][0] - edges[8][0] == pytest.approx(700e-6, rel=0.1)
    assert ask(mains_pico, "live.midpoint, live.delay_us") == (30000, delay_us + 2000)
    mains_pico.signal = lambda _: 2048
    mains_pico.run(0.1)
    assert ask(mains_pico, "events")[-4:] in ([1, -1, 1, -1], [-1, 1, -1, 1])
    mains_pico.run(0.1)
    assert ask(mains_pico, "events[-1], events.count('lost')") == ("lost", 1)


def test_with_start_and_stop(mains_pico):
    mains_pico.signal = lambda _: 3000
    mains_pico.exec("live = LiveFilter(midpoint=32768, hysteresis=1000, timeout_ms=0)")
    edges = mains_pico.probe(16)
    mains_pico.exec("with live as same:\n live.poll()\n time.sleep_ms(20)")
    assert ask(mains_pico, "same is live") and [level for _, level in edges] == [1, 0]
    mains_pico.exec("same = None\nlive.stop()\nlive.poll()\nlive.start()\nlive.start()")
    mains_pico.run(0.02)
    assert mains_pico.level(16) == 1
    assert ask(mains_pico, "raises(OSError, LiveFilter(27, 17).start)")
    mains_pico.exec("live.stop()")
    assert mains_pico.level(16) == 0


def test_the_polling_engine_lowers_the_rate_and_works_in_poll(mains_pico):
    edges = mains_pico.probe(16)
    start(mains_pico, "engine='poll', midpoint=32768, hysteresis=1000")
    mains_pico.exec("for _ in range(20_000):\n live.poll()\n if live.crossings > 4: break")
    engine, rate_hz = ask(mains_pico, "live.engine, live.rate_hz")
    assert engine == "poll" and 1000 <= rate_hz < 50_000
    assert len(edges) >= 3


@pytest.mark.parametrize(
    "arguments", ["rate_hz=1", "mode='guess'", "engine='steam'", "offset_us=-1", "26, 26"]
)
def test_a_bad_setting_is_a_value_error(mains_pico, arguments):
    assert ask(mains_pico, f"raises(ValueError, lambda: LiveFilter({arguments}))")


@pytest.mark.parametrize("call", ["LowPass(500, 50_000, 2, ", "ShiftLowPass(6, 4, "])
def test_every_kernel_can_be_named_and_gives_the_same_integers(imported, call):
    assert ask(imported, f"{call}).kernel") == "thumb"
    results = []
    for kernel in "thumb", "viper", "plain":
        imported.exec(
            f"f = {call}kernel={kernel!r})\nsrc = array('H', [60_000] * 8)\ndst = src[:]\n"
            "f.reset(value=0)\nf.process(src, dst)\nf.process(src)"
        )
        assert ask(imported, "f.kernel") == kernel
        results.append(ask(imported, "list(dst) + list(src) + [f.update(60_000)]"))
    assert results[0] == results[1] == results[2] == sorted(set(results[0]))


def test_zero_cross_and_classic_run_on_the_board(imported):
    imported.exec("detector = ZeroCross(1000, 32768, 1000)")
    events = ask(imported, "[detector.update(x) for x in ([0] * 10 + [65535] * 10) * 4]")
    assert events[-20:] == [-1, *[0] * 9, 1, *[0] * 9]
    assert ask(imported, "classic.ScaledShift(4).update(100)") == 100
