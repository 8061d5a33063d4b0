"""The cache between the core and its flash, whose misses rp2040py counts but does not time."""

from collections.abc import Collection
from typing import Any

_FLUSH = 0x04
_FIRST_IRQ = 16  # as an exception number
_CHARGE_EVERY_NS = 250


class FlashCache:
    def __init__(self, mcu: Any) -> None:
        self._cache, self._clock, self._core = mcu.xip_ctrl, mcu.clock, mcu.core
        self._mcu = mcu
        self._alarm = mcu.clock.create_alarm(self._stall)
        self._misses = self._charged = self._exception = 0
        self._miss_ns = 0.0
        self._cold_exceptions: Collection[int] = ()

    @property
    def misses(self) -> int:
        """A running count, of which to take differences. It clears the chip's own counters."""
        cache = self._cache
        self._misses += cache.ctr_acc - cache.ctr_hit
        cache.ctr_acc = cache.ctr_hit = 0
        return self._misses

    def empty(self) -> None:
        self._cache.write_uint32(_FLUSH, 1)

    def charge(self, miss_s: float, cold_irqs: Collection[int] = ()) -> None:
        """From now on each miss stalls the cores for `miss_s`, while the rest of the chip runs on.

        The cache is emptied whenever core 0 enters the handler of one of `cold_irqs`.
        `charge(0)` ends both.
        """
        self._miss_ns, self._charged = miss_s * 1e9, self.misses
        self._cold_exceptions = {_FIRST_IRQ + irq for irq in cold_irqs}
        self._exception = self._core.ipsr
        if miss_s or cold_irqs:
            self._alarm.schedule(0)
        else:
            self._alarm.cancel()

    def _stall(self) -> None:
        if (exception := self._core.ipsr) != self._exception:
            self._exception = exception
            if exception in self._cold_exceptions:
                self.empty()
        if owed := self.misses - self._charged:
            self._charged += owed
            self._clock.tick(owed * self._miss_ns)
        wait_ns = _CHARGE_EVERY_NS
        if self._core.waiting and not self._mcu.core1_running:  # only an alarm can wake it
            wait_ns = max(wait_ns, self._clock.nanos_to_next_alarm)
        self._alarm.schedule(wait_ns)
