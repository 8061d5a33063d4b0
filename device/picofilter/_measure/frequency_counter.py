"""Times many cycles together, as a short period cannot be measured finely enough by itself."""

from .._clock import CLOCK_HZ, TICKS_MASK
from .._compat import const
from .arithmetic import scaled

_LEAST_GATE_TICKS = CLOCK_HZ // 50
_LEAST_GATE_SAMPLES = const(2048)  # so that an edge which is a sample out costs 0.05%
_LONGEST_PERIOD = CLOCK_HZ // 100


class FrequencyCounter:
    """Times are in ticks."""

    def __init__(self, sample_ticks: int) -> None:
        self._gate = max(_LEAST_GATE_TICKS, _LEAST_GATE_SAMPLES * sample_ticks)
        self._slack = sample_ticks >> 2  # in the detector's period, for a square wave
        self._opened = self._period = self._millihz = 0
        self._cycles = -1  # until the gate opens

    def restart(self) -> None:
        self._cycles = -1
        self._period = 0

    def count(self, time: int) -> None:
        """A rising crossing."""
        self._cycles += 1
        elapsed = (time - self._opened) & TICKS_MASK
        if self._cycles and elapsed < self._gate:
            return
        if self._cycles:
            self._period = elapsed // self._cycles
            self._millihz = scaled(CLOCK_HZ, 1000 * self._cycles, elapsed)
        self._opened = time
        self._cycles = 0

    def millihz(self, period: int) -> int:
        """0 unless the last count agrees with that period, as it does not after a change."""
        is_near = abs(self._period - period) <= (period >> 7) + self._slack
        return self._millihz if is_near and self._period and period < _LONGEST_PERIOD else 0
