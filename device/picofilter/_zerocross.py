"""The zero-crossing detector, a sample at a time and without hardware."""

from array import array

from ._checks import MIN_HYSTERESIS, detector_settings, learnt_if_none, number, whole_number
from ._clock import CLOCK_HZ, TICKS_MASK, millihz
from ._filters.buffers import check_buffer, indexable
from ._native import has_live_core, live_module

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_MAX_SAMPLE_TICKS = 1 << 17  # keeps the interpolation inside a small int


class ZeroCross:
    """Finds the crossings of a filtered signal whose samples have `bits` bits, 8 to 16.

        detector = ZeroCross(rate_hz=1000)
        if detector.update(sample) == 1:
            print("rising at", detector.frequency_millihz, "mHz")

    The midpoint and the hysteresis are learnt from the first cycle and a half unless given.
    After `timeout_ms` without a crossing they are learnt again; 0 keeps them for ever.
    """

    def __init__(
        self,
        rate_hz: float,
        midpoint: int | None = None,
        hysteresis: int | None = None,
        *,
        timeout_ms: int | None = None,
        bits: int = 16,
    ) -> None:
        rate_hz = number("rate_hz", rate_hz, 0.001, 1_000_000_000)
        sample_ticks = max(256, min(int(CLOCK_HZ // rate_hz), _MAX_SAMPLE_TICKS))
        self._clock_hz = round(rate_hz * sample_ticks)
        least = max(MIN_HYSTERESIS >> 16 - whole_number("bits", bits, 8, 16), 1)
        levels = [
            learnt_if_none(each) for each in detector_settings(midpoint, hysteresis, timeout_ms)
        ]
        module = live_module("_measure.detector", "follow", has_live_core())
        self._detector = module.Detector(
            min(round(rate_hz), TICKS_MASK), sample_ticks, *(levels + [least, 0, 0])
        )
        self._scanner = module.Scanner(self._detector) if has_live_core() else None
        self._crossings = 0
        self._sample = array("i", [0])  # refuses what is no int, and makes any int a small one

    def update(self, sample: int) -> int:
        """Returns 1 at a rising crossing, -1 at a falling one and otherwise 0."""
        try:
            if not ~TICKS_MASK <= sample <= TICKS_MASK:
                raise ValueError("a sample must fit in 30 bits")
            self._sample[0] = sample
        except TypeError:
            raise TypeError("a sample must be an int, not %s" % type(sample).__name__)
        event = self._detector.update(self._sample[0])
        if event not in (1, -1):
            return 0
        self._crossings = (self._crossings + 1) & TICKS_MASK
        return event

    def process(self, buffer: "Any") -> int:
        """Takes a buffer of typecode 'H', 'h', 'B' or 'i'. Returns how many crossings it holds."""
        typecode = check_buffer("buffer", buffer, "HhBi", False)
        count = -1
        if self._scanner:
            self._scanner.set_typecode(ord(typecode))
            count = self._scanner.count_crossings(buffer, len(buffer))
        if count < 0:
            buffer = indexable(buffer)
            if len(buffer) and not ~TICKS_MASK <= min(buffer) <= max(buffer) <= TICKS_MASK:
                raise ValueError("a sample must fit in 30 bits")
            count = sum(self._detector.update(sample) in (1, -1) for sample in buffer)
        self._crossings = (self._crossings + count) & TICKS_MASK
        return count

    @property
    def crossings(self) -> int:
        """Rising and falling crossings so far, modulo 2**29."""
        return self._crossings

    @property
    def frequency_millihz(self) -> int:
        """Averaged over about four cycles; 0 while there is no period to measure."""
        return millihz(self._clock_hz, self._detector.period_ticks())
