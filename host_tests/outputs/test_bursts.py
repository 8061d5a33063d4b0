"""Bursts that several gates share out, and fades, under CPython."""

import random

import numpy as np
import pytest

from picofilter._outputs.bursts import FULL, Bursts
from picofilter._outputs.fade import Fade

HALF = 480_000


def passed(powers, lags, cycles=600):
    """A row for each cycle, and a column for each gate. They ask in the order of their lags."""
    gates = [Bursts() for _ in powers]
    for gate, power in zip(gates, powers, strict=True):
        gate.power = power
        if gate is not gates[0]:
            gate.join(gates[0])
    times = 2 * HALF * (np.arange(7, 7 + cycles)[:, None] + np.array(lags))
    rows = [zip(gates, row.astype(int).tolist(), strict=True) for row in times]
    return np.array([[gate.passes(time % (1 << 29), HALF) for gate, time in row] for row in rows])


@pytest.mark.parametrize("seed", range(30))
def test_the_number_that_are_on_is_the_sum_of_the_powers_rounded(seed):
    rng = random.Random(seed)
    count = rng.randint(1, 6)
    powers = [rng.choice([0, FULL, 300, 65_000, *rng.sample(range(FULL), 6)]) for _ in range(count)]
    on = passed(powers, sorted(rng.choice([0, 0, 1 / 3, 2 / 3]) for _ in powers))
    total = sum(powers) / FULL
    assert set(on.sum(axis=1)) <= {np.floor(total), np.ceil(total)}
    owed = np.cumsum(np.array(powers) / FULL - on, axis=0)
    assert abs(owed).max() < (0.51 if count == 1 else 1.5)


def test_four_quarters_take_turns():
    on = passed([FULL // 4] * 4, [0] * 4, 40)
    assert (on.sum(axis=1) == 1).all()
    assert (on[4:] == on[:-4]).all()


@pytest.mark.parametrize(
    ("start", "target", "ms"), [(0, FULL, 500), (FULL, 0, 7), (40_000, 39_990, 86_400_000)]
)
def test_a_fade_is_a_straight_line_and_ends_on_time(start, target, ms):
    fade = Fade()
    fade.begin(start, 0)
    fade.begin(target, ms)
    step = min(ms * 48_000 // 173, 1 << 29)
    for elapsed in range(step, ms * 48_000 + 2 * step, step):
        fade.elapse(step)
        share = min(elapsed // 48_000 / ms, 1)
        assert fade.power() == pytest.approx(start + (target - start) * share, abs=1)
    assert fade.power() == target


def test_setting_the_power_ends_a_fade():
    fade = Fade()
    fade.begin(FULL, 100)
    fade.elapse(48_000 * 50)
    fade.begin(7, 0)
    fade.elapse(48_000 * 50)
    assert fade.power() == 7
