"""ShiftLowPass's arithmetic in plain Python. It defines what the native kernels return."""

from ._compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import MutableSequence

    from ._filter import Filter

_SMALLER_SHIFT = const(0)
_SHIFT = const(1)
_MODE = const(3)
_OUTPUT = const(6)
_REMAINDER = const(7)

_type, _int = type, int  # a board finds a global several times faster than a built-in


def update(self: "Filter", sample: int) -> int:
    """Filters one sample."""
    state = self._state
    if not (_type(sample) is _int and -65536 <= sample <= 65535 and state[_MODE]):
        sample = self._admit(sample)
    # Few names: a board takes a larger frame from the heap.
    shift = state[_SHIFT]
    smaller = state[_SMALLER_SHIFT]
    sample -= state[_OUTPUT]
    remainder = state[_REMAINDER] + sample
    if smaller:  # whole counts and fraction go in apart, as their sum could outgrow a small int
        state[_OUTPUT] = (sample >> smaller) + state[_OUTPUT]
        remainder += (sample & ((1 << smaller) - 1)) << (shift - smaller)
    state[_OUTPUT] = sample = (remainder >> shift) + state[_OUTPUT]
    state[_REMAINDER] = remainder & ((1 << shift) - 1)
    return sample


def block(
    state: "MutableSequence[int]",
    samples: "MutableSequence[int]",
    start: int,
    stop: int,
    source: "MutableSequence[int] | None" = None,
) -> None:
    """Filters samples[start:stop] in place, or the same part of `source` into it."""
    shift = state[_SHIFT]
    smaller = state[_SMALLER_SHIFT]
    mask = (1 << shift) - 1
    output = state[_OUTPUT]
    remainder = state[_REMAINDER]
    if source is None:
        source = samples
    for index in range(start, stop):
        difference = source[index] - output
        remainder += difference
        if smaller:
            output += difference >> smaller
            remainder += (difference & ((1 << smaller) - 1)) << (shift - smaller)
        samples[index] = output = output + (remainder >> shift)
        remainder &= mask
    state[_OUTPUT] = output
    state[_REMAINDER] = remainder
