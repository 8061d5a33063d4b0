"""`replay` with LiveFilter's keyword arguments, on arrays such as a user has."""

import re
from array import array
from itertools import pairwise

import numpy as np
import pytest
from scipy.signal import lfilter

from picofilter._settings import Settings
from picofilter_tools.replay import replay

RATE_HZ = 10_000


def sine(rate_hz=RATE_HZ, seconds=1, hz=50):
    return 2048 + 1200 * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate_hz)) / rate_hz)


CODES = np.rint(sine()).astype(np.uint16)


def assert_same(result, expected):
    assert len(expected.edge_times_s) > 10
    for field in "filtered", "edge_times_s", "edge_levels", "locked", "frequency_millihz":
        np.testing.assert_array_equal(getattr(result, field), getattr(expected, field))


def test_predicted_edges_fall_on_the_true_crossings():
    result = replay(CODES, rate_hz=RATE_HZ, mode="predict")
    half_cycles = np.rint(result.edge_times_s * 100)
    assert len(half_cycles) > 50 and set(np.diff(half_cycles)) == {1}
    np.testing.assert_allclose(result.edge_times_s[-40:], half_cycles[-40:] / 100, atol=10e-6)
    np.testing.assert_array_equal(result.edge_levels, 1 - half_cycles % 2)


def test_with_no_settings_it_is_a_500_hz_low_pass_at_50_ks():
    levels = CODES * (65535 / 4095)
    b = 2 - np.cos(2 * np.pi * 500 / 50_000)
    pole = b - np.sqrt(b * b - 1)
    expected = levels[0] + lfilter([1 - pole], [1, -pole], levels - levels[0])
    np.testing.assert_allclose(replay(CODES).filtered, expected, atol=3)


@pytest.mark.parametrize(
    "given",
    [
        {"cutoff_hz": 200, "order": 2, "midpoint": 30_000, "hysteresis": 500, "timeout_ms": 0},
        {"mode": "predict", "nominal_hz": 50, "pulse_us": 300, "offset_us": -400},
    ],
)
def test_keywords_give_what_a_settings_gives(given):
    expected = replay(CODES, Settings(rate_hz=RATE_HZ, **given))
    assert_same(replay(CODES, rate_hz=RATE_HZ, **given), expected)


@pytest.mark.parametrize(
    "given",
    [
        {"adc_pin": 27, "out_pin": 17, "engine": "dma"},
        {"out_pin": None, "engine": None, "on_crossing": None, "on_lost": None},
        {"rate_hz": np.int64(RATE_HZ), "cutoff_hz": np.float32(500), "order": np.uint8(1)},
    ],
)
def test_pins_and_spelt_out_defaults_change_nothing(given):
    assert_same(replay(CODES, **{"rate_hz": RATE_HZ} | given), replay(CODES, rate_hz=RATE_HZ))


