"""Makes rp2040py's ADC keep its pace when its control register is written."""

from typing import Any

from rp2040py.peripherals.peripheral import BasePeripheral, atomic_update

_BASE_PAGE = 0x4004C
_CS = 0
_RUNNING_FREE = 1 << 3 | 1  # START_MANY and EN


class PacedADC(BasePeripheral):
    """Stands between the bus and the ADC.

    rp2040py starts a conversion at any write that leaves START_MANY set. The chip ignores even
    START_ONCE then, so `read_u16()` gets the last result of the running stream.
    """

    def __init__(self, mcu: Any) -> None:
        self._adc = mcu.adc
        super().__init__(mcu, self._adc.name)
        # DMA reads every sample, so a read goes straight to the compiled code.
        self.read_uint32 = self._adc.read_uint32  # type: ignore[method-assign]
        mcu.peripherals[_BASE_PAGE] = self

    def write_uint32(self, offset: int, value: int) -> None:
        self.write_uint32_atomic(offset, value, 0)

    def write_uint32_atomic(self, offset: int, value: int, atomic_type: int) -> None:
        adc = self._adc
        if offset == _CS and adc.cs & _RUNNING_FREE == _RUNNING_FREE:
            written = atomic_update(adc.cs, atomic_type, value) if atomic_type else value
            if written & _RUNNING_FREE == _RUNNING_FREE:
                was_busy, adc.busy = adc.busy, True
                adc.write_uint32_atomic(offset, value, atomic_type)
                adc.busy = was_busy
                return
            adc.multi_shot_alarm.cancel()
        adc.write_uint32_atomic(offset, value, atomic_type)
