"""A heater on a zero-crossing relay, on a supply that sags while it conducts."""

from array import array

import numpy as np

from picofilter._clock import TICKS_MASK
from picofilter._settings import dimmer_settings
from picofilter_tools.replay import Pipeline

# From the supply, as a share of its unloaded peak, to ADC counts.
SENSORS = {
    "ac": lambda volts: 2048 + 1200 * volts,
    "rectified": lambda volts: 12 + np.maximum(3000 * abs(volts) - 300, 0),
    "pulses": lambda volts: np.interp(abs(volts), (0.1, 0.2), (4000, 60)),
}


def passed_half_cycles(sensed, power, sag, hz, seconds, seed=0, rate_hz=20_000, **settings):
    """Whether the relay conducted in each half cycle. The first is positive."""
    checked = dimmer_settings(kind="burst", rate_hz=rate_hz, order=1, **settings)
    pipeline = Pipeline(checked)
    pipeline.fade.begin(round(power * 65535), 0)
    rng = np.random.default_rng(seed)
    lead = rng.uniform()
    passed, gate = [], 0
    for half in range(round(2 * hz * seconds)):
        start, stop = (
            max(0, int(np.ceil((n - lead) / 2 / hz * rate_hz))) for n in (half, half + 1)
        )
        time = start * checked.sample_ticks & TICKS_MASK
        while (entry := pipeline.edges.take_due(time)) >= 0:
            gate = entry & 1
        passed.append(gate)
        volts = np.sin(np.pi * (2 * hz * np.arange(start, stop) / rate_hz + lead)) * (
            1 - sag * gate
        )
        codes = np.rint(sensed(volts) + rng.normal(0, 1.5, len(volts))).clip(0, 4095)
        samples = array("H", (codes * 16).astype(np.uint16).tobytes())
        if samples:
            pipeline.feed(samples, 0, len(samples), time)
    return np.array(passed)
