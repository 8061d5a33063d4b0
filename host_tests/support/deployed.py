"""How to reach a deployed virtual Pico, and what it must do."""

import math
import sys

import numpy as np

# The real mpremote, with its fixed timeouts stretched for a busy host, and quicker polling.
MPREMOTE = [
    sys.executable,
    "-c",
    "import time; now = time.monotonic; time.monotonic = lambda: now() / 10; "
    "sleep = time.sleep; time.sleep = lambda seconds: sleep(seconds / 10); "
    "from mpremote.main import main; raise SystemExit(main())",
    "connect",
    "{port}",
]
_HALF_PERIOD_S = 0.01


def assert_filters_after_power_up(pico, tolerance_s=0.0005):
    """A 50 Hz sine on the ADC gives an edge every half period."""
    pico.signal = lambda t: 2048 + 1200 * math.sin(math.pi * t / _HALF_PERIOD_S)
    pico.power_cycle()
    edges = pico.probe(16)
    pico.run_until(lambda: len(edges) == 7, 20)
    settled = [time_s for time_s, _ in edges[-3:]]
    np.testing.assert_allclose(np.diff(settled), _HALF_PERIOD_S, atol=tolerance_s)
