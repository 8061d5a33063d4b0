"""LowPass's arithmetic in viper, for 16-bit samples. `_lowpass_plain` defines the results."""

# mypy: ignore-errors
# ruff: noqa: ANN001, ANN201, F821
import micropython

from ._compat import const

_MANTISSA = const(0)
_SHIFT = const(1)
_END = const(2)
_MODE = const(3)
_SOURCE_OFFSET = const(4)
_IS_SIGNED = const(5)
_STAGES = const(6)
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
    stage = _STAGES
    while stage < state[_END]:
        remainder = state[stage + 1] + state[_MANTISSA] * (value - state[stage])
        whole = remainder >> state[_SHIFT]
        state[stage + 1] = remainder - (whole << state[_SHIFT])
        value = state[stage] + whole
        state[stage] = value
        stage += 2
    return value


@micropython.viper
def block(slots, samples, start: int, stop: int):
    state = ptr32(slots)
    target = ptr16(samples)
    source = ptr16(int(target) + state[_SOURCE_OFFSET])
    state[_SOURCE_OFFSET] = 0
    sign = state[_IS_SIGNED] & 0x8000
    mantissa = state[_MANTISSA]
    shift = state[_SHIFT]
    mask = (1 << shift) - 1
    stage = _STAGES
    while stage < state[_END]:
        output = state[stage]
        remainder = state[stage + 1]
        index = start
        while index < stop:
            remainder += mantissa * ((source[index] ^ sign) - sign - output)
            output += remainder >> shift
            remainder &= mask
            target[index] = output
            index += 1
        state[stage] = output
        state[stage + 1] = remainder
        source = target
        stage += 2
