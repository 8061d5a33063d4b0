"""ShiftLowPass's arithmetic in plain Python. It defines what the native kernels return."""

from ._compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import MutableSequence

_SMALLER_SHIFT = const(0)
_SHIFT = const(1)
_OUTPUT = const(6)
_REMAINDER = const(7)


def step(state: "MutableSequence[int]", sample: int) -> int:
    shift = state[_SHIFT]
    smaller = state[_SMALLER_SHIFT]
    output = state[_OUTPUT]
    difference = sample - output
    remainder = state[_REMAINDER] + difference
    if smaller:  # whole counts and fraction go in apart, as their sum could outgrow a small int
        output += difference >> smaller
        remainder += (difference & ((1 << smaller) - 1)) << (shift - smaller)
    state[_OUTPUT] = output = output + (remainder >> shift)
    state[_REMAINDER] = remainder & ((1 << shift) - 1)
    return output


def block(
    state: "MutableSequence[int]",
    samples: "MutableSequence[int]",
    start: int,
    stop: int,
    source: "MutableSequence[int]",
) -> None:
    for index in range(start, stop):
        samples[index] = step(state, source[index])
