"""ShiftLowPass's arithmetic in viper, for 16-bit samples. `_shift_plain` defines the results."""

# mypy: ignore-errors
# ruff: noqa: ANN001, ANN201, F821
import micropython

from ._compat import const

_SMALLER_SHIFT = const(0)
_SHIFT = const(1)
_MODE = const(3)
_SOURCE_OFFSET = const(4)
_IS_SIGNED = const(5)
_OUTPUT = const(6)
_REMAINDER = const(7)
_NATIVE = const(2)


@micropython.viper
def update(self, sample) -> int:
    value = int(sample)
    state = ptr32(self._state)
    # `int` cuts a long integer to 32 bits. Only a small int is the same object after `|`.
    if (
        state[_MODE] != _NATIVE
        or uint(value + 32768) > uint(98303)
        or (sample | sample) is not sample
    ):
        return int(self._update_carefully(sample))
    shift = state[_SHIFT]
    smaller = state[_SMALLER_SHIFT]
    output = state[_OUTPUT]
    value -= output
    remainder = state[_REMAINDER] + value
    if smaller:
        output += value >> smaller
        remainder += (value & ((1 << smaller) - 1)) << (shift - smaller)
    output += remainder >> shift
    state[_OUTPUT] = output
    state[_REMAINDER] = remainder & ((1 << shift) - 1)
    return output


@micropython.viper
def block(slots, samples, start: int, stop: int):
    state = ptr32(slots)
    target = ptr16(samples)
    source = ptr16(int(target) + state[_SOURCE_OFFSET])
    state[_SOURCE_OFFSET] = 0
    sign = state[_IS_SIGNED] & 0x8000
    shift = state[_SHIFT]
    smaller = state[_SMALLER_SHIFT]
    # Offset to unsigned, the output and its remainder fit one word.
    output = state[_OUTPUT] + sign
    total = (output << shift) + state[_REMAINDER]
    while start < stop:
        difference = (source[start] ^ sign) - output
        total += difference
        if smaller:
            total += difference << (shift - smaller)
        output = (total >> shift) & 0xFFFF
        target[start] = output - sign
        start += 1
    state[_OUTPUT] = output - sign
    state[_REMAINDER] = total - (output << shift)
