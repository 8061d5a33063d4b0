"""Decides what counts as a crossing, when it happened, and when the signal has gone.

`scan` skips over the samples at which nothing happens. It stops where the signal leaves the
window in `watch` or a countdown ends, and `step` decides what that means and what to wait for
next. So the result does not depend on how the samples are split into blocks.

The hot classes of the live path have no properties: one would slow every attribute store.
"""

from array import array

from ._compat import const
from ._levels import MIN_HYSTERESIS, Levels
from ._samples_plain import HIGH, LEFT, LOW, MAXIMUM, MINIMUM, PREVIOUS, WATCH_SLOTS

# What `step` returns, besides 0.
RISING = const(1)
FALLING = const(-1)
STARTS_HIGH = const(2)  # the signal is above a fixed midpoint without having crossed it
TIMED_OUT = const(3)
FADED = const(4)
TOO_FAST = const(5)

MIN_SPAN = 4 * MIN_HYSTERESIS
FAR = const((1 << 29) - 1)  # beyond any sample and any wait; also the crossing counter's mask
_MAX_INTERVAL_TICKS = const(1 << 28)
_FIRST_TIMEOUT_MS = const(55)
_LOOK_MS = const(8)  # how often the levels are looked at while there is no signal to follow
_REVIEW_MS = const(14)  # under a cycle at 65 Hz, yet too long for chatter to shrink the levels
_MAX_HOLDOFF_MS = const(3)
_FIRST_PATIENCE = const(8)
_MAX_STEADINESS = const(4)
_BURST = const(4)  # crossings in too quick a succession that are let through


