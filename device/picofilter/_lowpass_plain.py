"""LowPass's arithmetic in plain Python. It defines what the native kernels return."""

from ._compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import MutableSequence

_FACTOR = const(0)
_SHIFT = const(1)
_END = const(2)
_STAGES = const(6)


def step(state: "MutableSequence[int]", sample: int) -> int:
    shift = state[_SHIFT]
    for stage in range(_STAGES, state[_END], 2):
        output = state[stage]
        remainder = state[stage + 1] + state[_FACTOR] * (sample - output)
        state[stage] = sample = output + (remainder >> shift)
        state[stage + 1] = remainder & ((1 << shift) - 1)
    return sample


def block(
    state: "MutableSequence[int]",
    samples: "MutableSequence[int]",
    start: int,
    stop: int,
    source: "MutableSequence[int] | None" = None,
) -> None:
    """Filters samples[start:stop] in place, or the same part of `source` into it."""
    mantissa = state[_FACTOR]
    shift = state[_SHIFT]
    mask = (1 << shift) - 1
    if source is None:
        source = samples
    for stage in range(_STAGES, state[_END], 2):
        output = state[stage]
        remainder = state[stage + 1]
        for index in range(start, stop):
            remainder += mantissa * (source[index] - output)
            samples[index] = output = output + (remainder >> shift)
            remainder &= mask
        state[stage] = output
        state[stage + 1] = remainder
        source = samples
