"""Fits a user's filter into the live path."""

from .._clock import CLOCK_HZ
from .._compat import const
from .._native import load
from .block import BlockFilter
from .chain import Chain, rate_of, recipes_of, suits_rate

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .._compat import Samples

_CYCLES_A_SECOND = const(65_000_000)  # what a filter may take, beside the rest of the live path
_POLLED_CYCLES_A_SECOND = const(20_000_000)
_BLOCKS_A_SECOND = const(1600)
_LINK_CYCLES_A_BLOCK = const(1800)
_RUNNER_CYCLES = const(110)
_THUMB_SECTION_CYCLES = const(90)
_PLAIN_SLOWNESS = const(30)


def live_cycles(
    given: "Any", rate_hz: int, other_cycles: int, is_polled: bool, is_bytecode: bool
) -> "tuple[int, int]":
    """The cycles for a sample and for a block, or ValueError if it cannot run at this rate."""
    recipes = recipes_of(given)
    if given._links[0].bits < 16:
        raise ValueError("live samples have 16 bits, and this filter was made for fewer")
    if is_bytecode:
        each_block, each_sample = 0, _PLAIN_SLOWNESS * sum(recipe[3] for recipe in recipes)
    else:
        each_block, each_sample = _LINK_CYCLES_A_BLOCK * (len(recipes) + 1), 0
        for family, row, _, cycles in recipes:
            each_sample += _THUMB_SECTION_CYCLES * len(row) if family == "section" else cycles
        if recipes[1:] or recipes[0][0] != "section":
            each_sample += _RUNNER_CYCLES
    each_sample += other_cycles
    budget = _POLLED_CYCLES_A_SECOND if is_polled or is_bytecode else _CYCLES_A_SECOND
    highest_hz = max((budget - each_block * _BLOCKS_A_SECOND) // each_sample, 1)
    if rate_hz > highest_hz:
        highest_hz = CLOCK_HZ // (CLOCK_HZ // highest_hz + 1)  # a rate that the ADC can make
        raise ValueError(
            "this filter is too slow for a rate_hz of %d: it can hold %d%s"
            % (rate_hz, highest_hz, ", which is too few to run live" if highest_hz < 1000 else "")
        )
    if not suits_rate(given, rate_hz):
        raise ValueError(
            "the filter was made for a rate_hz of %s, but samples come at %d"
            % (rate_of(given), rate_hz)
        )
    return each_sample, each_block


def live_filter(given: "Any", is_compiled: bool) -> BlockFilter:
    """`given` with a state of its own. What blocks DC comes out about 32768."""
    chain = Chain(given)
    swing = chain.update(16384)
    chain.reset()
    swing -= chain.update(0)
    centre = 32768 if abs(swing) < 4096 else 0
    if not is_compiled:
        return _PlainChain(chain, centre)
    image = load("_native.generated.chains")
    return image.LiveChain(load("_native.filters").chain_runner(image, chain._links), centre)


class _PlainChain(BlockFilter):
    def __init__(self, chain: Chain, centre: int) -> None:
        self._chain = chain
        self._centre = centre

    def restart(self, sample: int) -> None:
        self._chain.reset()

    def run(self, samples: "Samples", start: int, stop: int) -> None:
        update = self._chain.update
        for index in range(start, stop):
            samples[index] = min(max(update(samples[index]) + self._centre, 0), 65535)
