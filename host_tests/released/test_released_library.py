"""The names of `picofilter` that need no board, called by position, by keyword and by default."""

import math
import re
import subprocess
import sys
from array import array

import pytest

import picofilter
from picofilter import LowPass, ShiftLowPass, ZeroCross, classic

SAMPLES = [index * 40503 % 251 for index in range(200)]
EXACT = [(LowPass, (500, 50_000)), (ShiftLowPass, (4,)), (ShiftLowPass, (6, 4))]
CLASSIC = [
    (classic.Naive, (500, 50_000)),
    (classic.TwoStage, (500, 50_000)),
    (classic.ScaledProduct, (4,)),
    (classic.ScaledShift, (6, 4)),
]


def outputs(subject, samples=SAMPLES):
    return [subject.update(sample) for sample in samples]


def sine(amplitude=20_000, cycles=20):
    """50 Hz at 1 kS/s."""
    angles = [math.pi * (index + 0.5) / 10 for index in range(20 * cycles)]
    return [round(32768 + amplitude * math.sin(angle)) for angle in angles]


def test_the_package_has_its_names():
    assert re.match(r"\d+\.\d+\.\d+", picofilter.__version__)
    for name in "LiveFilter", "LowPass", "ShiftLowPass", "ZeroCross":
        assert callable(getattr(picofilter, name))
    assert __import__("picofilter.classic").classic is classic
    assert not hasattr(picofilter, "NoSuchFilter")


def test_live_filter_says_that_it_needs_a_board():
    # In a process of its own, where no other test has put a stand-in for a board.
    program = "import picofilter\ntry: picofilter.LiveFilter()\nexcept OSError: print('no board')"
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "no board\n"


@pytest.mark.parametrize(
    ("kind", "required", "optional", "defaults"),
    [
        (LowPass, {"cutoff_hz": 500, "rate_hz": 50_000}, {"order": 3}, {"order": 1}),
        (ShiftLowPass, {"shift": 6}, {"extra_shift": 4}, {"extra_shift": None}),
        (classic.Naive, {"cutoff_hz": 500, "rate_hz": 50_000}, {"q": 6}, {"q": 15}),
        (classic.TwoStage, {"cutoff_hz": 500, "rate_hz": 50_000}, {"q": 6}, {"q": 15}),
        (classic.ScaledProduct, {"shift": 6}, {}, {}),
        (classic.ScaledShift, {"shift": 6}, {"extra_shift": 4}, {"extra_shift": None}),
    ],
)
def test_constructors_keep_their_names_order_and_defaults(kind, required, optional, defaults):
    given = required | optional
    by_default = outputs(kind(*required.values()))
    assert outputs(kind(*given.values())) == outputs(kind(**given))
    assert outputs(kind(**required, **defaults)) == by_default
    assert (outputs(kind(**given)) != by_default) == bool(optional)


def test_low_pass_has_its_attributes():
    smooth = LowPass(12.5, 1000.0, 2)
    mantissa, shift = smooth.coefficient
    assert (type(mantissa), type(shift), smooth.order) == (int, int, 2)
    assert smooth.cutoff_hz == pytest.approx(12.5, rel=0.01)
    decay = -math.log(1 - mantissa / 2**shift)
    assert smooth.time_constant_s == pytest.approx(1 / (1000 * decay), rel=0.01)


def test_coefficients_are_a_mantissa_and_a_shift():
    assert (ShiftLowPass(6).coefficient, ShiftLowPass(6).order) == ((1, 6), 1)
    assert ShiftLowPass(6, 4).coefficient == classic.ScaledShift(6, 4).coefficient == (5, 6)
    assert classic.ScaledProduct(6).coefficient == (1, 6)
    w = 2 * math.pi * 500
    for kind in classic.Naive, classic.TwoStage:
        assert kind(500, 50_000).coefficient == (round(2**15 * w / (w + 50_000)), 15)


@pytest.mark.parametrize(("kind", "arguments"), EXACT)
def test_a_kernel_can_be_named(kind, arguments):
    assert kind(*arguments, kernel=None).kernel == "plain"
    assert kind(*arguments, kernel="plain").kernel == "plain"
    with pytest.raises(ValueError):
        kind(*arguments, kernel="thumb")


@pytest.mark.parametrize("typecode", "Hhi")
@pytest.mark.parametrize(("kind", "arguments"), EXACT + CLASSIC)
def test_update_process_and_reset_share_one_state(kind, arguments, typecode):
    expected, subject = outputs(kind(*arguments)), kind(*arguments)
    assert [subject.update(sample=sample) for sample in SAMPLES[:50]] == expected[:50]
    rest = array(typecode, SAMPLES[50:])
    assert subject.process(rest) is None
    assert list(rest) == expected[50:]

    src = array(typecode, SAMPLES)
    by_position, by_name = (array(typecode, [7] * (len(src) + 1)) for _ in range(2))
    subject.reset()
    subject.process(src, by_position)
    subject.reset(value=None)
    subject.process(src=memoryview(src), dst=memoryview(by_name))
    assert list(by_position) == list(by_name) == [*expected, 7]
    assert list(src) == SAMPLES
    subject.reset(None)
    subject.process(src, dst=None)
    assert list(src) == expected


