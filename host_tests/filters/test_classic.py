"""The textbook forms, against their recurrences and their published step and bias figures."""

import itertools
import math
import random
from array import array

import numpy as np
import pytest
from scipy import signal

from picofilter import LowPass, classic

EVERY_FORM = pytest.mark.parametrize(
    "make",
    [
        lambda: classic.Naive(500, 50_000),
        lambda: classic.TwoStage(500, 50_000),
        lambda: classic.ScaledProduct(4),
        lambda: classic.ScaledShift(4),
        lambda: classic.ScaledShift(4, 2),
    ],
    ids=["Naive", "TwoStage", "ScaledProduct", "one shift", "two shifts"],
)


def rc_coefficient(cutoff_hz, rate_hz):
    return 2 * math.pi * cutoff_hz / (2 * math.pi * cutoff_hz + rate_hz)


def width(values):
    low, high = min(values), max(values)
    return max(high.bit_length(), (~low).bit_length()) + 1 if low < 0 else high.bit_length()


@pytest.mark.parametrize(
    ("form", "shifts", "settles_at", "rise"),
    [
        (classic.ScaledProduct, (6,), 63937, 64),
        (classic.ScaledShift, (6,), 64000, 64),
        (classic.ScaledShift, (6, 4), 12800, 13),
        (classic.ScaledShift, (6, 5), 21344, 21),
        (classic.ScaledShift, (6, 6), 32000, 32),
        (classic.ScaledShift, (6, 7), 42688, 43),
        (classic.ScaledShift, (6, 8), 51201, 51),
    ],
)
def test_step_table(form, shifts, settles_at, rise):
    out = array("H", [1000] * 2000)
    form(*shifts).process(out)
    assert out[-1] == settles_at
    assert next(n for n, y in enumerate(out, 1) if y >= 0.632 * settles_at) == rise


@pytest.mark.parametrize(
    ("rate_hz", "cutoff_hz", "naive", "two_stage"),
    [(50_000, 3000, -1.8, -0.46), (50_000, 500, -8.4, -0.26), (500_000, 500, -80, -0.31)],
)
def test_bias_table(rate_hz, cutoff_hz, naive, two_stage):
    sine = 1000 * np.sin(2 * np.pi * 50 / rate_hz * np.arange(100_000))
    samples = np.round(sine + np.random.default_rng(0).normal(0, 200, len(sine)))

    def bias(form):
        f = form(cutoff_hz, rate_hz)
        f.reset(0)
        a = f.coefficient[0] / 2 ** f.coefficient[1]
        out = [f.update(x) for x in samples.astype(int).tolist()]
        return np.mean(out - signal.lfilter([a], [1, a - 1], samples))

    assert bias(classic.Naive) == pytest.approx(naive, rel=0.1)
    assert bias(classic.TwoStage) == pytest.approx(two_stage, rel=0.1)
    assert bias(LowPass) == pytest.approx(0, abs=0.01)


@pytest.mark.parametrize("seed", range(30))
def test_every_form_follows_its_recurrence(seed):
    rng = random.Random(seed)
    cutoff_hz, q = rng.randint(300, 12_500), rng.randint(4, 40)
    m, n = rng.randint(1, 16), rng.randint(1, 16)
    a = round(rc_coefficient(cutoff_hz, 50_000) * 2**q)
    top = math.floor(math.log2(a))
    forms = [
        classic.Naive(cutoff_hz, 50_000, q),
        classic.TwoStage(cutoff_hz, 50_000, q),
        classic.ScaledProduct(m),
        classic.ScaledShift(m),
        classic.ScaledShift(m, n),
    ]
    naive = t = two_stage = product = one = two = 0
    for x in (rng.randint(-32768, 65535) for _ in range(200)):
        naive = (a * x + (2**q - a) * naive) >> q
        t += (a * (x - two_stage)) >> top
        two_stage = t >> (q - top)
        product = (((product + x) << m) - product) >> m
        one = one - (one >> m) + x
        two = two - (two >> m) - (two >> n) + x
        assert [f.update(x) for f in forms] == [naive, two_stage, product, one, two]


