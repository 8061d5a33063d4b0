"""ShiftLowPass's block loop in viper. `_shift_plain` defines the results."""

# mypy: ignore-errors
# ruff: noqa: ANN202, F821
import micropython

from ._compat import const

_SMALLER_SHIFT = const(0)
_SHIFT = const(1)
_SOURCE_OFFSET = const(4)
_IS_SIGNED = const(5)
_OUTPUT = const(6)
_REMAINDER = const(7)


@micropython.viper
def block(state: ptr32, samples: ptr16, start: int, stop: int):
    samples = ptr16(int(samples) + (stop << 1))
    source = ptr16(int(samples) + state[_SOURCE_OFFSET])
    sign = state[_IS_SIGNED] & 0x8000
    shift = state[_SHIFT]
    smaller = state[_SMALLER_SHIFT]
    # Offset to unsigned, the output and its remainder fit one word.
    output = uint(state[_OUTPUT] + sign)
    total = (output << shift) + state[_REMAINDER]
    index = start - stop if start < stop else 0
    while index:
        if smaller:
            total = (uint(source[index] ^ sign) - output << (shift - smaller)) + total
        total = uint(source[index] ^ sign) - output + total
        output = total >> shift
        samples[index] = output - sign
        index += 1
    state[_OUTPUT] = output - sign
    state[_REMAINDER] = total - (output << shift)
