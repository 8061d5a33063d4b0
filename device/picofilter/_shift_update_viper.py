"""ShiftLowPass's `update` in viper. `_shift_plain` defines the results."""

# mypy: ignore-errors
# ruff: noqa: ANN001, ANN202, F821
import micropython

from ._compat import const

_SMALLER_SHIFT = const(0)
_SHIFT = const(1)
_MODE = const(3)
_OUTPUT = const(6)
_REMAINDER = const(7)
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

    return update
