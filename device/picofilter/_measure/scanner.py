"""A detector that takes a whole buffer. It reads memory, so it is only compiled."""

from .._compat import const, entry
from .._filters.compiled.items import are_within, item_at
from .._native.intrinsics import address_of
from .detector import Detector
from .events import RISING

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._compat import Words

_MOST_BITS = const(29)


class Scanner:
    @entry
    def __init__(self, detector: Detector) -> None:
        self._detector = detector
        self._typecode = 0

    @entry
    def set_typecode(self, typecode: int) -> None:
        self._typecode = typecode

    @entry
    def count_crossings(self, buffer: "Words", count: int) -> int:
        """Or changes nothing and returns -1, if a sample is too wide."""
        address = address_of(buffer)
        if not are_within(address, count, self._typecode, _MOST_BITS):
            return -1
        crossings = 0
        for index in range(count):
            event = self._detector.update(item_at(address, index, self._typecode))
            crossings += abs(event) == RISING
        return crossings
