import numpy as np
import pytest
from scipy import signal

from picofilter_tools.filtering.diagnosis import diagnose
from picofilter_tools.filtering.suggestion import suggest

SHAPES = {
    "constant": lambda at: 0 * at,
    "ramp": lambda at: at,
    "wave": lambda at: np.sin(2 * np.pi * 3.3 * at),
    "drifting wave": lambda at: 0.3 * np.sin(2 * np.pi * 5 * at) + at,
    "steps": lambda at: np.floor(4.5 * at) % 3 / 2,
    "triangle": lambda at: signal.sawtooth(2 * np.pi * 3 * at, 0.5),
}
FAULTS = (
    "",
    "LowPass",
    "Median",
    "Notch",
    "LowPass Median",
    "LowPass Notch",
    "LowPass Median Notch",
)


def suggested(values, rate_hz):
    recipe = suggest(diagnose(values, rate_hz), rate_hz)
    if recipe is None:
        return []
    recipe.make()
    return list(recipe.parts())


@pytest.mark.parametrize("faults", FAULTS)
@pytest.mark.parametrize("shape", SHAPES)
def test_each_fault_gets_its_filter(shape, faults):
    rates_hz = (360, 1000, 5000) if "Notch" in faults else (0.01, 10, 50_000)
    for seed, (rate_hz, size) in enumerate(zip(rates_hz, (600, 3000, 20_000), strict=True)):
        rng, hum_hz = np.random.default_rng(seed), (60, 50, 50)[seed]
        values = 2048 + 500 * SHAPES[shape](np.arange(size) / size)
        if "LowPass" in faults:
            values += rng.normal(0, 10, size)
        if "Median" in faults:
            values[rng.choice(size, size // 100)] += rng.choice([-900, 900], size // 100)
        if "Notch" in faults:
            values += 80 * np.sin(2 * np.pi * hum_hz * np.arange(size) / rate_hz + seed)
        for written in (values.round(), values / 1234.5, (values * 100 + 8e6).round()):
            parts = suggested(written, rate_hz)
            assert sorted(part.name for part in parts) == faults.split(), (size, written[0])
            for part in parts:
                if part.name == "Notch":
                    assert part.arguments[0] == pytest.approx(hum_hz, abs=0.2)


@pytest.mark.parametrize("cycle", [7.3, 20, 100, 1000])
def test_a_lone_wave_is_the_signal(cycle):
    phase = 2 * np.pi * np.arange(10_000) / cycle
    assert not suggested((2048 + 1200 * np.sin(phase)).round(), 1000)
    if cycle > 20:
        assert not suggested(2048 + 1200 * signal.square(phase + 0.1), 1000)
