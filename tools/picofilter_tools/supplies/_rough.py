"""The demo's supply: several disturbances within a few cycles, so that one picture shows them."""

from dataclasses import replace

from . import _disturbances
from ._supply import Supply, sine

ABOUT_ROUGH = "5 kHz interference of 20%, with a spike and a dip to 40%"
_TONE_HZ, _TONE = 5000, 0.2


def rough(hz: float) -> Supply:
    base = _disturbances.steady(hz)
    spike = _disturbances.spike(base, 12.75 / hz)
    dip = _disturbances.dip(base, 14.5 / hz, 2 / hz, 0.4)
    return replace(
        base,
        gain=dip.gain,
        added=lambda t: spike.added(t) + _TONE * sine(_TONE_HZ * t),
        seconds=19.75 / hz,
        events_s=((spike.events_s[0][0], dip.events_s[0][1]),),
    )
