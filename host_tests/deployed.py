"""What a deployed virtual Pico must do."""

import math

import numpy as np

_HALF_PERIOD_S = 0.01


def assert_filters_after_power_up(pico, tolerance_s=0.0005):
    """A 50 Hz sine on the ADC gives an edge every half period."""
    pico.signal = lambda t: 2048 + 1200 * math.sin(math.pi * t / _HALF_PERIOD_S)
    pico.power_cycle()
    edges = pico.probe(16)
    pico.run_until(lambda: len(edges) == 7, 20)
    settled = [time_s for time_s, _ in edges[-3:]]
    np.testing.assert_allclose(np.diff(settled), _HALF_PERIOD_S, atol=tolerance_s)
