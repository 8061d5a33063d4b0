"""The kernel for a lone link with `fits`, which filters 16-bit samples with no copy.

This is a template: the generator makes one for each such family, which then stands for `lowpass`.
"""

from ..._compat import const, entry, zeros
from ..filter import MODE, NARROW, STAGES
from ..lowpass import fits, seed, step
from .items import signed
from .kernel import SIGNED_SOURCE, SIGNED_TARGET, Kernel, stage_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..._compat import Samples, Words

_PIECE = const(4)


def filter_unsigned(source: "Samples", target: "Samples", stage: "Words", count: int) -> None:
    for index in range(count):
        target[index] = step(stage, source[index])


def filter_signed(source: "Samples", target: "Samples", stage: "Words", count: int) -> None:
    for index in range(count):
        target[index] = step(stage, signed(source[index]))


class Direct(Kernel):
    @entry
    def __init__(self, state: "Words", takes_mixed_signs: bool) -> None:
        words = zeros("i", _PIECE)
        super().__init__(state, takes_mixed_signs, words, _PIECE)

    def seed(self, sample: int) -> None:
        for number in range(self.state[STAGES]):
            sample = seed(stage_of(self.state, number), sample)
        self.state[MODE] = NARROW

    def step(self, sample: int) -> int:
        for number in range(self.state[STAGES]):
            sample = step(stage_of(self.state, number), sample)
        return sample

    def run(self, source: "Samples", target: "Samples", count: int, signs: int) -> None:
        low = -32768 if signs else 0
        if signs == SIGNED_TARGET or not self._fits(low):
            for index in range(count):
                sample = source[index]
                output = self.step(signed(sample) if signs & SIGNED_SOURCE else sample)
                target[index] = min(max(output, low), low + 65535)
            return
        for number in range(self.state[STAGES]):
            if signs:
                filter_signed(source, target, stage_of(self.state, number), count)
            else:
                filter_unsigned(source, target, stage_of(self.state, number), count)
            source = target

    def run_words(self, count: int) -> None:
        for index in range(count):
            self.words[index] = self.step(self.words[index])

    def _fits(self, low: int) -> bool:
        for number in range(self.state[STAGES]):
            if not fits(stage_of(self.state, number), low, low + 65535):
                return False
        return True
