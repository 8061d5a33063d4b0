"""Setting a filter's frequency while it runs, and `update_after`."""

import random

import numpy as np
import pytest
from scipy import signal

from picofilter import Butterworth, Chain, LowPass, Notch

NOISE = np.random.default_rng(0).integers(10_000, 50_000, 3000).tolist()
CASES = {
    "LowPass": (lambda hz: LowPass(hz, 1000, 2), "cutoff_hz"),
    "Butterworth": (lambda hz: Butterworth(hz, 1000), "cutoff_hz"),
    "first order": (lambda hz: Butterworth(hz, 1000, 1), "cutoff_hz"),
    "high-pass": (lambda hz: Butterworth(hz, 1000, 2, "highpass"), "cutoff_hz"),
    "fifth order": (lambda hz: Butterworth(hz, 1000, 5, "highpass", bits=24), "cutoff_hz"),
    "Notch": (lambda hz: Notch(hz, 1000), "hz"),
    "narrow": (lambda hz: Notch(hz, 1000, 1.3), "hz"),
    "wide Notch": (lambda hz: Notch(hz, 1000, bits=24), "hz"),
}
each_case = pytest.mark.parametrize(("make", "name"), CASES.values(), ids=CASES)


def outputs(subject, samples=NOISE):
    return np.array([subject.update(sample) for sample in samples])


@each_case
@pytest.mark.parametrize("hz", [2.5, 60, 250])
def test_it_then_responds_as_a_new_one(make, name, hz):
    subject = make(17)
    outputs(subject, NOISE[:50])
    setattr(subject, name, hz)
    assert getattr(subject, name) == pytest.approx(hz, 0.001)
    subject.reset()
    found = outputs(subject)
    assert abs(found - outputs(make(hz))).max() <= 0.002 * np.ptp(NOISE)
    assert (outputs(Chain(subject)) == found).all()


@each_case
def test_a_settled_output_does_not_move(make, name):
    subject, rng = make(50), random.Random(0)
    settled = outputs(subject, [9000] + [40_001] * 20_000)[-1]
    for _ in range(20):
        setattr(subject, name, 10 ** rng.uniform(-0.5, 2.39))
        assert set(outputs(subject, [40_001] * 20)) == {settled}


@each_case
def test_retuning_at_random_under_a_full_scale_signal_overflows_nothing(make, name):
    subject, rng = make(50), random.Random(0)
    top = 1 << min(subject._links[0].bits, 24)
    for _ in range(25):
        hz = 10 ** rng.uniform(0, 2.39)
        setattr(subject, name, hz)
        wave = np.where(np.sin(2 * np.pi * hz * np.arange(400) / 1000) > 0, top - 1, -top)
        outputs(subject, wave.tolist())
        slots = [slot for stage in subject._links[0].stages for slot in stage if type(slot) is int]
        assert max(map(abs, slots)) < 1 << 30


@pytest.mark.parametrize("bits", [16, 24])
def test_a_notch_follows_a_drifting_hum(bits):
    hz = np.linspace(49, 51, 8000)
    hum = np.rint(30_000 + 20_000 * np.sin(2 * np.pi * np.cumsum(hz) / 1000)).astype(int)
    notch, left = Notch(49, 1000, bits=bits), []
    for start in range(0, len(hum), 50):
        notch.hz = round(hz[start + 25], 3)
        left += list(outputs(notch, hum[start : start + 50].tolist()))
    assert abs(np.array(left[1000:]) - 30_000).max() < 0.003 * 20_000
    assert notch.width_hz == pytest.approx(notch.hz / 10)


@each_case
def test_a_refused_value_changes_nothing(make, name):
    subject = make(50)
    for value in 600, 0, "5", None, True:
        with pytest.raises(ValueError, match=f"{name} must be"):
            setattr(subject, name, value)
    assert (outputs(subject) == outputs(make(50))).all()


@pytest.mark.parametrize("base", [LowPass, Butterworth])
def test_a_subclass_may_store_its_arguments(base):
    class Mine(base):
        def __init__(self, cutoff_hz):
            self.cutoff_hz = self.time_constant_s = cutoff_hz
            super().__init__(self.cutoff_hz, 1000)
            self.cutoff_hz = cutoff_hz

    assert (outputs(Mine(50)) == outputs(base(50, 1000))).all()


@pytest.mark.parametrize("step", [1000, 16_000_000])
@pytest.mark.parametrize(
    ("cutoff_hz", "rate_hz"), [(1, 1000), (0.002, 10), (2.5, 10), (40, 500_000)]
)
@pytest.mark.parametrize("order", [1, 2, 4])
def test_update_after_is_the_analogue_rc(order, cutoff_hz, rate_hz, step):
    for share in 0.001, 0.01, 0.3, 1, 4, 10:
        subject = LowPass(cutoff_hz, rate_hz, order)
        subject.reset(-5)
        tau_us = subject.time_constant_s * 1e6
        elapsed_us = max(round(share * tau_us), 1)
        count = min(round(6 / share) + 1, 2500)
        found = [subject.update_after(step - 5, elapsed_us) for _ in range(count)]
        t = np.arange(count + 1) * elapsed_us / tau_us
        expected = signal.step(([1], np.poly([-1] * order)), T=t)[1][1:]
        assert abs(np.array(found) + 5 - step * expected).max() < 0.004 * step


@pytest.mark.parametrize("order", [1, 3])
@pytest.mark.parametrize("share", [0.001, 0.07, 10, 1000])
@pytest.mark.parametrize("cutoff_hz", [0.01, 250])
def test_update_after_settles_exactly(order, share, cutoff_hz):
    subject = LowPass(cutoff_hz, 1000, order)
    elapsed_us = max(round(share * subject.time_constant_s * 1e6), 1)
    assert subject.update_after(1000, elapsed_us) == 1000
    for target in 1003, 996:
        for _ in range(round(9 / share) + 2):
            found = subject.update_after(target, elapsed_us)
        assert found == target == subject.update_after(target, 0)


def test_update_after_follows_a_new_cutoff_and_refuses_bad_times():
    subject = LowPass(100, 1000)
    subject.update_after(0, 1)
    subject.update_after(0, 1)
    subject.cutoff_hz = 1
    assert subject.update_after(10_000, 159_155) == pytest.approx(10_000 * (1 - 1 / np.e), 0.002)
    with pytest.raises(ValueError, match="elapsed_us must not be negative"):
        subject.update_after(0, -1)
    with pytest.raises(TypeError, match="elapsed_us must be an int"):
        subject.update_after(0, 1.5)


@pytest.mark.parametrize("hz", [0.01, 250])
@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_a_low_pass_takes_back_the_cutoff_that_it_reads(hz, order):
    f = LowPass(hz, 1000, order)
    saved, f.cutoff_hz = f.cutoff_hz, 5
    f.cutoff_hz = saved
    assert f.cutoff_hz == pytest.approx(hz, 0.001)
