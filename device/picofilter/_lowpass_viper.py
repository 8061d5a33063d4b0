"""LowPass's block loop in viper. `_lowpass_plain` defines the results."""

# mypy: ignore-errors
# ruff: noqa: ANN202, F821
import micropython

from ._compat import const

_MANTISSA = const(0)
_SHIFT = const(1)
_END = const(2)
_SOURCE_OFFSET = const(4)
_IS_SIGNED = const(5)
_STAGES = const(6)


# Viper spills less when the longer operand is on the left, and tests fastest against zero.
@micropython.viper
def block(state: ptr32, samples: ptr16, start: int, stop: int):
    samples = ptr16(int(samples) + 2 * stop)
    source = ptr16(int(samples) + state[_SOURCE_OFFSET])
    state[_SOURCE_OFFSET] = 0
    sign = state[_IS_SIGNED] & 0x8000
    mantissa = state[_MANTISSA]
    shift = state[_SHIFT]
    mask = (1 << shift) - 1
    stage = _STAGES
    while stage < state[_END] and start < stop:
        output = state[stage]
        remainder = state[stage + 1]
        index = start - stop
        while index:
            total = ((source[index] ^ sign) - sign - output) * mantissa + remainder
            remainder = total & mask
            output = (total >> shift) + output
            samples[index] = output
            index += 1
        state[stage] = output
        state[stage + 1] = remainder
        source = samples
        stage += 2
