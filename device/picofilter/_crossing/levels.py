"""Learns a signal's midpoint and a hysteresis to suit it from the signal's extremes."""

from .._compat import const

# Twelve ADC counts: noise of a few counts must never look like a signal.
MIN_HYSTERESIS = const(192)
MIN_SPAN = const(4 * MIN_HYSTERESIS)
_MAX_REVIEWS = const(4)  # a signal that never repeats its extremes is trusted after this many


class Levels:
    """`midpoint` and `hysteresis` are fixed where given. A learnt one is at least `least`."""

    def __init__(self, midpoint: int | None, hysteresis: int | None, least: int) -> None:
        self._learns_midpoint = midpoint is None
        self._learns_hysteresis = hysteresis is None
        self.midpoint = midpoint or 0
        self._least = least
        self.hysteresis = least if hysteresis is None else hysteresis
        self.min_span = 2 * hysteresis if hysteresis else 4 * least  # the smallest signal
        self.bottom = self.top = self.span = self._reviews = self._mark = 0
        self.trusted = self._marks_top = False

    def forget(self, sample: int) -> None:
        self.bottom = self.top = sample
        self.span = 0
        self.trusted = False
        self._reviews = 0

    def grow(self, bottom: int, top: int) -> None:
        """Takes in new extremes while no whole cycle has confirmed the old ones."""
        bottom = min(bottom, self.bottom)
        top = max(top, self.top)
        self._adopt(bottom, top, (bottom + top) >> 1)

    def mark(self, peak: int, is_top: bool) -> None:
        """Notes the peak before the first whole cycle, which should come again within it."""
        self._mark = peak
        self._marks_top = is_top

    def review(self, bottom: int, top: int) -> None:
        """Takes in the extremes of one or more whole cycles."""
        span = top - bottom
        midpoint = (bottom + top) >> 1
        if not self.trusted:
            rise = abs(top - self.top)
            fall = abs(bottom - self.bottom)
            repeats = max(rise, fall) <= span >> 4 or self._reviews >= _MAX_REVIEWS - 1
            is_settled = self._is_settled(bottom, top)
            self.trusted = is_settled and repeats
            self._reviews += 1
        elif abs(span - self.span) <= span >> 3:
            midpoint = self.midpoint + ((midpoint - self.midpoint + 2) >> 2)
        else:
            # A cycle that straddles a sag is lopsided and says nothing about the bias.
            midpoint = self.midpoint
        self._adopt(bottom, top, midpoint)

    def _is_settled(self, bottom: int, top: int) -> bool:
        """False while the bias keeps moving one way, as it does while its capacitor charges."""
        drift = bottom + top - self._mark
        if not self._reviews:
            drift = ((top if self._marks_top else bottom) - self._mark) << 1
        has_turned = self._reviews > 1 and drift ^ self._drift < 0
        self._mark = bottom + top
        self._drift: int = drift
        if 0 <= min(bottom, self.bottom) <= self._least << 1:  # a rail hides some of the drift
            return has_turned or (self._reviews > 0 and abs(drift) <= (top - bottom) >> 9)
        return has_turned or abs(drift) <= (top - bottom) >> (7 if self._reviews else 6)

    def _adopt(self, bottom: int, top: int, midpoint: int) -> None:
        self.bottom = bottom
        self.top = top
        self.span = span = top - bottom
        if self._learns_midpoint:
            self.midpoint = midpoint
        else:
            midpoint = self.midpoint
        if self._learns_hysteresis:
            hysteresis = span >> 4
            # An off-centre signal must still reach both thresholds.
            reach = min(top - midpoint, midpoint - bottom) >> 1
            if 0 < reach < hysteresis:
                hysteresis = reach
            self.hysteresis = max(hysteresis, self._least)
