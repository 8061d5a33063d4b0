"""LowPass and ShiftLowPass under CPython, against SciPy and closed forms."""

import math
import random
from array import array

import numpy as np
import pytest
from scipy import optimize, signal

from picofilter import LowPass, ShiftLowPass
from picofilter._filters.live import live_filter
from picofilter._native.generated.front_end_plain import PlainLowPass

RATE_HZ = 50_000
HALF_POWER_DB = -10 * math.log10(2)
EVERY_KIND = pytest.mark.parametrize(
    "make",
    [lambda: LowPass(500, RATE_HZ, 3), lambda: ShiftLowPass(4), lambda: ShiftLowPass(7, 3)],
    ids=["LowPass", "one shift", "two shifts"],
)


def alpha(f):
    mantissa, shift = f.coefficient
    return mantissa / 2**shift


def random_filter(rng, slowest=100_000):
    if rng.random() < 0.6:
        return LowPass(RATE_HZ / (4 * (slowest / 4) ** rng.random()), RATE_HZ, rng.randint(1, 4))
    most = min(16, int(math.log2(slowest)))
    return ShiftLowPass(rng.randint(1, most), rng.choice([None, rng.randint(1, most)]))


def filtered(f, samples):
    out = np.array(samples, np.intc)
    f.process(out)
    return out


def ideal(f, samples):
    """SciPy's cascade with the same coefficient, settled on the first sample."""
    out = np.array(samples, float) - samples[0]
    for _ in range(f.order):
        out = signal.lfilter([alpha(f)], [1, alpha(f) - 1], out)
    return out + samples[0]


def gain_db(f, cutoff_hz, rate_hz):
    _, (stage,) = signal.freqz([alpha(f)], [1, alpha(f) - 1], [cutoff_hz], fs=rate_hz)
    return 20 * f.order * math.log10(abs(stage))


def assert_settles(f, start, target):
    f.reset(start)
    length = math.ceil((math.log(abs(target - start) + 1) + 4 * f.order) / alpha(f))
    out = filtered(f, np.full(length + 10, target)).astype(np.int64)
    assert np.all(out[-10:] == target)
    assert np.all(np.diff(out, prepend=start) * np.sign(target - start) >= 0), "it turned back"


@pytest.mark.parametrize("seed", range(40))
def test_any_step_settles_exactly_and_never_turns_back(seed):
    rng = random.Random(seed)
    f = random_filter(rng, slowest=1000)
    near = rng.randint(-32767, 65534)
    for ends in [
        (-32768, 65535),
        (near, near + 1),
        (rng.randint(-32768, 65535), rng.randint(-32768, 65535)),
        (-(2**23), 2**23 - 1),
        (-(2**31), 2**31 - 1),
    ]:
        assert_settles(f, *ends)
        assert_settles(f, *reversed(ends))


@pytest.mark.parametrize("ends", [(-32768, 65535), (1, 0)])
def test_the_slowest_filters_settle_exactly(ends):
    assert_settles(LowPass(0.5, RATE_HZ), *ends)
    assert_settles(ShiftLowPass(16), *ends)


@pytest.mark.parametrize("seed", range(40))
def test_stays_within_a_count_a_stage_of_scipy(seed):
    f = random_filter(random.Random(seed))
    noise = np.random.default_rng(seed).integers(-32768, 65536, 2000)
    samples = np.concatenate([noise, np.tile([-32768, 65535], 200), np.full(600, 65535)])
    assert np.max(np.abs(filtered(f, samples) - ideal(f, samples))) <= f.order


@pytest.mark.parametrize("seed", range(12))
def test_has_no_bias_under_noise(seed):
    f = random_filter(random.Random(seed), slowest=1000)
    samples = np.random.default_rng(seed).normal(-300, 200, 100_000).round()
    assert abs(np.mean(filtered(f, samples) - ideal(f, samples))) < 0.01


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_is_3_db_down_at_any_cutoff(order):
    rng = random.Random(order)
    for ratio in [4, 100_000] + [4 * 25_000 ** rng.random() for _ in range(100)]:
        rate_hz = rng.choice([10, 80.5, 1000, 44_100, 48e6 / 1087, 500_000])
        f = LowPass(rate_hz / ratio, rate_hz, order)
        assert gain_db(f, rate_hz / ratio, rate_hz) == pytest.approx(HALF_POWER_DB, abs=0.025)
        assert gain_db(f, f.cutoff_hz, rate_hz) == pytest.approx(HALF_POWER_DB, abs=1e-6)
        assert f.time_constant_s == pytest.approx(-1 / (rate_hz * math.log(1 - alpha(f))))


@pytest.mark.parametrize("order", [1, 2, 3, 4])
@pytest.mark.parametrize("cutoff_hz", [12.5, 500, 12_500])
def test_a_sine_at_the_cutoff_comes_out_3_db_down(cutoff_hz, order):
    angles = 2 * np.pi * cutoff_hz / RATE_HZ * np.arange(16_000)
    out = filtered(LowPass(cutoff_hz, RATE_HZ, order), np.round(30_000 * np.sin(angles)))
    amplitude = 2 * abs(np.mean((out * np.exp(1j * angles))[8000:]))
    assert 20 * math.log10(amplitude / 30_000) == pytest.approx(HALF_POWER_DB, abs=0.025)


def test_the_mantissa_is_the_nearest_to_the_exact_coefficient():
    def excess(a):
        return abs(a / (1 - (1 - a) * np.exp(-2j * np.pi * 500 / RATE_HZ))) ** 2 - 0.5

    assert LowPass(500, RATE_HZ).coefficient == (round(optimize.brentq(excess, 0, 1) * 2**16), 16)


