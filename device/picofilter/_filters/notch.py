"""The filter that removes one frequency."""

from .._checks import number
from .biquads import Biquads
from .fixed import BITS, FLOAT_BITS, ONE, as_typed, warped
from .section_design import cannot_hold


class Notch(Biquads):
    """gain = (s² + w²) / (s² + b (1 + w²) s + w²), as `scipy.signal.iirnotch` has it.

        dehum = Notch(50, 1000)
        level = dehum.update(adc.read_u16())

    Here s = (z - 1) / (z + 1), w = tan(pi hz / rate_hz) and b = tan(pi width_hz / rate_hz). A step
    rings, and the output saturates at ±2**bits. `hz` can be set, and a default width follows it.
    """

    def __init__(
        self,
        hz: float,
        rate_hz: float,
        width_hz: float | None = None,
        *,
        bits: int = 16,
        kernel: str | None = None,
    ) -> None:
        self.rate_hz = number("rate_hz", rate_hz, 1e-6, 1e9)
        self._design = rate_hz, width_hz
        self._build(self._shapes_for(hz), bits, kernel)
        self._hz = hz
        self.width_hz = hz / 10 if width_hz is None else width_hz

    @property
    def hz(self) -> float:
        return self._hz

    @hz.setter
    def hz(self, hz: float) -> None:
        if self._shapes and hz != self._hz:  # a subclass may store its argument
            self._retune(self._shapes_for(hz))
            self.width_hz = self._design[1] or hz / 10
        self._hz = hz

    def _shapes_for(self, hz: float) -> "list[tuple[int, ...]]":
        rate_hz, width_hz = self._design
        number("hz", hz, rate_hz / 100_000.1, rate_hz * 0.499)
        if width_hz is not None:
            number("width_hz", width_hz, hz / 200.01, rate_hz * 0.499)
        roughly = as_typed(hz, 1)
        width = roughly // 10 if width_hz is None else as_typed(width_hz, 1)
        # So many digits that the last one costs at most a tenth of the depth.
        parts = 20_000 * roughly // width
        if parts >> FLOAT_BITS + 1 and (hz != int(hz) or rate_hz != int(rate_hz)):
            raise cannot_hold("so narrow a notch needs a whole hz and rate_hz with these floats")
        rate = as_typed(rate_hz, parts)
        square = warped(as_typed(hz, parts), rate) ** 2 >> BITS
        damping = warped(width, rate) * (ONE + square) >> BITS
        return [(square, 0, ONE, square, damping, ONE)]
