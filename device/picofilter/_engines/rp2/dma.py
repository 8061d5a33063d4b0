"""DMA channels that run on through a soft reset, as it is they that then take the pin low.

From MicroPython 1.27 the reset closes every `rp2.DMA`, which aborts its channel. So there the
object is made to look closed already, while the channel stays claimed. The reset then leaves the
channel claimed too, and the next `reserve` knows it by a mark in its control register.
"""

import sys

import rp2
from machine import mem8, mem32

from ..._compat import const
from . import registers as r

_MARK = r.CTRL_SNIFF_EN | r.CTRL_IRQ_QUIET | r.CTRL_RING_SEL | r.CTRL_HIGH_PRIORITY
_NUMBER_BYTE = const(4)  # of an `rp2.DMA`
_CLOSED = const(0xFF)

_RESET_ABORTS = sys.implementation.version >= (1, 27)
_reserved: "list[int]" = []
_handles: "list[rp2.DMA]" = []


def reserve(count: int) -> "list[int]":
    """The numbers of that many channels, which are ours until `release`."""
    if _RESET_ABORTS:
        _reserved[:] = [n for n in range(r.DMA_CHANNELS) if mem32[_control(n)] & _MARK == _MARK]
    while len(_reserved) < count:
        try:
            handle = rp2.DMA()
        except OSError:
            raise OSError("LiveFilter needs three free DMA channels, and another for out_pin")
        _handles.append(handle)
        _reserved.append(handle.channel)
        mem32[_control(handle.channel)] = _MARK
        mem8[id(handle) + _NUMBER_BYTE] = _CLOSED if _RESET_ABORTS else handle.channel
    return _reserved[:count]


def release() -> None:
    if _reserved and not _handles:  # they are an earlier program's
        try:
            _handles.append(rp2.DMA())
        except OSError:
            return
        _handles[0].close()
    while _reserved:
        handle = _handles.pop() if len(_handles) > 1 else _handles[0]
        mem8[id(handle) + _NUMBER_BYTE] = _reserved.pop()
        handle.close()
    _handles.clear()


def control_word(fields: int, chain_to: int, request: int = r.DREQ_UNPACED) -> int:
    """A channel that chains to itself does not chain."""
    routing = request << r.CTRL_TREQ_SHIFT | chain_to << r.CTRL_CHAIN_TO_SHIFT
    return fields | routing | _MARK | r.CTRL_EN


def _control(number: int) -> int:
    return r.DMA_BASE + r.CHANNEL_BYTES * number + 4 * r.AL1_CTRL