@pytest.mark.parametrize(
    "codes",
    [
        CODES.tolist(),
        tuple(CODES.astype(float).tolist()),
        array("H", CODES.tolist()),
        memoryview(array("i", CODES.tolist())),
        CODES.astype(">i2"),
        CODES.astype(np.float32),
        CODES.astype(object),
        CODES + 0.75,
        np.column_stack([CODES, CODES // 2])[:, 0],
        np.ma.array(CODES),
    ],
)
def test_any_array_will_do_and_is_left_as_it_was(codes):
    before = list(codes)
    assert_same(replay(codes, rate_hz=RATE_HZ), replay(CODES, rate_hz=RATE_HZ))
    assert list(codes) == before


@pytest.mark.parametrize(("codes", "level"), [([0], 0), ([4095.0], 65535), ([3.0, 3.0], 48)])
def test_the_shortest_and_smallest_signals_are_taken(codes, level):
    result = replay(codes)
    assert set(result.filtered) == {level} and not len(result.edge_times_s)


@pytest.mark.parametrize("mode", ["follow", "predict"])
def test_callbacks_hear_every_crossing_and_then_the_loss(mode):
    events = []
    replay(
        np.concatenate([CODES, np.full(3000, 2048)]),
        rate_hz=RATE_HZ,
        mode=mode,
        on_crossing=events.append,
        on_lost=lambda: events.append("lost"),
    )
    *crossings, last = events
    assert last == "lost" and 85 <= len(crossings) <= 100
    assert {tuple(sorted(pair)) for pair in pairwise(crossings)} == {(-1, 1)}


def test_on_crossing_gives_the_direction_of_each_edge():
    events = []
    result = replay(CODES[:-50], rate_hz=RATE_HZ, on_crossing=events.append)
    assert events[-80:] == [1 if level else -1 for level in result.edge_levels[-80:]]
    assert events[-1] == -1  # the codes end in a trough


def test_a_callbacks_exception_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        replay(CODES, rate_hz=RATE_HZ, on_crossing=lambda _: 1 / 0)


@pytest.mark.parametrize(("rate_hz", "samples"), [(2000, 2000), (12_000, 5000), (50_000, 5000)])
def test_the_polling_engine_lowers_the_rate_but_keeps_the_time(rate_hz, samples):
    result = replay(sine(rate_hz), rate_hz=rate_hz, engine="poll")
    assert len(result.filtered) == samples
    assert result.frequency_millihz[-1] == pytest.approx(50_000, abs=20)
    np.testing.assert_allclose(np.diff(result.edge_times_s[-40:]), 0.01, atol=1 / rate_hz)


def test_progress_goes_with_keywords():
    steps = []
    replay(CODES, progress=steps.append, rate_hz=RATE_HZ)
    assert sum(steps) == len(CODES)


@pytest.mark.parametrize("settings", [None, Settings()])
@pytest.mark.parametrize(
    ("codes", "error", "cause"),
    [
        ([], ValueError, "empty"),
        (np.zeros((5, 2)), ValueError, r"one-dimensional, not of shape \(5, 2\)"),
        ([[1, 2], [3]], ValueError, "one-dimensional"),
        ([2048, np.nan], ValueError, r"codes\[1\] is nan"),
        ([2048, 1, -np.inf], ValueError, r"codes\[2\] is -inf"),
        ([2048, None], ValueError, r"codes\[1\] is nan"),
        (np.ma.array([1, 2], mask=[0, 1]), ValueError, "masked"),
        (sine() * 3.3 / 4096, ValueError, "look like volts"),
        ([-0.5, 0.5], ValueError, "look like volts"),
        ([-325.3, 325.3], ValueError, "from 0 to 4095, not -325.3 to 325.3"),
        ([-1, 2048], ValueError, "from 0 to 4095, not -1 to 2048"),
        ([0, 4096], ValueError, "from 0 to 4095, not 0 to 4096"),
        (np.array([65536 + 2048]), ValueError, "from 0 to 4095"),
        ([10**30], ValueError, "from 0 to 4095"),
        (2048, TypeError, "a list or an array, not int"),
        ("mains.wav", TypeError, "a list or an array, not str"),
        (iter([1, 2]), TypeError, "a list or an array"),
        (["1", "2"], TypeError, "real numbers"),
        ([1j], TypeError, "real numbers"),
        ([True, False], TypeError, "real numbers"),
        ([1, {}], TypeError, "real numbers"),
    ],
)
def test_bad_codes_are_refused_with_the_cause(codes, error, cause, settings):
    with pytest.raises(error, match=cause):
        replay(codes, settings)


@pytest.mark.parametrize(
    ("given", "error", "cause"),
    [
        ({"cutoff": 300}, TypeError, "'cutoff' is not a setting; they are .*cutoff_hz"),
        ({"max_polled_rate_hz": 9000}, TypeError, "not a setting"),
        ({"mode": "guess"}, ValueError, "mode must be"),
        ({"engine": "steam"}, ValueError, "engine must be"),
        ({"adc_pin": 16}, ValueError, "different pins"),
        ({"on_lost": 3}, TypeError, "on_lost must be a function"),
        ({"settings": Settings(), "mode": "predict"}, TypeError, "not both; got mode"),
        ({"settings": Settings(), "on_lost": print}, TypeError, "not both; got on_lost"),
        ({"settings": {"mode": "predict"}}, TypeError, "by name"),
        ({"settings": 50_000}, TypeError, "by name"),
        ({"pipeline": object()}, TypeError, "needs the Settings"),
    ],
)
def test_bad_settings_are_refused_with_the_cause(given, error, cause):
    with pytest.raises(error, match=cause):
        replay(CODES, **given)


def test_the_manuals_example_prints_what_it_says(pytestconfig, capsys):
    manual = (pytestconfig.rootpath / "docs" / "workbench.md").read_text("utf-8")
    (example,) = re.findall(r"```python\n([^`]*import replay[^`]*)```", manual)
    exec(example, {})
    assert capsys.readouterr().out == example.rpartition("  # ")[2]
