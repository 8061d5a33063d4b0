"""`LiveFilter(filter=...)`, under CPython and on the emulated Pico."""

import re

import numpy as np
import pytest
from scipy import signal

import kit_scenarios
from edges import edges_of, errors_us
from live import ask, mains, start
from picofilter import Average, Butterworth, Chain, LowPass, Median
from picofilter._settings import Settings
from picofilter_tools.replay import replay

CODES = np.rint([mains()(n / 50_000) for n in range(10_000)]).astype(int)


@pytest.mark.parametrize("mode", ["follow", "predict"])
@pytest.mark.parametrize(("kind", "centre"), [("lowpass", 0), ("highpass", 32768)])
def test_the_samples_are_scipys_and_centred_if_dc_is_blocked(kind, centre, mode):
    sos = signal.butter(4, 500, kind, fs=50_000, output="sos")
    wide = CODES << 4 | CODES >> 8
    wanted = signal.sosfilt(sos, wide, zi=signal.sosfilt_zi(sos) * wide[0])[0] + centre
    given = Butterworth(500, 50_000, 4, kind)
    found = replay(CODES, Settings(mode=mode, filter=given)).filtered
    assert abs(found - wanted).max() <= 4
    assert given.update(77) == (0 if centre else 77)  # it was left unused


def test_a_one_pole_filter_gives_what_the_settings_do():
    given = replay(CODES, Settings(filter=LowPass(300, 50_000, 2)))
    assert np.array_equal(given.filtered, replay(CODES, Settings(cutoff_hz=300, order=2)).filtered)


def highest_rate(chosen):
    with pytest.raises(ValueError, match="too slow for a rate_hz of 500000") as refusal:
        Settings(rate_hz=500_000, filter=chosen)
    return int(re.search(r"it can hold (\d+)", str(refusal.value))[1])


def test_a_filter_can_be_made_for_the_rate_that_a_refusal_names():
    rate_hz = highest_rate(Butterworth(500, 500_000, 8))
    assert Settings(rate_hz=rate_hz, filter=Butterworth(500, rate_hz, 8)).rate_hz > 100_000


@pytest.mark.parametrize(
    ("settings", "error", "cause"),
    [
        ({"filter": Median(3), "order": 2}, ValueError, "not both"),
        ({"filter": Chain(Average(2), Butterworth(5, 1000))}, ValueError, "of 1000, but .* 50000"),
        ({"filter": "median"}, TypeError, "one of picofilter's"),
    ],
)
def test_a_refusal_names_its_cause(settings, error, cause):
    with pytest.raises(error, match=cause):
        Settings(**settings)


@pytest.mark.parametrize(
    ("code", "mode"),
    [
        ("Butterworth(500, 50_000, 4)", "follow"),
        ("Chain(Median(3), Butterworth(5, 50_000, 1, 'highpass'), Average(10))", "follow"),
        ("Butterworth(20, 50_000, 2, 'highpass')", "predict"),
    ],
)
def test_the_board_gives_the_same_samples_and_steady_edges(board, code, mode):
    board.exec("from picofilter import Average, Butterworth, Chain, Median")
    edges = start(board, f"filter={code}, mode={mode!r}")
    board.run(0.3)
    board.exec("live.stop(); buffer = array('H', range(500))")
    count, dropped, overruns = ask(board, "live.read(buffer), live.dropped_samples, live.overruns")
    settings = Settings(mode=mode, filter=kit_scenarios.make(code, None))
    wanted = replay(np.array(board.conversions)[:, 1], settings).filtered
    assert (count, overruns) == (500, 0)
    assert ask(board, "list(buffer)") == wanted[dropped : dropped + 500].tolist()
    errors = errors_us(edges_of(edges[:-1], edges[-1][0] - 0.07), lambda t: 50 * t)
    assert len(errors) >= 6
    assert max(np.ptp(errors[::2]), np.ptp(errors[1::2])) < 40


@pytest.mark.parametrize("mode", ["follow", "predict"])
@pytest.mark.parametrize("code", ["Median(31)", "Chain(Kalman(900, 100), Average(3), DeadBand(1))"])
def test_the_rate_that_a_refusal_names_is_held(board, code, mode):
    rate_hz = highest_rate(kit_scenarios.make(code, None))
    board.signal = mains(tone=0)  # a steady slope is a median's worst case
    board.exec("from picofilter import Average, Chain, DeadBand, Kalman, Median")
    start(board, f"filter={code}, mode={mode!r}, rate_hz={rate_hz}")
    board.run(0.15)
    assert ask(board, "live.locked, live.overruns, live.missed_samples") == (True, 0, 0)