@pytest.mark.parametrize("shifts", [(1,), (16,), (6, 4), (4, 6), (5, 5), (1, 1), (1, 16)])
def test_shifts_give_their_coefficient(shifts):
    assert alpha(ShiftLowPass(*shifts)) == sum(2.0**-shift for shift in shifts)


@EVERY_KIND
def test_the_first_sample_seeds_the_state_and_reset_does_too(make):
    f = make()
    f.process(array("H"))
    assert [f.update(40_000) for _ in range(3)] == [40_000] * 3
    f.reset()
    assert list(filtered(f, [-7, -7])) == [-7, -7]
    f.reset(1000)
    assert 900 > f.update(-100_000) > -100_000


@EVERY_KIND
@pytest.mark.parametrize("typecode", "HhBi")
def test_process_equals_update_however_it_is_split(make, typecode):
    limits = np.iinfo(typecode)
    rng = random.Random(0)
    src = array(typecode, [rng.randint(limits.min, limits.max) for _ in range(200)])
    expected = list(map(make().update, src))
    for split in (0, 1, 77, 200):
        f, dst, kept = make(), array(typecode, [9] * 201), src[:]
        f.process(memoryview(src)[:split].toreadonly(), dst)
        dst[split:200] = src[split:]
        f.process(memoryview(dst)[split:200])
        assert list(dst) == [*expected, 9]
        assert src == kept


@EVERY_KIND
def test_takes_bytes_and_numpy_without_wrapping(make):
    samples = [255, 0, 255, 0, 3]
    expected = list(map(make().update, samples))
    dst = bytearray(5)
    make().process(bytes(samples), dst)
    narrow = np.array(samples, np.uint8)
    assert list(map(make().update, narrow)) == list(dst) == expected
    make().process(narrow)
    assert list(narrow) == expected


@EVERY_KIND
def test_an_output_that_the_buffer_cannot_hold_saturates(make):
    f, twin = make(), make()
    f.reset(-20_000)
    twin.reset(-20_000)
    samples = array("H", [30_000] * 100)
    f.process(samples)
    assert list(samples) == [max(0, twin.update(30_000)) for _ in samples]
    assert samples[0] == 0 < samples[-1]


@EVERY_KIND
@pytest.mark.parametrize("seeded", [False, True])
@pytest.mark.parametrize(
    ("method", "arguments", "error", "words"),
    [
        ("update", [1.0], TypeError, "sample must be an int, not float"),
        ("update", [None], TypeError, "sample must be an int"),
        ("update", [2**31], ValueError, "32 signed bits"),
        ("reset", [0.5], TypeError, "value must be an int"),
        ("reset", [-(2**31) - 1], ValueError, "32 signed bits"),
        ("process", [array("f", [1, 2])], TypeError, "typecode 'H' or 'h' or 'B' or 'i', not 'f'"),
        ("process", [[1, 2]], TypeError, "src must be an array.*list"),
        ("process", [np.zeros((2, 2), "H")], TypeError, "src must be an array"),
        ("process", [np.zeros(2, ">H")], TypeError, "src must be an array"),
        ("process", [b"ab"], TypeError, "src is read-only"),
        ("process", [bytearray(b"ab"), b"cd"], TypeError, "dst is read-only"),
        ("process", [array("H", [1, 2]), array("h", [3, 4])], TypeError, "dst.*'H', not 'h'"),
        ("process", [array("H", [1, 2]), array("H", [3])], ValueError, "dst is too short"),
    ],
)
def test_bad_input_changes_nothing(make, seeded, method, arguments, error, words):
    f, twin, before = make(), make(), repr(arguments)
    if seeded:
        f.reset(500)
        twin.reset(500)
    with pytest.raises(error, match=words):
        getattr(f, method)(*arguments)
    assert repr(arguments) == before
    assert [f.update(9000) for _ in range(9)] == [twin.update(9000) for _ in range(9)]


@pytest.mark.parametrize("cutoff_hz", [0, -5, 0.499, 12_501, math.nan, math.inf, "5", None, True])
def test_a_cutoff_out_of_range_is_told_the_range(cutoff_hz):
    with pytest.raises(ValueError, match=r"cutoff_hz must be from .*\(0.5 to 12500.0\)"):
        LowPass(cutoff_hz, RATE_HZ)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: LowPass(5, 0), "rate_hz must be"),
        (lambda: LowPass(5, 100, 0), "order must be a whole number from 1 to 4"),
        (lambda: LowPass(5, 100, 5), "order must be a whole number from 1 to 4"),
        (lambda: ShiftLowPass(0), "shift must be a whole number from 1 to 16"),
        (lambda: ShiftLowPass(4, 17), "extra_shift must be a whole number from 1 to 16"),
        (lambda: LowPass(5, 100, kernel="thumb"), "kernel must be 'plain' on this runtime"),
        (lambda: ShiftLowPass(4, kernel="fast"), "kernel must be 'plain' on this runtime"),
    ],
)
def test_a_bad_setting_is_told_what_is_allowed(make, words):
    with pytest.raises(ValueError, match=words):
        make()


def assert_filters_only_its_range(block, reference):
    block.restart(10_000)
    samples = array("H", range(0, 60_000, 5000))
    expected = [*samples[:2], *map(reference.update, samples[2:9]), *samples[9:]]
    block.run(samples, 2, 9)
    assert list(samples) == expected


@EVERY_KIND
def test_a_live_filter_filters_only_its_range(make):
    assert_filters_only_its_range(live_filter(make(), False), make())


def test_the_live_paths_plain_lowpass_is_a_lowpass():
    reference = LowPass(5000, RATE_HZ, 3)
    assert_filters_only_its_range(PlainLowPass(*reference.coefficient, 3), reference)
