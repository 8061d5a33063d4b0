"""24-bit samples, against NumPy and SciPy."""

import random
from array import array

import numpy as np
import pytest
from scipy import signal

from picofilter import (
    Average,
    Biquads,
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

TOP = 1 << 24
RANGES = {"unsigned": (0, TOP), "signed": (-TOP // 2, TOP // 2)}
ELLIPTIC = signal.ellip(6, 1, 60, 100, fs=1000, output="sos")
SECTIONS = {
    "low-pass": (
        lambda: Butterworth(80, 1000, 4, bits=24),
        signal.butter(4, 80, fs=1000, output="sos"),
    ),
    "slow": (lambda: Butterworth(0.5, 1000, bits=24), signal.butter(2, 0.5, fs=1000, output="sos")),
    "odd": (
        lambda: Butterworth(250, 1000, 3, bits=24),
        signal.butter(3, 250, fs=1000, output="sos"),
    ),
    "high-pass": (
        lambda: Butterworth(0.5, 360, 2, "highpass", bits=24),
        signal.butter(2, 0.5, "highpass", fs=360, output="sos"),
    ),
    "notch": (lambda: Notch(50, 1000, bits=24), [np.concatenate(signal.iirnotch(50, 10, 1000))]),
    "narrow": (
        lambda: Notch(50, 1000, 0.25, bits=24),
        [np.concatenate(signal.iirnotch(50, 200, 1000))],
    ),
    "elliptic": (lambda: Biquads(ELLIPTIC, bits=24), ELLIPTIC),
}
EVERY = {
    "Median": lambda: Median(7),
    "Average": lambda: Average(4096),
    "DeadBand": lambda: DeadBand(1000),
    "Kalman": lambda: Kalman(100, 3),
    "slow Kalman": lambda: Kalman(100, 0.001),
    "Kalman 2": lambda: Kalman(100, 3, 2, bits=24),
    "LowPass": lambda: LowPass(250, 1000, 4),
    "slow LowPass": lambda: LowPass(0.01, 1000),
    "ShiftLowPass": lambda: ShiftLowPass(16, 1),
    "Chain": lambda: Chain(Median(3), Butterworth(50, 1000, bits=24), LowPass(90, 1000)),
} | {name: make for name, (make, _) in SECTIONS.items()}


def filtered(subject, samples):
    buffer = array("i", map(int, samples))
    subject.process(buffer)
    return np.array(buffer)


def windows(samples, size):
    padded = np.append([samples[0]] * (size - 1), samples)
    return np.lib.stride_tricks.sliding_window_view(padded, size)


@pytest.mark.parametrize("limits", RANGES.values(), ids=RANGES)
def test_median_and_average_equal_numpys(limits):
    samples = np.random.default_rng(0).integers(*limits, 6000)
    for size in 3, 31:
        assert (filtered(Median(size), samples) == np.median(windows(samples, size), 1)).all()
    for size in 1, 2, 7, 4096:
        assert (filtered(Average(size), samples) == windows(samples, size).mean(1).round()).all()


@pytest.mark.parametrize("size", [1 << 22, 1 << 16])
@pytest.mark.parametrize("name", SECTIONS)
def test_a_section_is_within_a_ten_thousandth_of_scipys(name, size):
    make, sos = SECTIONS[name]
    t, rng = np.arange(8000) / 1000, np.random.default_rng(0)
    wave = np.sin(2 * np.pi * 50.1 * t) + np.sin(2 * np.pi * 0.4 * t) + rng.uniform(-1, 1, len(t))
    samples = np.rint(9_000_000 + size * wave / 3)
    expected = signal.sosfilt(sos, samples, zi=signal.sosfilt_zi(sos) * samples[0])[0]
    assert abs(filtered(make(), samples) - expected).max() < 1e-4 * np.ptp(samples)


def test_the_one_poles_and_kalman_follow_their_equations():
    samples = np.random.default_rng(0).integers(-TOP, TOP, 3000)
    smooth = LowPass(3, 1000)
    a = smooth.coefficient[0] / 2 ** smooth.coefficient[1]
    expected = signal.lfilter([a], [1, a - 1], samples - samples[0]) + samples[0]
    assert abs(filtered(smooth, samples) - expected).max() <= 1

    level, variance, expected = float(samples[0]), 100.0**2, [samples[0]]
    for sample in samples[1:]:
        variance += 3**2
        gain = variance / (variance + 100**2)
        level, variance = level + gain * (sample - level), variance * (1 - gain)
        expected.append(level)
    assert abs(filtered(Kalman(100, 3), samples) - expected).max() < 1e-4 * 2 * TOP


@pytest.mark.parametrize("name", [each for each in EVERY if not each.startswith("slow ")])
def test_a_steady_input_settles_exactly(name):
    for start, end in (-TOP // 2, TOP - 1), (TOP - 1, 8_388_607), (5_000_000, -TOP // 2):
        subject = EVERY[name]()
        subject.reset(start)
        found = filtered(subject, [end] * (40_000 if name == "narrow" else 10_000))[-1]
        if name == "elliptic":  # whose DC gain is 1 dB down
            assert found == pytest.approx(end * 10**-0.05, abs=100)
        else:
            assert found == (0 if name == "high-pass" else end)


class Small(int):
    """Fails at any result that a board would have to allocate."""

    def __new__(cls, value):
        assert -(1 << 30) <= value < 1 << 30
        return super().__new__(cls, value)


def _checked(name):
    return lambda self, *other: Small(getattr(int, name)(self, *other))


for _name in "add sub mul floordiv lshift rshift and xor".split():  # noqa: SIM905
    for _method in f"__{_name}__", f"__r{_name}__":
        setattr(Small, _method, _checked(_method))


@pytest.mark.parametrize("name", EVERY)
def test_no_input_overflows_a_small_int(name):
    rng = random.Random(name)
    for link in EVERY[name]()._links:
        for number, given in enumerate(link.stages):
            rail = 2 * TOP if number and link.recipe[0] == "section24" else TOP
            stage = [Small(slot) for slot in given if isinstance(slot, int)]
            output = last = link.family.seed(stage, Small(-rail))
            for turn in range(2500):
                # Pushing the way that it moves rings it; then rail to rail at random.
                is_high = output >= last if turn < 2000 else rng.random() < 0.5
                if turn < 2000 and link.recipe[0] == "section24":
                    is_high = stage[link.family.SLOPE] >= 0
                last, output = (
                    output,
                    link.family.step(stage, Small(rail - 1 if is_high else -rail)),
                )
            assert abs(output) <= 2 * TOP


def test_a_section_saturates_at_its_bits_and_refuses_more():
    for bits in 12, 16, 20, 24:
        subject, top = Butterworth(100, 1000, 4, bits=bits), 1 << bits
        outputs = filtered(subject, [-top] + [top - 1] * 30 + [-top] * 30)
        assert (outputs.min(), outputs.max()) == (-top, top - 1)
        with pytest.raises(ValueError, match=f"from {-top} to {top - 1}, not {top}"):
            subject.update(top)
    with pytest.raises(ValueError, match="bits must be a whole number from 8 to 24"):
        Notch(50, 1000, bits=25)


def test_a_chain_takes_what_all_its_links_take():
    assert Chain(Median(3), LowPass(5, 1000)).update(TOP - 1) == TOP - 1
    mixed = Chain(Median(3), Butterworth(100, 1000, bits=24), Chain(Notch(50, 1000)))
    with pytest.raises(ValueError, match="to 65535, not 65536; give a section more `bits`"):
        mixed.update(65536)
    assert filtered(mixed, [-65536] + [65535] * 500)[-1] == 65535


@pytest.mark.parametrize(
    ("keywords", "near", "held", "reached"),
    [
        ({"bits": 12}, 4090, 4094, 4095),
        ({"bits": 12}, 5, 1, 0),
        ({"bits": 24}, 65530, 65535, 65539),
        ({"bits": 12, "signed": True}, 5, 0, -4),
        ({"bits": 12, "signed": True}, -2043, -2047, -2048),
        ({"bits": 24, "signed": True}, 8_388_600, 8_388_606, 8_388_607),
    ],
)
def test_a_dead_band_reaches_its_own_rails(keywords, near, held, reached):
    assert list(filtered(DeadBand(8, **keywords), [near, held, reached])) == [near, near, reached]


@pytest.mark.parametrize(
    "make", [lambda: LowPass(5, 1000, 2), lambda: Median(3), lambda: classic.Naive(5, 1000)]
)
@pytest.mark.parametrize("view", [memoryview, np.asarray])
def test_buffers_that_overlap_are_refused_and_left_alone(make, view):
    samples = array("H", range(100, 300, 10))
    whole, expected = view(samples), samples[:]
    skipping = (whole, whole[::-1]), (whole[2:8], whole[0:18:3])
    for src, dst in (whole[:10], whole[1:]), (whole[9:19], whole), *skipping:
        with pytest.raises(ValueError, match="dst overlaps src"):
            make().process(src, dst)
    assert samples == expected
    make().process(whole[10:], whole)  # only the start of `dst` is written
    make().process(whole[10:], whole[10:])
    make().process(expected[10:], expected)
    assert samples == expected[:10] * 2
