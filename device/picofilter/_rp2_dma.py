"""Borrows DMA channels without the firmware's knowledge.

From MicroPython 1.27 a soft reset aborts every channel that the firmware has handed out. These
have to run through one, as it is they that stop the ADC and take the pin low.
"""

import rp2
from machine import mem32

from ._compat import const

DMA_BASE = 0x50000000
CHANNEL_BYTES = const(0x40)
_AL1_CTRL_BYTE = const(0x10)
# Where to read and where to write back READ_ADDR, WRITE_ADDR, TRANS_COUNT's reload and CTRL.
_SETTINGS = ((0, 0), (4, 4), (0x804, 8), (_AL1_CTRL_BYTE, _AL1_CTRL_BYTE))

_CTRL_QUIET_AND_ENABLED = const(1 << 21 | 1)
_CTRL_CHAIN_TO_SHIFT = const(11)
_CTRL_TREQ_SHIFT = const(15)
_UNPACED = const(0x3F)

_claimed: "list[rp2.DMA]" = []  # the busy ones stay, as giving one back would abort its transfer


def idle_channels(count: int) -> "list[int]":
    """The numbers of the last idle ones, disabled. The firmware hands them out from the first."""
    try:
        numbers = _all_idle_channels()
    except KeyboardInterrupt:
        _all_idle_channels()  # or some would stay claimed
        raise
    if len(numbers) < count:
        raise OSError("LiveFilter needs three free DMA channels, and another for out_pin")
    numbers = sorted(numbers)[-count:]
    for number in numbers:
        mem32[DMA_BASE + CHANNEL_BYTES * number + _AL1_CTRL_BYTE] = 0
    return numbers


def control_word(fields: int, chain_to: int, request: int = _UNPACED) -> int:
    """A channel that chains to itself does not chain."""
    routing = request << _CTRL_TREQ_SHIFT | chain_to << _CTRL_CHAIN_TO_SHIFT
    return fields | routing | _CTRL_QUIET_AND_ENABLED


def _all_idle_channels() -> "list[int]":
    try:
        while True:  # there is no other way to ask which are free
            _claimed.append(rp2.DMA())
    except OSError:
        pass
    numbers = []
    for channel in _claimed[:]:
        if not channel.active():
            numbers.append(channel.channel)
            _give_back_unchanged(channel)
    return numbers


def _give_back_unchanged(channel: "rp2.DMA") -> None:
    """Closing clears it, and other code may be using it through its registers too."""
    base = DMA_BASE + CHANNEL_BYTES * channel.channel
    settings = [(base + write_at, mem32[base + read_at]) for read_at, write_at in _SETTINGS]
    channel.close()
    _claimed.remove(channel)
    for address, value in settings:
        mem32[address] = value
