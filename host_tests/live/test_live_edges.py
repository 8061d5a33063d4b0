"""LiveFilter's samples and edges on the emulated Pico."""

import numpy as np
import pytest

from edges import edges_of, errors_us
from live import IMPORTS, OUT_PIN, ask, from_first_sample, mains, reading_address, start
from picofilter import LowPass
from picofilter._settings import Settings
from picofilter_tools.replay import replay

PIECE = 500  # samples; a heap that many tests have used has no room for them in one piece
STREAM = """
pieces = [array('H', range(min({piece}, left))) for left in range({count}, 0, -{piece})]
live.start()
for piece in pieces:
    got = 0
    while got < len(piece):
        time.sleep_ms(2)
        got += live.read(memoryview(piece)[got:], {decimation})
live.stop()
"""
CHURN = """
until = time.ticks_add(time.ticks_ms(), {ms})
while time.ticks_diff(until, time.ticks_ms()) > 0:
    junk = [bytearray(100) for _ in range(50)]
    gc.collect()
"""


def stream(board, settings, count, decimation=1):
    """Runs a filter until it has read `count` samples. Returns them, its edges, and a replay."""
    board.exec(f"live = pieces = None; gc.collect(); live = LiveFilter(**{settings})")
    board.conversions.clear()
    edges = board.probe(OUT_PIN)
    board.exec(STREAM.format(count=count, piece=PIECE, decimation=decimation))
    addresses = ask(board, "[__import__('uctypes').addressof(piece) for piece in pieces]")
    samples = [board.mcu.read_uint16(addresses[n // PIECE] + n % PIECE * 2) for n in range(count)]
    times, codes = np.array(board.conversions).T
    assert ask(board, "live.overruns, live.missed_samples, live.dropped_samples") == (0, 0, 0)
    assert np.diff(times) == pytest.approx(1 / ask(board, "live.rate_hz"), abs=2e-8)
    return samples, [(time - times[0], level) for time, level in edges], codes


@pytest.mark.parametrize(
    ("settings", "count"),
    [
        ({}, 6000),
        ({"rate_hz": 1000, "order": 2}, 150),
        ({"rate_hz": 44_100, "pulse_us": 10, "offset_us": 3000}, 5000),
        ({"rate_hz": 10_000, "mode": "predict", "pulse_us": 200, "offset_us": -500}, 3500),
    ],
    ids=str,
)
def test_the_board_gives_the_samples_and_edges_of_cpython(board, settings, count):
    samples, edges, codes = stream(board, settings, count)
    expected = replay(codes, Settings(**settings))

    assert samples == list(expected.filtered[:count])
    end_s = count / Settings(**settings).rate_hz
    (time, level), (true_time, true_level) = edges_of(edges, 0, end_s), edges_of(expected, 0, end_s)
    assert len(level) >= 6
    assert list(level) == list(true_level)
    assert time == pytest.approx(true_time, abs=2.5e-6)
    filtered = ask(board, "live._history.count()")  # it stopped a little after the last read
    crossings = replay(codes[:filtered], Settings(**settings)).pipeline.crossing_count()
    assert ask(board, "live.crossings") == crossings


@pytest.fixture(scope="module")
def roomy(boot):
    """A board whose heap has not been broken up, as the full rate needs 32 KB in one piece."""
    pico = boot()
    pico.exec(IMPORTS)
    return pico


def test_the_reported_delay_is_the_one_at_the_pin(board):
    board.signal = mains(tone=0)
    # A threshold at the true midpoint, behind a filter whose lag is known in closed form.
    edges = start(board, "rate_hz=10_000, cutoff_hz=2500, midpoint=32_776, hysteresis=0")
    board.run(0.06)
    mantissa, shift = LowPass(2500, 10_000).coefficient
    filter_lag_us = (2**shift / mantissa - 1) * 100
    late_us = errors_us(edges_of(edges[1:]), lambda t: 50 * t)
    assert late_us == pytest.approx(ask(board, "live.delay_us") + filter_lag_us, abs=4)


def test_no_sample_is_lost_at_the_full_rate(roomy):
    roomy.signal = from_first_sample(roomy, mains())
    samples, edges, codes = stream(roomy, {"rate_hz": 500_000}, 6000, decimation=7)
    assert samples == list(replay(codes, Settings(rate_hz=500_000)).filtered[::7][:6000])
    assert len(edges) >= 3


def test_prediction_keeps_up_with_the_full_rate(roomy):
    roomy.signal = mains(400, tone=0)
    edges = start(roomy, "rate_hz=500_000, mode='predict', nominal_hz=400")
    roomy.run(0.12)
    roomy.exec("live.stop()")
    assert abs(errors_us(edges_of(edges[-30:-1]), lambda t: 400 * t)).max() < 5
    assert ask(roomy, "live.overruns, live.missed_samples") == (0, 0)


@pytest.mark.parametrize(("hz", "bias", "churn_from_s"), [(45, 2348, 0.9), (65, 1748, 0)])
def test_predicted_edges_are_on_time_while_the_program_collects_garbage(
    board, hz, bias, churn_from_s
):
    board.signal = mains(hz, amplitude=900, tone=900, bias=bias)
    edges = start(board, "mode='predict'")
    started_s = board.conversions[0][0]
    assert not ask(board, "live.locked")
    board.run(churn_from_s)
    board.exec(CHURN.format(ms=round(1150 - 1000 * churn_from_s)))

    assert 0.04 < edges[0][0] - started_s < 0.12
    errors_us(edges_of(edges), lambda t: hz * t)
    assert abs(errors_us(edges_of(edges, started_s + 1), lambda t: hz * t)).max() < 2.5
    assert ask(board, "live.rms") == pytest.approx(900 * 16, rel=0.005)  # two sines of that peak
    assert ask(board, "live.locked, live.overruns") == (True, 0)
    assert ask(board, "live.frequency_millihz") == pytest.approx(hz * 1000, abs=5)
    assert ask(board, "live.amplitude") == pytest.approx(900 * 16, rel=0.02)
    assert ask(board, "live.midpoint") == pytest.approx(bias * 16, abs=40)


def test_no_wrap_disturbs_an_edge(boot):
    """The 32-bit timer, the 32-bit and 29-bit ticks and every counter wrap within 0.1 s."""
    pico = boot()
    pico.signal = from_first_sample(pico, mains())  # as the first edge's delay depends on the phase
    pico.exec("""
from array import array
from picofilter import LiveFilter
live = LiveFilter()
buffer = array('H', range(1000))
""")
    pico.mcu.write_uint32(
        reading_address(pico, "live._crossing_tracker", "crossings"), (1 << 29) - 6
    )
    pico.mcu.write_uint32(reading_address(pico, "live._history", "unread"), (1 << 29) - 5000)
    pico.mcu.write_uint32(ask(pico, "live._history.written"), (1 << 29) - 5000)
    wrap_s = 2**32 / 1e6
    pico.mcu.clock.tick((wrap_s - 0.13 - pico.now) * 1e9)
    edges = pico.probe(OUT_PIN)
    pico.conversions.clear()
    pico.exec("live.start()")
    counts = []
    while pico.now < wrap_s + 0.05:
        pico.run(0.005)
        counts.append(ask(pico, "live.read(buffer)"))

    assert edges[1][0] < wrap_s < edges[-2][0]
    errors = errors_us(edges_of(edges), lambda t: 50 * (t - pico.conversions[0][0]))
    assert max(np.ptp(errors[::2]), np.ptp(errors[1::2])) < 5
    assert ask(pico, "live.overruns, live.dropped_samples") == (0, 0)
    assert 0 < ask(pico, "live.crossings") < 20
    assert 5000 < sum(counts) == pytest.approx(len(pico.conversions), abs=500)