@pytest.mark.parametrize(("kind", "arguments"), EXACT)
def test_the_exact_filters_follow_their_equation_from_the_first_sample(kind, arguments):
    subject = kind(*arguments)
    mantissa, shift = subject.coefficient
    level = SAMPLES[1]
    for sample in SAMPLES[1:]:
        level += mantissa / 2**shift * (sample - level)
        assert abs(subject.update(sample) - level) <= 2
    for value in 1000, -(2**31), 2**31 - 1:
        subject.reset(value)
        assert subject.update(value) == value
    subject.reset(value=1000)
    assert 900 < subject.update(0) < 1000

    data = bytearray(SAMPLES)
    kind(*arguments).process(data)
    assert list(data) == outputs(kind(*arguments))


@pytest.mark.parametrize(("kind", "arguments"), EXACT)
def test_a_subclass_can_wrap_update(kind, arguments):
    class Doubled(kind):
        def update(self, sample):
            return 2 * super().update(sample)

    assert outputs(Doubled(*arguments)) == [2 * each for each in outputs(kind(*arguments))]


def test_the_classic_forms_keep_their_equations():
    a = 1937  # for 500 Hz at 50 kS/s, with q = 15
    naive = two_stage = product = leaky = 0
    subjects = [kind(*arguments) for kind, arguments in CLASSIC]
    for x in SAMPLES:
        naive = (a * x + (2**15 - a) * naive) >> 15
        two_stage += (a * (x - (two_stage >> 5))) >> 10
        product = (((product + x) << 4) - product) >> 4
        leaky += x - (leaky >> 6) - (leaky >> 4)
        assert [each.update(x) for each in subjects] == [naive, two_stage >> 5, product, leaky]
    for subject in subjects:
        subject.reset(value=100)
    assert [each.update(100) for each in subjects] == [100, 100, 1600, 1280]


@pytest.mark.parametrize(
    ("subject", "bits"),
    [
        (classic.Naive(500, 50_000), (12, 27)),
        (classic.TwoStage(500, 50_000), (17, 24)),
        (classic.ScaledProduct(6), (18, 25)),
        (classic.ScaledShift(6), (18, 18)),
    ],
)
def test_word_bits(subject, bits):
    assert subject.word_bits(12) == subject.word_bits(input_bits=12, signed=False) == bits
    assert subject.word_bits(12, True) == subject.word_bits(12, signed=True)


@pytest.mark.parametrize(
    ("error", "call"),
    [
        (ValueError, lambda: LowPass(0, 1000)),
        (ValueError, lambda: ShiftLowPass(0)),
        (ValueError, lambda: ZeroCross(0)),
        (ValueError, lambda: LowPass(5, 1000).update(2**31)),
        (ValueError, lambda: LowPass(5, 1000).process(array("H", [1, 2]), array("H", [0]))),
        (TypeError, lambda: LowPass(5, 1000).update(1.5)),
        (TypeError, lambda: ShiftLowPass(4).update(1.5)),
        (TypeError, lambda: ZeroCross(1000).update(1.5)),
        (TypeError, lambda: LowPass(5, 1000).process(array("f", [1]))),
    ],
)
def test_errors_keep_their_types(error, call):
    with pytest.raises(error):
        call()


def test_zero_cross_learns_its_levels_and_has_its_readings():
    detector = ZeroCross(1000)
    assert (detector.crossings, detector.frequency_millihz) == (0, 0)
    events = [detector.update(sample=sample) for sample in sine()]
    assert events[-20:] == [1, *[0] * 9, -1, *[0] * 9]
    assert detector.crossings == sum(map(abs, events))
    assert detector.frequency_millihz == pytest.approx(50_000, rel=0.01)
    spelt_out = ZeroCross(rate_hz=1000, midpoint=None, hysteresis=None, timeout_ms=None)
    assert outputs(spelt_out, sine()) == events


def test_zero_cross_takes_its_levels_by_position_and_by_name():
    events = outputs(ZeroCross(1000, 40_000, 5000), sine())
    assert events == outputs(ZeroCross(rate_hz=1000, midpoint=40_000, hysteresis=5000), sine())
    assert events[-20:] == [0, 0, 1, *[0] * 7, -1, *[0] * 9]  # past 45,000, then past 35,000


@pytest.mark.parametrize(("timeout_ms", "is_kept"), [(50, False), (5000, True), (0, True)])
def test_zero_cross_keeps_its_levels_until_the_timeout(timeout_ms, is_kept):
    detector = ZeroCross(1000, timeout_ms=timeout_ms)
    outputs(detector, sine() + [32768] * 200)
    small = outputs(detector, sine(amplitude=1500))  # within the hysteresis that was learnt
    assert any(small) != is_kept
