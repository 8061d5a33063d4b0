"""Median, Average, DeadBand, Kalman and Chain, and the contract that they share with the rest."""

import random
from array import array

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import linalg

from picofilter import (
    Average,
    Butterworth,
    Chain,
    DeadBand,
    Kalman,
    LowPass,
    Median,
    Notch,
    ShiftLowPass,
    classic,
)

MAKERS = {
    "Median": lambda: Median(5),
    "Average": lambda: Average(6),
    "DeadBand": lambda: DeadBand(300),
    "Kalman": lambda: Kalman(100, 3),
    "Kalman 2": lambda: Kalman(100, 3, 2),
    "Butterworth": lambda: Butterworth(50, 1000, 3),
    "Chain": lambda: Chain(Median(3), Notch(50, 1000), LowPass(100, 1000, 2)),
}
every_filter = pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)


def noise(count, seed=0, low=-65536, high=65535):
    return np.random.default_rng(seed).integers(low, high, count, endpoint=True)


def filtered(f, values):
    return np.array([f.update(value) for value in values])


def windows(values, size):
    return sliding_window_view(np.r_[[values[0]] * (size - 1), values], size)


@pytest.mark.parametrize("size", [3, 5, 15, 31])
def test_median_equals_numpys(size):
    values = np.r_[noise(300), noise(300, low=0, high=3), np.arange(50), -np.arange(50)]
    assert np.array_equal(filtered(Median(size), values), np.median(windows(values, size), axis=1))


@pytest.mark.parametrize("size", [1, 2, 7, 10, 4096])
def test_average_equals_numpys(size):
    values = np.r_[noise(500), [65535] * size, [-65536] * size]
    assert np.array_equal(filtered(Average(size), values), np.rint(windows(values, size).mean(1)))


def float_kalman(values, noise, drift):
    level, variance = float(values[0]), noise**2
    yield level
    for value in values[1:]:
        variance += drift**2
        gain = variance / (variance + noise**2)
        level += gain * (value - level)
        variance *= 1 - gain
        yield level


@pytest.mark.parametrize("drift", [0.01, 0.3, 7.25, 200, 1000, 30_000, 1e6])
def test_kalman_is_within_two_counts_of_floats_from_the_first_sample(drift):
    steps = np.repeat([65535, -65536, 65535, 0], 5000)
    for values in noise(3000), np.r_[-65536, steps], np.r_[noise(9), steps]:
        wanted = list(float_kalman(values, 1000, drift))
        assert abs(filtered(Kalman(1000, drift), values) - wanted).max() <= 2


@pytest.mark.parametrize("drift", [0.001, 0.1, 5, 100, 10_000])
def test_kalman_of_order_two_has_the_riccati_gains_and_no_lag(drift):
    moves, reads = np.array([[1.0, 1], [0, 1]]), np.array([[1.0, 0]])
    before = linalg.solve_discrete_are(moves.T, reads.T, np.diag([0, (drift / 100) ** 2]), [[1]])
    gain = before[:, 0] / (before[0, 0] + 1)
    ramp = 3 * np.arange(12_000)
    values = np.r_[ramp, ramp[-1] + noise(500, low=-9000, high=9000)]
    state, wanted = np.zeros(2), []
    for value in values:
        state = moves @ state
        state += gain * (value - state[0])
        wanted.append(state[0])
    found = filtered(Kalman(100, drift, 2), values)
    assert abs(found - wanted).max() <= 3
    lag = ramp[-2000:] - found[10_000:12_000]
    assert abs(lag).max() <= 1
    assert abs(lag.mean()) <= 0.5


@pytest.mark.parametrize("seed", range(10))
def test_a_dead_band_holds_still_and_reaches_both_ends(seed):
    rng = random.Random(seed)
    half, level = rng.randint(1, 2000), rng.randint(3000, 62_000)
    f = DeadBand(2 * half)
    assert set(filtered(f, level + np.r_[-half, half, noise(500, seed, -half, half)])) == {
        level - half
    }
    assert f.update(level + half + 1) == level + half + 1
    assert filtered(f, range(level, 65536))[-1] == 65535
    assert filtered(f, range(65535, -1, -1))[-1] == 0


