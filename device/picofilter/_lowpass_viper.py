"""LowPass's block loop in viper. `_lowpass_plain` defines the results."""

# mypy: ignore-errors
# ruff: noqa: ANN001, ANN202, F821
import micropython

from ._compat import const

_MANTISSA = const(0)
_SHIFT = const(1)
_END = const(2)
_SOURCE_OFFSET = const(4)
_IS_SIGNED = const(5)
_STAGES = const(6)


@micropython.viper
def block(slots, samples, start: int, stop: int):
    state = ptr32(slots)
    end = uint(ptr16(samples)) + 2 * stop
    stage = _STAGES
    while stage < state[_END] and start < stop:
        _one_stage(state[stage], state[stage + 1], slots, stage, end, start - stop)
        state[_SOURCE_OFFSET] = 0
        stage += 2


# Viper keeps only its first two names in registers, and tests fastest against zero.
@micropython.viper
def _one_stage(output: int, remainder: int, state: ptr32, stage: int, end: ptr16, index: int):
    source = ptr16(int(end) + state[_SOURCE_OFFSET])
    sign = state[_IS_SIGNED] & 0x8000
    mantissa = state[_MANTISSA]
    shift = state[_SHIFT]
    mask = (1 << shift) - 1
    while index:
        remainder += ((source[index] ^ sign) - sign - output) * mantissa
        output += remainder >> shift
        remainder &= mask
        end[index] = output
        index += 1
    state[stage] = output
    state[stage + 1] = remainder
