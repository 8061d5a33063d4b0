"""The board's PowerMeter, beside a replay's pipeline."""

from array import array
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from picofilter import Mains, PowerMeter
from picofilter._live.assembly import attach_meters, check_meter_rate
from picofilter._live.powermeter import PER_MWH, Reading
from picofilter._settings import Settings
from picofilter._totals import EXPORTED, IMPORTED

METER_KEYWORDS = ("volts_per_volt", "amps_per_volt", "phase_deg", "min_amps")


class Metering:
    """`meter` is as a program would find it at the end. The rest looks back over the run.

    `times_s` are the start, and then the moments, to within 5 ms, at which its totals changed: the
    end of each cycle, and steps through any time that it could not measure.
    """

    def __init__(
        self,
        codes: tuple[NDArray[np.uint16], NDArray[np.uint16]],
        settings: Settings,
        tracker: Any,
        chunk: int,
        volts_per_volt: float = 1,
        **keywords: Any,
    ) -> None:
        if settings.mode != "predict" or settings.engine == "poll":
            raise ValueError("a current needs mode='predict', and the background engine")
        if len(codes[0]) != len(codes[1]):
            raise ValueError(f"current has {len(codes[1])} codes, and the voltage {len(codes[0])}")
        mains = Mains(26, volts_per_volt, nominal_hz=settings.nominal_hz, sensor=settings.sensor)
        self.meter = PowerMeter(mains, **keywords)
        check_meter_rate(self.meter, settings.rate_hz)
        self._voltages, self._currents = (array("H", each.tobytes()) for each in codes)
        self._rate_hz = settings.rate_hz
        self._line = attach_meters([self.meter], tracker, None, settings.timing, chunk, False)
        self.times_s = [0.0]
        self._totals = [self.meter._snapshot()]

    def take(self, start: int, stop: int, time: int) -> None:
        self._line.take(self._voltages, start, stop, time)
        self.meter._wattmeter.take(self._currents, start, stop, time)
        self.meter._wattmeter.catch_up()
        if (totals := self.meter._snapshot()) != self._totals[-1]:
            self.times_s.append(stop / self._rate_hz)
            self._totals.append(totals)

    def readings(self) -> list[Reading]:
        """From each of `times_s` to the next."""
        return [self.meter._reading(*pair) for pair in pairwise(self._totals)]

    def reading_from(self, index: int) -> Reading:
        """From that one of `times_s` to the end."""
        return self.meter._reading(self._totals[index], self._totals[-1])

    def mwh_from(self, index: int) -> list[float]:
        """Imported and exported, likewise."""
        energy = self.meter._energy
        return [
            (energy(direction) - energy(direction, self._totals[index])) / PER_MWH
            for direction in (IMPORTED, EXPORTED)
        ]
