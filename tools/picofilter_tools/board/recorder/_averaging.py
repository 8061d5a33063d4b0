"""Rates below the ADC's slowest, by averaging its readings on the host."""

import math
from dataclasses import dataclass

import numpy as np

from ...errors import UserError
from ...recording import Gap
from ._capture import Capture

_SLOWEST_ADC_HZ = 1000
_SLOWEST_HZ = 0.01


@dataclass(frozen=True)
class Averaging:
    """Each sample is the mean of `size` readings. An `adc_rate_hz` of None is the default."""

    adc_rate_hz: float | None
    size: int = 1

    @classmethod
    def for_rate(cls, rate_hz: float | None) -> "Averaging":
        if rate_hz is None or rate_hz >= _SLOWEST_ADC_HZ:
            return cls(rate_hz)
        if not rate_hz >= _SLOWEST_HZ:
            raise UserError(f"--rate must be at least {_SLOWEST_HZ}, not {rate_hz}")
        size = math.ceil(_SLOWEST_ADC_HZ / rate_hz)
        return cls(round(size * rate_hz), size)

    def of(self, readings: Capture) -> Capture:
        """Lost readings keep their place in time, so later samples stay evenly spaced.

        A sample that lost over half of its readings is a gap. An unfinished last one is dropped.
        """
        if self.size == 1:
            return readings
        edges = np.arange(readings.span // self.size + 1) * self.size
        lost_so_far = 0
        times, arrivals = [0], [0]  # how many had arrived by each end of each gap
        for at, lost in readings.gaps:
            times += [at + lost_so_far, at + lost_so_far + (lost or 0)]
            arrivals += [at, at]
            lost_so_far += lost or 0
        arrived = np.interp(edges, [*times, readings.span], [*arrivals, len(readings.codes)])
        bounds = np.rint(arrived).astype(np.intp)
        totals = np.cumsum(np.insert(np.asarray(readings.codes), 0, 0), dtype=np.int64)
        sums, counts = np.diff(totals[bounds]), np.diff(bounds)
        kept = np.flatnonzero(2 * counts >= self.size)

        averages = Capture()
        # A capture holds whole codes. A tie goes to the even one, so there is no bias.
        averages.codes.frombytes(np.rint(sums[kept] / counts[kept]).astype(np.uint16).tobytes())
        averages.span = len(counts)
        missing = np.diff(kept, prepend=-1, append=len(counts)) - 1
        averages.gaps = [Gap(int(at), int(missing[at])) for at in np.flatnonzero(missing)]
        return averages
