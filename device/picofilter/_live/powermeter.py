"""Volts, amps, watts and energy, from the totals that `_measure/power` keeps."""

from array import array

from .._checks import number, whole_number
from .._clock import CLOCK_HZ, TICKS_PER_US
from .._compat import const
from .._native import load
from .._totals import (
    CLIPPED_CYCLES,
    CURRENT_SQUARES,
    CYCLES,
    EXPORTED,
    IMPORTED,
    LOW_BITS,
    MIDDLE_BITS,
    MISSED_WEIGHT,
    TOTALS,
    VOLTAGE_SQUARES,
    WEIGHT,
    WHOLE_SAMPLE,
)
from . import Configured, Setting

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .._compat import Pin
    from .sampler import Mains, Sampler

_VOLTS_PER_CODE = 3.3 / 4096
_FLOOR_VOLTS = 0.006  # rms at the pin: 7.4 counts, well over the ADC's own noise
_GAIN_BITS = const(64)
# A total of energy, times the ticks of a sample and a gain in watts, is so much for each mWh.
PER_MWH = WHOLE_SAMPLE * CLOCK_HZ * 36 // 10 << _GAIN_BITS


class Reading:
    """Over the whole `cycles` since the last one. With none, the measurements are 0.

    `watts` and `power_factor` are negative while power flows back to the supply.
    """

    volts = amps = watts = power_factor = 0.0
    cycles = missed_ms = 0
    clipping = False

    def __repr__(self) -> str:
        names = ["volts", "amps", "watts", "power_factor", "cycles", "clipping", "missed_ms"]
        return "Reading(%s)" % ", ".join(["%s=%r" % (name, getattr(self, name)) for name in names])


class PowerMeter(Configured):
    """Measures the current on `adc_pin` against the voltage of `mains`, with no gap between cycles.

        house = PowerMeter(mains, adc_pin=27, amps_per_volt=30)
        with Sampler(house):
            time.sleep(1)
            print(house.read().watts, house.imported_mwh)

    `phase_deg` is how far this circuit's voltage lags the sensed one. A cycle whose current is
    under `min_amps`, by default 6 mV at the pin, reads 0 and adds no energy. That can be changed.
    """

    def __init__(
        self,
        mains: "Mains",
        adc_pin: "Pin" = 27,
        amps_per_volt: float = 1,
        phase_deg: float = 0,
        *,
        min_amps: float | None = None,
    ) -> None:
        self._sampler: Sampler | None = None
        self._wattmeter: Any = None
        self._totals = array("i", bytearray(12 * TOTALS))
        self._totals_read = array("i", self._totals)
        self._sample_ticks = 0
        self._carried = {IMPORTED: 0, EXPORTED: 0}  # energy that the totals do not hold
        load("_live.assembly").set_up_meter(self, mains, adc_pin, amps_per_volt, phase_deg)
        self.min_amps = min_amps

    mains = Setting("mains")
    adc_pin = Setting("adc_pin")
    amps_per_volt = Setting("amps_per_volt")
    phase_deg = Setting("phase_deg")
    min_amps = Setting("min_amps")

    def read(self) -> Reading:
        """Also says whether a pin touched a rail, and for how long it could not measure."""
        if self.mains._is_working() and self._sampler is not self.mains._sampler:
            raise OSError("this PowerMeter is not among the parts of the Sampler that is running")
        now = self._snapshot()
        reading = self._reading(self._totals_read, now)
        self._totals_read = now
        return reading

    @property
    def imported_mwh(self) -> int:
        """The energy that has gone to the load. Set it to carry on after a restart."""
        return self._energy(IMPORTED) // PER_MWH

    @imported_mwh.setter
    def imported_mwh(self, mwh: int) -> None:
        self._set_energy(IMPORTED, "imported_mwh", mwh)

    @property
    def exported_mwh(self) -> int:
        """The energy that has flowed back, in the cycles in which more left than came."""
        return self._energy(EXPORTED) // PER_MWH

    @exported_mwh.setter
    def exported_mwh(self, mwh: int) -> None:
        self._set_energy(EXPORTED, "exported_mwh", mwh)

    def _attach(self, wattmeter: "Any", sample_ticks: int) -> None:
        """The totals count samples, so at a new rate they start again."""
        if sample_ticks != self._sample_ticks:
            self._carried[IMPORTED] = self._energy(IMPORTED)
            self._carried[EXPORTED] = self._energy(EXPORTED)
            for index in range(len(self._totals)):
                self._totals[index] = self._totals_read[index] = 0
        self._wattmeter, self._sample_ticks = wattmeter, sample_ticks
        self.min_amps = self.min_amps

    def _reading(self, then: "array[int]", now: "array[int]") -> Reading:
        new = [_total(now, index) - _total(then, index) for index in range(TOTALS)]
        reading = Reading()
        reading.cycles, reading.clipping = new[CYCLES], new[CLIPPED_CYCLES] > 0
        reading.missed_ms = self._missed_ms(now) - self._missed_ms(then)
        if new[WEIGHT]:
            volts, amps = self._scales()
            reading.volts = (new[VOLTAGE_SQUARES] / new[WEIGHT]) ** 0.5 * volts
            reading.amps = (new[CURRENT_SQUARES] / new[WEIGHT]) ** 0.5 * amps
            reading.watts = (new[IMPORTED] - new[EXPORTED]) / new[WEIGHT] * volts * amps
        if reading.volts and reading.amps:
            reading.power_factor = max(-1.0, min(reading.watts / reading.volts / reading.amps, 1.0))
        return reading

    def _missed_ms(self, totals: "array[int]") -> int:
        ticks = _total(totals, MISSED_WEIGHT) * self._sample_ticks // WHOLE_SAMPLE
        return ticks // (1000 * TICKS_PER_US)

    def _change_setting(self, name: str, value: "Any") -> bool:
        if name != "min_amps":
            return False
        per_volt = self.amps_per_volt
        amps = _FLOOR_VOLTS * per_volt if value is None else number(name, value, 0, per_volt)
        self._setting_values[name] = amps
        if self._wattmeter:
            self._wattmeter.set_floor(round(WHOLE_SAMPLE * (amps / self._scales()[1]) ** 2))
        return True

    def _end_stream(self) -> None:
        self._wattmeter.break_off(False)

    def _scales(self) -> "tuple[float, float]":
        """The volts and the amps of a code."""
        return self.mains.volts_per_volt * _VOLTS_PER_CODE, self.amps_per_volt * _VOLTS_PER_CODE

    def _snapshot(self) -> "array[int]":
        while True:
            words = array("i", self._totals)
            if words == self._totals:  # or else a cycle ended meanwhile
                return words

    def _energy(self, direction: int, totals: "array[int] | None" = None) -> int:
        volts, amps = self._scales()
        gain = int(volts * amps * 2.0**_GAIN_BITS) * self._sample_ticks
        return self._carried[direction] + _total(totals or self._snapshot(), direction) * gain

    def _set_energy(self, direction: int, name: str, mwh: int) -> None:
        wanted = whole_number(name, mwh, 0, 1 << 64) * PER_MWH
        self._carried[direction] += wanted - self._energy(direction)


def _total(words: "array[int]", index: int) -> int:
    low, middle, high = words[3 * index : 3 * index + 3]
    return (high << MIDDLE_BITS | middle) << LOW_BITS | low
