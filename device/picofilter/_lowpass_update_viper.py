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
_NATIVE = const(2)


def bind(state_address, carefully):
    """Returns `update(sample)`, which leaves to `carefully` all but 16-bit samples and states."""
    sixteen = 16  # as objects, because `int` cuts a long integer to 32 bits
    fifteen = 15

    @micropython.viper
    def update(sample) -> int:
        value = int(sample)
        state = ptr32(state_address)
        if state[_MODE] != _NATIVE or (sample >> sixteen and ~sample >> fifteen):
            return int(carefully(sample))
        stage = _STAGES
        while True:
            remainder = (value - state[stage]) * state[_MANTISSA] + state[stage + 1]
            value = remainder >> state[_SHIFT]
            state[stage + 1] = remainder - (value << state[_SHIFT])
            value += state[stage]
            state[stage] = value
            stage += 2
            if stage == state[_END]:
                return value

    return update
