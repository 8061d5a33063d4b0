"""The fifteen kinds of supply: each one's named signal, its trials, and its limits."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.random import Generator

from ..replay import replay
from . import _disturbances as make
from ._judge import Figures, judge, worst_of
from ._supply import Supply

_RATE_HZ = 50_000
_ONSET_S = 0.6
_ALWAYS = {"blind_rises": 0, "high_half_cycles": 1.2}


@dataclass(frozen=True)
class Row:
    """`signal` and `trials` take the supply's frequency. `limits` are keyed as `Figures` is."""

    about_signal: str
    signal: Callable[[float], Supply]
    about_trials: str
    trials: Callable[[float, Generator], Iterable[Supply]]
    limits: dict[str, float]
    judged_from_s: float = 0.5

    def measure(self, hz: float, seed: int) -> Figures:
        """The worst of its trials in predict mode. The seed moves phases, onsets and noise."""
        rng = np.random.default_rng(seed)
        runs = []
        for supply in self.trials(hz, rng):
            codes = supply.codes(_RATE_HZ, supply.seconds, int(rng.integers(1 << 32)))
            # The low-pass has no part in the edges, and one stage is the quickest.
            outcome = replay(codes, rate_hz=_RATE_HZ, mode="predict", order=1)
            runs.append(judge(supply, outcome, self.judged_from_s))
        return worst_of(runs)

    def excesses(self, figures: Figures) -> dict[str, float]:
        """The figures that are over this row's limits, or over those that all rows share."""
        found, limits = figures._asdict(), self.limits | _ALWAYS
        return {name: found[name] for name, limit in limits.items() if not found[name] <= limit}


def _any_phase(hz: float, rng: Generator) -> Supply:
    return make.steady(hz, rng.random())


def _across_the_range(hz: float, rng: Generator) -> list[Supply]:
    return [_any_phase(each, rng) for each in (45, hz, 65)]


def _lasting(about: str, disturb: Callable[[Supply], Supply], **limits: float) -> Row:
    return Row(
        about,
        lambda hz: disturb(make.steady(hz)),
        about,
        lambda hz, rng: [disturb(_any_phase(hz, rng))],
        {**limits, "missing": 0},
    )


def _sudden(
    about_signal: str,
    about_trials: str,
    variants: Callable[[Supply, float], list[Supply]],
    **limits: float,
) -> Row:
    """Each variant is tried in every quarter of a cycle. The first is the named signal."""

    def signal(hz: float) -> Supply:
        trough_s = (round(_ONSET_S * hz) + 0.75) / hz
        return variants(make.steady(hz), trough_s)[0]

    def trials(hz: float, rng: Generator) -> Iterator[Supply]:
        for cycles in (np.arange(4) + rng.random(4)) / 4:
            yield from variants(make.steady(hz), _ONSET_S + cycles / hz)

    return Row(about_signal, signal, about_trials, trials, limits)


def _dips(base: Supply, at_s: float) -> list[Supply]:
    depths = ((0.4, 10), (0.7, 10), (0.2, 5))
    return [make.dip(base, at_s, cycles / base.hz, left) for left, cycles in depths]


def _short_gaps(base: Supply, at_s: float) -> list[Supply]:
    return [make.dip(base, at_s, length_s, 0) for length_s in (1 / base.hz, 0.5 / base.hz, 0.004)]


def _jumps(base: Supply, at_s: float) -> list[Supply]:
    return [make.phase_jump(base, at_s, degrees) for degrees in (-30, 10, 90, 180)]


def _faults(hz: float, rng: Generator) -> Iterator[Supply]:
    for degrees, size in ((20, 1.3), (-20, 0.7), (12, 0.5)):
        starts_s = _ONSET_S + rng.uniform(0.1, 0.45, 4).cumsum()
        yield make.faults(_any_phase(hz, rng), starts_s.tolist(), degrees, size)


ROWS = {
    "steady": Row(
        "no disturbance",
        make.steady,
        "also at 45 and 65 Hz",
        _across_the_range,
        {"worst_us": 5, "error_mhz": 10, "missing": 0},
    ),
    "cold-start": Row(
        "the start of a steady supply",
        lambda hz: replace(make.steady(hz), seconds=max(0.3, 15 / hz), events_s=((0, 0),)),
        "the same, from power-up",
        _across_the_range,
        {"back_ms": 120, "wrong_rises": 0},
        judged_from_s=0,
    ),
    "harmonic": Row(
        "10% of the third harmonic",
        lambda hz: make.harmonic(make.steady(hz), 3, 0.25),
        "10% of one, 2nd to 39th",
        lambda hz, rng: [
            make.harmonic(_any_phase(hz, rng), number, rng.random())
            for number in (2, 3, 5, 13, 19, 39)
        ],
        {"worst_us": 5, "error_mhz": 10, "missing": 0},
    ),
    "amplitude-modulation": _lasting(
        "10% at 2 Hz", make.amplitude_modulation, worst_us=10, error_mhz=60
    ),
    "phase-modulation": _lasting(
        "0.1 rad at 2 Hz", make.phase_modulation, worst_us=30, error_mhz=60
    ),
    "ramp": Row(
        "1 Hz a second, up for 4 s and then down",
        lambda hz: make.ramp(make.steady(hz), 1),
        "1 Hz a second, up or down",
        lambda hz, rng: [make.ramp(_any_phase(hz, rng), slope) for slope in (1, -1)],
        {"worst_us": 10, "error_mhz": 10, "missing": 0},
    ),
    "generator": _lasting("hunting by 2 Hz, once a second", make.hunting, worst_us=100),
    "wandering-bias": _lasting("15% at 2 Hz", make.wandering_bias, worst_us=100),
    "dip": _sudden("to 40% for ten cycles", "to 70, 40 or 20%", _dips, worst_us=100, missing=0),
    "spike": _sudden(
        "200 µs to the upper rail",
        "200 µs to the rail",
        lambda base, at_s: [make.spike(base, at_s)],
        worst_us=100,
        missing=0,
    ),
    "short-gap": _sudden(
        "no signal for a cycle", "4 ms to a cycle", _short_gaps, back_ms=60, wrong_rises=0
    ),
    "long-gap": _sudden(
        "no signal for 0.2 s",
        "0.2 s",
        lambda base, at_s: [make.dip(base, at_s, 0.2, 0)],
        back_ms=120,
        wrong_rises=0,
    ),
    "bias-step": _sudden(
        "25% of the amplitude",
        "25%",
        lambda base, at_s: [make.bias_step(base, at_s)],
        back_ms=60,
        wrong_rises=0,
    ),
    "phase-jump": _sudden("30° back", "10 to 180°", _jumps, back_ms=60, wrong_rises=1),
    "repeated-faults": Row(
        "four, each 20° back and at 70% for three cycles, then ringing",
        lambda hz: make.faults(make.steady(hz), (_ONSET_S, 0.85, 1.15, 1.4), -20, 0.7),
        "four, each two jumps and ringing",
        _faults,
        {"back_ms": 100, "wrong_rises": 8},
    ),
}
