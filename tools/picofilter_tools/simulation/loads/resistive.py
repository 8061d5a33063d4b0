"""A resistive load behind an ideal triac or MOSFET, on half sines between the true crossings."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...common.arrays import Floats
from ..crossings import TrueCrossings

_LONGEST_CYCLES = 0.9  # a longer stretch between two crossings is a gap in a recording
_BURST_LEAD = 0.25  # of a half cycle: a gate that rises this near the end is for the next one


@dataclass(frozen=True)
class Load:
    """Trailing-edge dimming has a MOSFET. The other kinds have a triac, which latches on.

    A triac turns off where the waveform itself crosses, which harmonics move from the true place.
    """

    kind: str
    starts_s: Floats  # of each half cycle
    ends_s: Floats
    own_starts_s: Floats  # of the same, as the switch sees them
    own_ends_s: Floats
    peaks: Floats  # signed, in units of the undisturbed amplitude
    rises_s: Floats  # of the gate
    falls_s: Floats  # infinite for a pulse that the signal's end cut short

    @classmethod
    def of(
        cls,
        kind: str,
        truth: TrueCrossings,
        gains: Floats,
        edges_s: Floats,
        offset_s: float,
        shifts_s: Floats | float = 0,
    ) -> "Load":
        """`gains` has one for each half cycle. The gate is low until the first of `edges_s`.

        The waveform's own crossings are `shifts_s` after the true ones.
        """
        times_s = truth.times_s + offset_s
        own_s = times_s if kind == "trailing" else np.maximum.accumulate(times_s + shifts_s)
        whole = np.diff(times_s) < _LONGEST_CYCLES / truth.frequency_hz
        peaks = np.where(truth.rising[:-1], gains, -gains)
        rises_s = edges_s[::2]
        falls_s = np.append(edges_s[1::2], np.inf)[: len(rises_s)]
        starts_s, ends_s = times_s[:-1][whole], times_s[1:][whole]
        own_starts_s, own_ends_s = own_s[:-1][whole], own_s[1:][whole]
        return cls(kind, starts_s, ends_s, own_starts_s, own_ends_s, peaks[whole], rises_s, falls_s)

    @cached_property
    def shares(self) -> Floats:
        """Of each half cycle's energy, how much the load takes."""
        halves, on_s, off_s = self._conduction
        taken = _energy(self._within(halves, off_s)) - _energy(self._within(halves, on_s))
        return np.bincount(halves, taken, len(self.starts_s)).astype(np.float64)

    def power(self, halves: NDArray[np.intp]) -> float | None:
        """Over these half cycles, as a share of what a load that is always on would take."""
        full = ((self.ends_s - self.starts_s) * self.peaks**2)[halves]
        return float(self.shares[halves] @ full / full.sum()) if full.any() else None

    def least_margin_s(self) -> float | None:
        margins_s = self.margins_s()[1]
        return float(margins_s.min()) if len(margins_s) else None

    def margins_s(self) -> tuple[Floats, Floats]:
        """Each fall of the gate, and the time left of its half cycle; negative if it is late."""
        marks_s = self.rises_s
        if self.kind == "trailing":  # a rise that is meant for the crossing may come just before it
            marks_s = (self.rises_s + self.falls_s) / 2
        elif self.kind == "burst" and len(self.starts_s):  # it is meant to come before it
            marks_s = self.rises_s + _BURST_LEAD * np.median(self.ends_s - self.starts_s)
        halves, known = _halves_at(marks_s, self.own_starts_s, self.own_ends_s)
        known &= np.isfinite(self.falls_s)
        return self.falls_s[known], self.own_ends_s[halves[known]] - self.falls_s[known]

    def voltages(self, times_s: Floats) -> tuple[Floats, Floats]:
        """The supply's and the load's; NaN where the crossings are not known."""
        halves, known = _halves_at(times_s, self.starts_s, self.ends_s)
        supply = np.full(len(times_s), np.nan)
        halves = halves[known]
        supply[known] = self.peaks[halves] * np.sin(np.pi * self._within(halves, times_s[known]))
        _, on_s, off_s = self._conduction
        is_on = np.searchsorted(on_s, times_s, "right") > np.searchsorted(off_s, times_s, "right")
        return supply, supply * is_on

    @cached_property
    def _conduction(self) -> tuple[NDArray[np.intp], Floats, Floats]:
        """Each stretch in which the switch is on: its half cycle, its start and its end."""
        firsts = np.searchsorted(self.own_ends_s, self.rises_s, "right")
        counts = np.searchsorted(self.own_starts_s, self.falls_s) - firsts
        pulses = np.repeat(np.arange(len(counts)), counts)
        halves = firsts[pulses] + np.arange(len(pulses)) - (counts.cumsum() - counts)[pulses]
        on_s = self.rises_s[pulses].clip(self.starts_s[halves], self.ends_s[halves])
        if self.kind == "trailing":
            return halves, on_s, np.minimum(self.falls_s[pulses], self.ends_s[halves])
        halves, earliest = np.unique(halves, return_index=True)
        return halves, on_s[earliest], self.ends_s[halves]

    def _within(self, halves: NDArray[np.intp], times_s: Floats) -> Floats:
        return (times_s - self.starts_s[halves]) / (self.ends_s - self.starts_s)[halves]


def _halves_at(
    times_s: Floats, starts_s: Floats, ends_s: Floats
) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """The half cycle of each, and whether it lies in one."""
    halves = np.searchsorted(ends_s, times_s, "right")
    return halves, np.searchsorted(starts_s, times_s, "right") > halves


def _energy(fraction: Floats) -> Floats:
    """The share of a half sine's energy that lies in its first `fraction`."""
    return fraction - np.sin(2 * np.pi * fraction) / (2 * np.pi)