class Detector:
    """Intervals are in ticks, `sample_ticks` to a sample; ages and waits are in samples."""

    def __init__(
        self,
        rate_hz: float,
        sample_ticks: int,
        midpoint: int | None,
        hysteresis: int | None,
        timeout_ms: int | None,
        *,
        min_span: int = MIN_SPAN,
        min_holdoff: int = 0,
        min_interval_ticks: int = 0,
        timeout_lead: int = 0,
        checks_span: bool = False,
    ) -> None:
        per_second = round(rate_hz)
        self._sample_ticks = sample_ticks
        self._max_age = _MAX_INTERVAL_TICKS // sample_ticks
        self._look_every = max(1, per_second * _LOOK_MS // 1000)
        self._review_every = per_second * _REVIEW_MS // 1000
        self._max_holdoff = per_second * _MAX_HOLDOFF_MS // 1000
        self._min_holdoff = min_holdoff
        self._min_interval = min_interval_ticks
        self._timeout_lead = timeout_lead
        self._timeout_follows_period = timeout_ms is None
        first_ms = _FIRST_TIMEOUT_MS if timeout_ms is None else timeout_ms
        self._first_timeout = self._early(per_second * first_ms // 1000) if first_ms else 0
        # With this much given there is nothing to learn before the first crossing counts.
        has_levels = midpoint is not None and (hysteresis is not None or timeout_ms == 0)
        self._eager = has_levels and not checks_span
        self.levels = Levels(midpoint, hysteresis, 2 * hysteresis if hysteresis else min_span)
        self.watch = array("i", [0] * WATCH_SLOTS)
        self.crossings = 0
        self.before = 0  # how long before its sample the last crossing came
        self._forget(0)
        self.restart()

    def restart(self) -> None:
        """Starts afresh from the next sample, as after a gap in the stream."""
        self._lose_period()
        self._seeded = False
        self.watch[LEFT] = self._waited = 1

    def _lose_period(self) -> None:
        self.interval = self.period = self._expected = self.steadiness = 0
        self._timed = False
        self._timeout = 0  # runs from a crossing that counted
        self._next_timeout = self._first_timeout

    def _forget(self, sample: int) -> None:
        self._lose_period()
        self.levels.forget(sample)
        self._open_review(sample)
        self._unreviewed = -1  # whole cycles begin at the next crossing
        self._side = self._age = self._holdoff = self._debt = self._stirs = 0
        self._rest = sample
        self._patience = _FIRST_PATIENCE
        self._looking = True
        self._look_in = self._look_every
        self._low = -FAR
        self._high = FAR
        if self._eager:
            self._set_thresholds()

    def _open_review(self, sample: int) -> None:
        self._bottom = self._top = sample
        self._unreviewed = 0
        self._review_in = self._review_every

    def step(self, sample: int) -> int:
        """Handles the sample at which `scan` stopped."""
        watch = self.watch
        if self._seeded:
            elapsed = self._waited - watch[LEFT]
            if self._age < FAR:
                self._age += elapsed
            self._look_in -= elapsed if self._looking else 0
            if watch[MAXIMUM] > self._top:
                self._top = watch[MAXIMUM]
            if watch[MINIMUM] < self._bottom:
                self._bottom = watch[MINIMUM]
        else:
            self._forget(sample)
            self._seeded = True

        if self._looking and self._look_in <= 0:
            self._look(sample)
        side = self._side
        if sample > self._high:
            side = RISING
        elif sample < self._low:
            side = FALLING

        event = 0
        wait = self._max_age  # so that the times that an engine keeps are never half a wrap old
        if side != self._side and self._age >= self._holdoff:
            event = self._cross(side, sample)
        elif self._timeout and self._age >= self._timeout:
            event = self._time_out(sample)

        low = self._low if self._side != FALLING else -FAR
        high = self._high if self._side != RISING else FAR
        if not low <= sample <= high:
            low = -FAR
            high = FAR
            wait = max(1, self._holdoff - self._age)
        if self._timeout and self._timeout - self._age < wait:
            wait = self._timeout - self._age
        if self._looking and self._look_in < wait:
            wait = self._look_in
        watch[LOW] = low
        watch[HIGH] = high
        watch[LEFT] = self._waited = wait
        watch[MINIMUM] = watch[MAXIMUM] = watch[PREVIOUS] = sample
        return event

    def _cross(self, side: int, sample: int) -> int:
        first = not self._side
        self._side = side
        if first:
            return STARTS_HIGH if side == RISING and self._eager else 0

        beyond = sample - (self._high if side == RISING else self._low)
        change = sample - self.watch[PREVIOUS]
        # After a holdoff or a change of levels both samples may be past the threshold.
        fraction = (beyond << 12) // change if 0 < beyond * side <= change * side else 0
        before = fraction * self._sample_ticks >> 12
        age = self._age
        interval = age * self._sample_ticks + self.before - before if age < self._max_age else 0
        self.before = before
        self._age = 0

        if self._debt or 0 < interval < self._min_interval:
            self._debt = max(0, self._debt + self._min_interval - interval) if interval else 0
            if self._debt > _BURST * self._min_interval:
                self._forget(sample)
                self._holdoff = self._look_every
                return TOO_FAST

        levels = self.levels
        self._stirs = 0
        self._unreviewed += 1
        if self._review_in > 0:
            self._review_in -= age
        if self._unreviewed >= 2 and self._review_in <= 0 and not self._review(sample):
            was_trusted = levels.trusted
            self._forget(sample)
            return FADED if was_trusted else 0
        if not (levels.trusted or self._eager):
            self._holdoff = self._min_holdoff
            if not self._unreviewed:
                self._open_review(sample)
            return 0

        self._looking = not levels.trusted
        self.crossings = (self.crossings + 1) & FAR
        self._measure(interval)
        return side

    def _measure(self, interval: int) -> None:
        """Updates the period, and the holdoff and timeout that follow from it."""
        if not self._timed:
            interval = 0  # it began at a crossing that did not count
            self._timed = True
        earlier = self.interval
        self.interval = interval
        period = interval + earlier if interval and earlier else 0
        drift = period - self._expected
        slack = period >> 3
        if period and -slack <= drift <= slack:
            self._expected += (drift + 4) >> 3
            if self.steadiness < _MAX_STEADINESS:
                self.steadiness += 1
            if self._timeout_follows_period:
                self._next_timeout = self._early((period + (period >> 2)) // self._sample_ticks * 2)
        else:
            self._expected = period
            if self.steadiness:
                self.steadiness -= 1
        self.period = self._expected
        self._timeout = self._next_timeout
        # Ringing cannot double an edge if a steady signal's half cycle lasts a quarter of the last.
        holdoff = (earlier >> 2) // self._sample_ticks if self.steadiness else 0
        if holdoff > self._max_holdoff:
            holdoff = self._max_holdoff
        self._holdoff = holdoff if holdoff > self._min_holdoff else self._min_holdoff

    def _early(self, timeout: int) -> int:
        """Shortens a timeout by the time that its effect takes to reach the pin."""
        return max(1, timeout - min(self._timeout_lead, timeout >> 1))

    def _review(self, sample: int) -> bool:
        levels = self.levels
        min_span = levels.min_span
        if self._top - self._bottom < min_span - (min_span >> 2) and not self._eager:
            return False
        levels.review(self._bottom, self._top)
        self._set_thresholds()
        self._open_review(sample)
        return True

    def _look(self, sample: int) -> None:
        """Grows the levels, and drops them if the signal keeps moving without crossing them."""
        levels = self.levels
        watch = self.watch
        self._look_in = self._look_every
        if max(watch[MAXIMUM] - self._rest, self._rest - watch[MINIMUM]) >= levels.min_span:
            self._rest = sample
            self._stirs += 1
            if self._stirs > self._patience and not self._eager:
                # It may only be slow, so the next attempt gets twice as long.
                patience = min(2 * self._patience, FAR)
                self._forget(sample)
                self._patience = patience
                return
        if not levels.trusted:
            levels.grow(self._bottom, self._top)
            if levels.span >= levels.min_span:
                self._set_thresholds()

    def _set_thresholds(self) -> None:
        levels = self.levels
        self._low = levels.midpoint - levels.hysteresis
        self._high = levels.midpoint + levels.hysteresis

    def _time_out(self, sample: int) -> int:
        if self.steadiness:
            self._forget(sample)
        else:
            # Perhaps a slow signal: keep its levels, so that its period can be measured.
            self._timeout = self.period = 0
            self._looking = True
            self._look_in = self._look_every
        return TIMED_OUT
