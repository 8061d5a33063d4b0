"""Butterworth, Notch and Biquads, against SciPy."""

import random
from array import array
from fractions import Fraction

import numpy as np
import pytest
from scipy import signal

from picofilter import Biquads, Butterworth, Kalman, Notch

RATE = 10_000
AMPLITUDE = 30_000
KINDS = ["lowpass", "highpass"]
STEEP = {"ellip": (6, 0.5, 60), "cheby1": (5, 1)}


def steep(name, cutoff, kind="lowpass"):
    return getattr(signal, name)(*STEEP[name], cutoff, kind, fs=RATE, output="sos")


def gains(rows, hz):
    sos = np.array([[float(Fraction(value) / Fraction(row[3])) for value in row] for row in rows])
    return abs(signal.sosfreqz(sos, np.atleast_1d(hz), fs=RATE)[1])


def assert_within_limits(found, wanted):
    found, wanted = np.atleast_1d(found, wanted)
    passes = wanted > 0.01
    assert np.all(abs(20 * np.log10(found[passes] / wanted[passes])) <= 0.1)
    assert np.all(abs(found - wanted)[~passes] <= 1e-4)


def time_constant(sos):
    return 1 / (1 - max(abs(np.roots(row[3:])).max() for row in sos))


def filtered(f, values):
    samples = array("i", values)
    f.process(samples)
    return np.array(samples)


def measured_gain(f, sos, hz):
    settling = int(11 * time_constant(sos)) + 20
    angles = 2 * np.pi * hz / RATE * np.arange(settling + max(2000, int(RATE / hz)))
    f.reset()
    output = filtered(f, np.rint(32768 + AMPLITUDE * np.sin(angles)).astype(int).tolist())
    angles = angles[settling:]
    basis = np.c_[np.sin(angles), np.cos(angles), np.ones(len(angles))]
    return np.hypot(*np.linalg.lstsq(basis, output[settling:])[0][:2]) / AMPLITUDE


def assert_measures_right(f, sos, cutoff, ratios=(0.11, 0.53, 1, 1.31, 1.83, 9.7)):
    for hz in [cutoff * ratio for ratio in ratios if cutoff * ratio < RATE / 2]:
        assert_within_limits(measured_gain(f, sos, hz), gains(sos, hz))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("order", range(1, 9))
def test_butterworths_rows_keep_scipys_gain_at_every_cutoff(order, kind):
    hz = np.geomspace(0.01, RATE * 0.4999, 400)
    for cutoff in np.geomspace(1, RATE / 4, 9):
        sos = signal.butter(order, cutoff, kind, fs=RATE, output="sos")
        assert_within_limits(
            gains(Butterworth(cutoff, RATE, order, kind).sections, hz), gains(sos, hz)
        )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    ("order", "cutoff"),
    [(order, cutoff) for order in range(1, 9) for cutoff in (70, 2500)] + [(1, 1), (2, 1)],
)
def test_butterworths_measured_gain(order, cutoff, kind):
    sos = signal.butter(order, cutoff, kind, fs=RATE, output="sos")
    assert_measures_right(Butterworth(cutoff, RATE, order, kind), sos, cutoff)


@pytest.mark.slow
def test_the_steepest_butterworth_at_the_lowest_cutoff():
    sos = signal.butter(8, 1, fs=RATE, output="sos")
    assert_measures_right(Butterworth(1, RATE, 8), sos, 1, (1, 1.83))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", STEEP)
def test_steep_designs_keep_their_gain(name, kind):
    hz = np.geomspace(0.01, RATE * 0.4999, 2000)
    for cutoff in 1, 70, 2500:
        sos = steep(name, cutoff, kind)
        assert_within_limits(gains(Biquads(sos).sections, hz), gains(sos, hz))
        if cutoff > 1:
            assert_measures_right(Biquads(sos), sos, cutoff)


@pytest.mark.parametrize(("hz", "width"), [(500, None), (10, None), (599.4, 6), (4000, 100)])
def test_a_notch_is_60_db_deep_and_as_wide_as_scipys(hz, width):
    sos = [np.concatenate(signal.iirnotch(hz, hz / width if width else 10, RATE))]
    f = Notch(hz, RATE, width)
    assert measured_gain(f, sos, hz) < 1e-3
    assert_measures_right(f, sos, hz, (0.5, 1 + (width or hz / 10) / hz / 2))


def test_whole_rows_may_have_any_scale():
    rows = [(1, 2, 1, 64, -96, 36)]
    values = np.random.default_rng(0).integers(0, 65536, 300)
    sos = np.array(rows) / 64
    wanted = signal.sosfilt(sos, values, zi=signal.sosfilt_zi(sos) * values[0])[0]
    outputs = [
        filtered(Biquads([[value * scale for value in rows[0]]]), values.tolist())
        for scale in (1, -3, 10**30, 1 / 64)
    ]
    assert all(np.array_equal(output, outputs[0]) for output in outputs)
    assert abs(outputs[0] - wanted).max() <= 2


def test_a_tiny_first_row_keeps_its_digits():
    assert Biquads(signal.butter(27, 2e-4, output="sos")).update(30_000) == 30_000


