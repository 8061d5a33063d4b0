"""The chain runner, which takes samples through any row of links.

A link's output may have more than 16 bits. So samples are widened to words a piece at a time, go
through each stage in turn, and are saturated on the way back.
"""

from ..._compat import const, entry, virtual, zeros
from ..._native.intrinsics import address_of, samples_at
from ..block import BlockFilter
from ..filter import BITS, MODE, NARROW, STAGES
from .items import is_beyond, signed
from .kernel import SIGNED_SOURCE, SIGNED_TARGET, Kernel, stage_of

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..._compat import Samples, Words

_PIECE = const(248)


class AnyLink:
    def __init__(self, state: "Words", following: "AnyLink | None") -> None:
        self.state = state
        self.following = following

    @virtual
    def seed_stage(self, stage: "Words", sample: int) -> int:
        raise NotImplementedError

    @virtual
    def run_stage(self, stage: "Words", words: "Words", count: int) -> None:
        raise NotImplementedError

    def seed(self, sample: int) -> int:
        for number in range(self.state[STAGES]):
            sample = self.seed_stage(stage_of(self.state, number), sample)
        self.state[MODE] = NARROW
        return _saturated(sample, self.state[BITS])

    def run(self, words: "Words", count: int) -> None:
        for number in range(self.state[STAGES]):
            self.run_stage(stage_of(self.state, number), words, count)
        if self.following:  # as the runner saturates the last link's
            _saturate(words, count, self.state[BITS])


class ChainRunner(Kernel):
    """`state` is the last link's, as a Ctrl-C may have left the row half seeded."""

    @entry
    def __init__(self, state: "Words", first: AnyLink) -> None:
        words = zeros("i", _PIECE)
        super().__init__(state, True, words, _PIECE)
        self.first = first

    def seed(self, sample: int) -> None:
        link: AnyLink | None = self.first
        while link:
            sample = link.seed(sample)
            link = link.following

    def step(self, sample: int) -> int:
        self.words[0] = sample
        self._run_links(1)
        return _saturated(self.words[0], self.state[BITS])

    def run(self, source: "Samples", target: "Samples", count: int, signs: int) -> None:
        self.run_pieces(source, target, count, signs, 0)

    def run_words(self, count: int) -> None:
        self._run_links(count)
        _saturate(self.words, count, self.state[BITS])

    def run_pieces(
        self, source: "Samples", target: "Samples", count: int, signs: int, centre: int
    ) -> None:
        """`centre` is added to what goes into an unsigned target."""
        while count > 0:
            piece = min(count, _PIECE)
            widen(source, self.words, piece, signs & SIGNED_SOURCE)
            self._run_links(piece)
            if signs & SIGNED_TARGET:
                narrow_signed(target, self.words, piece)
            else:
                narrow_unsigned(target, self.words, piece, centre)
            source = _after(source, piece)
            target = _after(target, piece)
            count -= piece

    def _run_links(self, count: int) -> None:
        link: AnyLink | None = self.first
        while link:
            link.run(self.words, count)
            link = link.following


class LiveChain(BlockFilter):
    @entry
    def __init__(self, runner: ChainRunner, centre: int) -> None:
        self.runner = runner
        self.centre = centre

    def restart(self, sample: int) -> None:
        self.runner.seed(sample)

    def run(self, samples: "Samples", start: int, stop: int) -> None:
        block = _after(samples, start)
        self.runner.run_pieces(block, block, stop - start, 0, self.centre)


def widen(samples: "Samples", words: "Words", count: int, is_signed: int) -> None:
    for index in range(count):
        words[index] = signed(samples[index]) if is_signed else samples[index]


def narrow_unsigned(samples: "Samples", words: "Words", count: int, centre: int) -> None:
    for index in range(count):
        samples[index] = min(max(words[index] + centre, 0), 65535)


def narrow_signed(samples: "Samples", words: "Words", count: int) -> None:
    for index in range(count):
        samples[index] = min(max(words[index], -32768), 32767)


def _saturate(words: "Words", count: int, bits: int) -> None:
    for index in range(count):
        if is_beyond(words[index], bits):
            words[index] = _saturated(words[index], bits)


def _saturated(sample: int, bits: int) -> int:
    return sample >> 31 ^ (1 << bits) - 1 if is_beyond(sample, bits) else sample


def _after(samples: "Samples", count: int) -> "Samples":
    return samples_at(address_of(samples) + 2 * count)
