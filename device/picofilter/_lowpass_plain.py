"""LowPass's arithmetic in plain Python. It defines what the native kernels return."""

from ._compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import MutableSequence

    from ._filter import Filter

_MANTISSA = const(0)
_SHIFT = const(1)
_END = const(2)
_MODE = const(3)
_STAGES = const(6)

_type, _int = type, int  # a board finds a global several times faster than a built-in


def update(self: "Filter", sample: int) -> int:
    """Filters one sample."""
    state = self._state
    if not (_type(sample) is _int and -65536 <= sample <= 65535 and state[_MODE]):
        sample = self._admit(sample)
    shift = state[_SHIFT]
    stage = _STAGES
    while stage < state[_END]:
        remainder = state[stage + 1] + state[_MANTISSA] * (sample - state[stage])
        state[stage] = sample = state[stage] + (remainder >> shift)
        state[stage + 1] = remainder & ((1 << shift) - 1)
        stage += 2
    return sample


def block(
    state: "MutableSequence[int]",
    samples: "MutableSequence[int]",
    start: int,
    stop: int,
    source: "MutableSequence[int] | None" = None,
) -> None:
    """Filters samples[start:stop] in place, or the same part of `source` into it."""
    mantissa = state[_MANTISSA]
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