@pytest.mark.parametrize("form", [classic.Naive, classic.TwoStage])
@pytest.mark.parametrize("cutoff_hz", [0.5, 7, 50, 500])
def test_a_q_that_leaves_no_coefficient_is_told_the_least(form, cutoff_hz):
    least = next(q for q in itertools.count(1) if round(rc_coefficient(cutoff_hz, 50_000) * 2**q))
    assert form(cutoff_hz, 50_000, least).coefficient == (1, least)
    with pytest.raises(ValueError, match=f"q must be at least {least}$"):
        form(cutoff_hz, 50_000, least - 1)


@EVERY_FORM
def test_reset_returns_to_zero_or_settles_on_a_value(make):
    f = make()
    f.reset(-1000)
    steady = [f.update(-1000) for _ in range(50)]
    assert max(steady) - min(steady) <= 1
    assert steady[0] <= -1000
    f.reset()
    assert f.update(1000) == make().update(1000)


@EVERY_FORM
def test_process_equals_update_and_refuses_bad_input(make):
    f, src, dst = make(), array("h", range(-900, 900, 50)), array("h", [0] * 36)
    with pytest.raises(TypeError, match="sample must be an int, not float"):
        f.update(1.0)
    with pytest.raises(ValueError, match="dst is too short"):
        f.process(src, dst[1:])
    f.process(src, dst)
    assert list(dst) == list(map(make().update, src))


def test_an_output_too_wide_for_the_buffer_changes_nothing():
    f, samples = classic.ScaledShift(6), array("H", [4095] * 100)
    with pytest.raises(ValueError, match="holds 0 to 65535; use a wider typecode"):
        f.process(samples)
    assert list(samples) == [4095] * 100
    assert f.update(0) == 0


def test_word_bits_of_10_bit_input():
    assert classic.ScaledShift(6).word_bits(10) == (16, 16)
    assert classic.ScaledProduct(6).word_bits(10) == (16, 23)  # 1023 * 65 * 64 > 2**22
    assert classic.Naive(500, 50_000).word_bits(10) == (10, 25)
    assert classic.TwoStage(500, 50_000).word_bits(10) == (15, 22)


def recurrences():
    """Each form, and a function from its state and a sample to its intermediates and next state."""
    a = round(rc_coefficient(2000, 50_000) * 2**6)
    n = a.bit_length() - 1
    yield (
        classic.Naive(2000, 50_000, 6),
        lambda y, x: [a * x + (64 - a) * y, (a * x + (64 - a) * y) >> 6],
    )
    yield (
        classic.TwoStage(2000, 50_000, 6),
        lambda t, x: [a * (x - (t >> (6 - n))), t + (a * (x - (t >> (6 - n))) >> n)],
    )
    yield classic.ScaledProduct(3), lambda y, x: [(y + x) << 3, (((y + x) << 3) - y) >> 3]
    yield classic.ScaledShift(3), lambda y, x: [y - (y >> 3) + x]
    for m, k in itertools.combinations_with_replacement(range(1, 6), 2):
        yield classic.ScaledShift(m, k), lambda y, x, m=m, k=k: [y - (y >> m) - (y >> k) + x]


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("bits", [3, 4, 5])
def test_word_bits_match_a_search_of_every_reachable_state(bits, signed):
    low = -(2 ** (bits - 1)) if signed else 0
    for f, step in recurrences():
        states, values, fresh = set(), set(), {0}
        while fresh:
            states |= fresh
            steps = [step(state, x) for state in fresh for x in range(low, low + 2**bits)]
            values.update(*steps)
            fresh = {step[-1] for step in steps} - states
        for stated, found in zip(f.word_bits(bits, signed), (states, values), strict=True):
            assert width(found) <= stated <= width(found) + 1, vars(f)
