"""Predict mode's output: queues each edge just before it is due, while the PLL is locked."""

from .._clock import TICKS_MASK
from .._compat import entry, virtual
from .._measure.arithmetic import ratio
from .._measure.pll.angles import HALF, wrapped
from .output import Output

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._measure.pll.predictor import Predictor


class PredictedOutput(Output):
    """An edge is queued at least `latency` before it is due. Samples are the PLL's."""

    @entry
    def __init__(self, predictor: "Predictor", pulse: int, offset: int, latency: int) -> None:
        super().__init__(pulse, offset)
        self.predictor = predictor
        self.skew = predictor.skew  # the PLL's phase at a rising crossing
        self._latency = latency
        self._ahead = self._least_ahead = 0  # samples from the PLL's step to the first edge
        self._target = self._next_due = 0  # the phase and the time of the next crossing

    def lock(self) -> None:
        predictor = self.predictor
        self._take_offset(self.wanted_offset)
        self._ahead = self._least_ahead
        self._target = (predictor.pll.nco.phase_at(self._ahead) - self.skew + HALF) & HALF

    def foresee(self, time: int, since: int) -> None:
        predictor = self.predictor
        pll = predictor.pll
        if not since:
            # After the offset has grown it waits, and so never looks back at an earlier crossing.
            self._ahead = max(self._ahead - pll.hop, self._least_ahead)
        ahead = self._ahead
        reach = since + 1 if predictor.is_prompt else pll.hop  # until it is asked again
        frequency = pll.nco.frequency_at(ahead)
        to_go = self._target - pll.nco.phase_at(ahead) + self.skew
        to_go = wrapped(to_go - (HALF >> 1)) + (HALF >> 1)
        while to_go < frequency * reach:
            samples = ((ahead - predictor.delay) << 12) + ratio(to_go << 5, frequency, 7)
            self._queue((time + predictor.ticks(samples) + self.offset) & TICKS_MASK)
            # A smaller offset may bring the next edge due too.
            self._ahead = max(ahead, self._least_ahead)
            to_go += HALF - (self._ahead - ahead) * frequency
            ahead = self._ahead

    def unlock(self, time: int) -> None:
        self.edges.withdraw(time)
        # A half cycle that has begun ends on time, and before any other begins.
        self.edges.finish(self._next_due)

    @virtual
    def act(self, crossing: int, half: int, rising: bool) -> None:
        """Queues the edges of the half cycle that begins at `crossing` and lasts `half` ticks."""
        self.edges.crossing(crossing, rising)

    def _queue(self, due: int) -> None:
        half = self.predictor.period >> 1
        self.act(due, half, not self._target)
        self._next_due = (due + half) & TICKS_MASK
        self._target ^= HALF
        if self.offset != self.wanted_offset:
            self._take_offset(self.edges.next_offset(self.offset, self.wanted_offset, half))

    def _take_offset(self, offset: int) -> None:
        predictor = self.predictor
        self.offset = offset
        # The first sample whose edge can still be made; a sample is known one sample late.
        self._least_ahead = (self._latency - offset) // predictor.sample_ticks + 2 + predictor.delay