def test_a_chain_equals_its_filters_in_turn_and_leaves_them_alone():
    parts = [Median(3), ShiftLowPass(1), Chain(Butterworth(50, 1000, 2, "highpass"), Average(4))]
    parts[1].update(1 << 24)
    chain = Chain(*parts, parts[0])
    wanted = values = noise(300)
    found = filtered(chain, values)
    assert parts[1].update(1 << 24) == 1 << 24
    for part in [*parts, parts[0]]:
        part.reset()
        wanted = filtered(part, wanted)
    assert np.array_equal(found, wanted)


@every_filter
def test_the_first_sample_seeds_it_and_a_steady_input_is_reached_exactly(make):
    f = make()
    assert set(filtered(f, [40_000] * 5)) == {40_000}
    assert set(filtered(f, [-123] * 2000)[-100:]) == {-123}
    f.reset()
    assert f.update(7) == 7
    f.reset(9000)
    assert filtered(f, noise(50)).tolist() == filtered(make(), np.r_[9000, noise(50)])[1:].tolist()


@every_filter
@pytest.mark.parametrize(("source", "target"), ["HH", "Hh", "hh", "BB", "ii"])
def test_process_is_update_saturated(make, source, target):
    limits = [
        np.clip([np.iinfo(code).min, np.iinfo(code).max], -65536, 65535)
        for code in (source, target)
    ]
    values = np.r_[np.repeat(limits[0], 30), noise(50, 1, *limits[0])]
    dst = np.zeros(len(values), target)
    make().process(values.astype(source), dst)
    assert np.array_equal(dst, filtered(make(), values).clip(*limits[1]))


@pytest.mark.parametrize("name", MAKERS)
def test_bad_samples_change_nothing(name):
    f = MAKERS[name]()
    top = 1 << (16 if name in ("Kalman 2", "Butterworth", "Chain") else 24)
    f.reset(1000)
    wide = array("i", [5, top])
    for call, argument in (f.update, top), (f.reset, -top - 1), (f.process, wide):
        with pytest.raises(ValueError, match=f"must be from -{top} to {top - 1}"):
            call(argument)
    with pytest.raises(TypeError, match="not float"):
        f.update(1.0)
    with pytest.raises(TypeError, match="'h', not 'H'"):
        f.process(array("h", [1]), array("H", [1]))
    assert (list(wide), f.update(1000)) == ([5, top], 1000)


class Doubled(Median):
    def update(self, sample):
        return 2 * super().update(sample)


def test_a_subclass_keeps_its_update():
    assert Doubled(3).update(21) == 42


@pytest.mark.parametrize(
    ("make", "error", "cause"),
    [
        (lambda: Median(4), ValueError, "must be odd"),
        (lambda: Median(33), ValueError, "from 3 to 31"),
        (lambda: Average(4097), ValueError, "from 1 to 4096"),
        (lambda: DeadBand(-1), ValueError, "width must be"),
        (lambda: Kalman(0, 1), ValueError, "noise must be"),
        (lambda: Kalman(100, 0), ValueError, "drift must be"),
        (lambda: Kalman(100, float("nan")), ValueError, "drift must be"),
        (lambda: Kalman(100, 1, 3), ValueError, "order must be"),
        (lambda: Median(3, kernel="viper"), ValueError, "kernel must be 'plain'"),
        (Chain, ValueError, "at least one"),
        (lambda: Chain(LowPass(5, 1000), Notch(50, 2000)), ValueError, "not 1000 and 2000"),
        (lambda: Chain([Median(3)]), TypeError, "one of picofilter's"),
        (lambda: Chain(classic.ScaledShift(3)), TypeError, "one of picofilter's"),
        (lambda: Chain(Doubled(3)), TypeError, "`update` unchanged"),
    ],
)
def test_a_refusal_names_its_cause(make, error, cause):
    with pytest.raises(error, match=cause):
        make()