def random_design(rng):
    """A filter, SciPy's rows for it, and its DC gain."""
    cutoff, kind = RATE / 4 / 100 ** rng.random(), rng.choice(KINDS)
    choice = rng.randrange(4)
    if choice == 0:
        return Notch(cutoff, RATE), [np.concatenate(signal.iirnotch(cutoff, 10, RATE))], 1
    if choice == 1:
        sos = steep("cheby1", cutoff, kind)
        return Biquads(sos), sos, int(kind == "lowpass")
    order = rng.randint(1, 8)
    sos = signal.butter(order, cutoff, kind, fs=RATE, output="sos")
    return Butterworth(cutoff, RATE, order, kind), sos, int(kind == "lowpass")


@pytest.mark.parametrize("seed", range(40))
def test_every_output_comes_to_rest_exactly(seed):
    rng = random.Random(seed)
    f, sos, dc_gain = random_design(rng)
    level = rng.choice([0, 65535, -65536, rng.randint(-65536, 65535)])
    filtered(f, [rng.randint(-65536, 65535) for _ in range(50)])
    wait = sum(max(16 * time_constant([row]), 66) for row in sos)
    assert set(filtered(f, [level] * int(wait + 300))[-300:]) == {level * dc_gain}
    f.reset(12345)
    assert f.update(12345) == 12345 * dc_gain


@pytest.mark.parametrize("seed", range(20))
def test_overshoot_saturates_and_never_wraps(seed):
    rng = random.Random(seed)
    f, sos, _ = random_design(rng)
    values = [0] + [rail for rail in (65535, 0) * 3 for _ in range(rng.randint(1, 300))]
    samples = array("H", values)
    f.process(samples)
    assert abs(samples - signal.sosfilt(sos, values).clip(0, 65535)).max() < 150


@pytest.mark.parametrize("seed", range(20))
def test_the_worst_input_keeps_every_sum_a_small_int(seed):
    """The input follows the sign of the slope or the error, which pumps a resonance hardest."""

    class Small(int):
        """Stays Small through arithmetic, and checks each result."""

    def checked(name):
        def operation(self, other):
            result = getattr(int, name)(self, other)
            assert -(1 << 30) <= result < 1 << 30
            return Small(result)

        return operation

    for name in "add radd sub rsub mul rmul rshift and".split():  # noqa: SIM905
        setattr(Small, f"__{name}__", checked(f"__{name}__"))

    from picofilter._filters import section

    rng = random.Random(seed)
    f = random_design(rng)[0] if seed else Kalman(100, 1, 2)
    for number, numbers in enumerate(f._links[0].recipe[1]):
        rail = section.LIMIT if number else 65536
        stage = [Small(slot) for slot in numbers]
        section.seed(stage, Small(-rail))
        slopes = set()
        for _ in range(1500):
            slope = stage[section.SLOPE]
            slopes.add(slope)
            section.step(stage, Small(rail - 1 if slope >= 0 else -rail))
        assert max(slopes) > 1000


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Biquads([(1, 0, 0, 1, -2.1, 1.1025)]), "section 1 is unstable"),
        (lambda: Biquads([(1, 0, 0, 1, 0, 0), (1, 0, 0, 1, 0, 1)]), "section 2 is unstable"),
        (lambda: Biquads([(1, 0, 0, 1, -1.0, 0)]), "unstable"),
        (lambda: Biquads([(1, 0, float("nan"), 1, 0, 0)]), "finite numbers, not nan"),
        (lambda: Biquads([(1, 0, 0, 1, float("inf"), 0)]), "finite numbers, not inf"),
        (lambda: Biquads([(1, 0, "0", 1, 0, 0)]), "finite numbers, not '0'"),
        (lambda: Biquads([(1, 0, 0, 0, 0, 0)]), "a0 of 0"),
        (lambda: Biquads([(0, 0, 0, 1, 0, 0)]), "passes nothing"),
        (lambda: Biquads([(1, 0, 0, 1, 0)]), "6 numbers, not 5"),
        (lambda: Biquads((1, 0, 0, 1, 0, 0)), "list of rows"),
        (lambda: Biquads([]), "1 to 16 rows, not 0"),
        (lambda: Biquads([(10**6, 0, 0, 1, 0, 0)]), "gain is too high"),
        (lambda: Biquads([(1, 0, 0, 10**15, 1 - 10**15, 0)]), "too near the unit circle"),
        (lambda: Biquads([np.concatenate(signal.iirpeak(0.1, 10**5))]), "rings for too long"),
        (lambda: Biquads(signal.butter(2, (1e-3, 0.5), "bandstop", output="sos")), "steps of"),
        (lambda: Biquads(signal.cheby1(5, 1, (0.1, 0.8), "bandstop", output="sos")), "steps of"),
        (lambda: Butterworth(2501, RATE), "cutoff_hz must be from"),
        (lambda: Butterworth(float("nan"), RATE), "cutoff_hz must be from"),
        (lambda: Butterworth(50, RATE, 9), "order must be"),
        (lambda: Butterworth(50, RATE, kind="bandpass"), "kind must be"),
        (lambda: Notch(5000, RATE), "hz must be"),
        (lambda: Notch(50, RATE, 0), "width_hz must be"),
        (lambda: Notch(50, float("nan")), "rate_hz must be"),
    ],
)
def test_a_refusal_names_its_cause(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
