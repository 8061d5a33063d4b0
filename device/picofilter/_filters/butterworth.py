"""The filter with the flattest pass band."""

from .._checks import whole_number
from .biquads import Biquads
from .coefficient import check_cutoff, checked_rate
from .fixed import BITS, ONE, PI, as_typed, sine, warped


class Butterworth(Biquads):
    """|gain|² = 1 / (1 + (tan(pi f / rate_hz) / tan(pi cutoff_hz / rate_hz))**(±2 order)).

        smooth = Butterworth(50, 1000, order=4)
        level = smooth.update(adc.read_u16())

    A step overshoots, and the output saturates at ±2**bits. `cutoff_hz` can be set.
    """

    def __init__(
        self,
        cutoff_hz: float,
        rate_hz: float,
        order: int = 2,
        kind: str = "lowpass",
        *,
        bits: int = 16,
        kernel: str | None = None,
    ) -> None:
        self.order = order = whole_number("order", order, 1, 8)
        if kind not in ("lowpass", "highpass"):
            raise ValueError("kind must be 'lowpass' or 'highpass', not %r" % (kind,))
        self.rate_hz, self.kind = checked_rate(rate_hz), kind
        dampings = [2 * sine(PI * odd // (2 * order)) for odd in range(1, order, 2)]
        self._design = rate_hz, as_typed(rate_hz, 1), order, kind == "lowpass", dampings
        self._build(self._shapes_for(cutoff_hz), bits, kernel)
        self._cutoff_hz = cutoff_hz

    @property
    def cutoff_hz(self) -> float:
        return self._cutoff_hz

    @cutoff_hz.setter
    def cutoff_hz(self, cutoff_hz: float) -> None:
        if self._shapes and cutoff_hz != self._cutoff_hz:  # a subclass may store its argument
            self._retune(self._shapes_for(cutoff_hz))
        self._cutoff_hz = cutoff_hz

    def _shapes_for(self, cutoff_hz: float) -> "list[tuple[int, ...]]":
        rate_hz, rate, order, is_low, dampings = self._design
        check_cutoff(cutoff_hz, rate_hz)
        corner = warped(as_typed(cutoff_hz, 1), rate)
        square = corner * corner >> BITS
        shapes: list[tuple[int, ...]] = []
        if order & 1:  # one pole, with a second that its zero cancels
            zeros = (corner, corner, 0) if is_low else (0, ONE, ONE)
            shapes.append(zeros + (corner, corner + ONE, ONE))
        for damping in dampings:
            zeros = (square, 0, 0) if is_low else (0, 0, ONE)
            shapes.append(zeros + (square, damping * corner >> BITS, ONE))
        return shapes
