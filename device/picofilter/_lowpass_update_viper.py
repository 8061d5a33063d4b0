"""LowPass's `update` in viper. `_lowpass_plain` defines the results."""

# mypy: ignore-errors
# ruff: noqa: ANN001, ANN202, F821
import micropython

from ._compat import const

_MANTISSA = const(0)
_SHIFT = const(1)
_END = const(2)
_MODE = const(3)
_STAGES = const(6)
_OUTPUT = const(0)  # within a stage
_REMAINDER = const(1)
_NATIVE = const(2)


def bind(state_address, carefully):
    """Returns `update(sample)`, which leaves to `carefully` samples and states beyond 17 bits."""
    sixteen = 16  # as an object, because `int` cuts a long integer to 32 bits

    @micropython.viper
    def update(sample) -> int:
        value = int(sample)
        state = ptr32(int(state_address))
        if state[_MODE] != _NATIVE or (sample >> sixteen and ~sample >> sixteen):
            return int(carefully(sample))
        stage = ptr32(int(state) + 4 * _STAGES)  # a constant index is much the faster
        left = state[_END] - _STAGES
        while left:
            remainder = (value - stage[_OUTPUT]) * state[_MANTISSA] + stage[_REMAINDER]
            shift = state[_SHIFT]
            value = (remainder >> shift) + stage[_OUTPUT]
            stage[_OUTPUT] = value
            stage[_REMAINDER] = (remainder >> shift << shift) ^ remainder
            stage = ptr32(int(stage) + 8)
            left -= 2
        return value

    return update
