"""One second-order section, as two integrators that carry their remainders.

    error = x - level
    y     = g x + p error + q slope
    slope = slope + f error - d slope
    level = level + slope / 2**n

A direct form needs ever more bits as its poles near 1. Here f, d and 2**-n only get smaller, which
costs a shift. Each coefficient is a whole part and ten more bits, in two slots, so that every sum
stays a small int. `section_design.py` chooses them, and the shifts.

Rounding could keep a sharp section ringing by a count for ever. So when the input has been steady
for so long that nothing else can be left, the section is seeded again.
"""

from .._compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._compat import Words

FINE_BITS = const(10)
LIMIT = const(1 << 17)  # of an output, which leaves a later section room to undo an overshoot

# The assembler reads these in turn.
INPUT_SHIFT = const(0)
G = const(1)
G_FINE = const(2)
P = const(3)
P_FINE = const(4)
Q = const(5)
Q_FINE = const(6)
OUTPUT_SHIFT = const(7)
_LEVEL_PASSES = const(8)  # -1 adds the level to the output, in place of g (x - error); or 0
F = const(9)
F_FINE = const(10)
D = const(11)
D_FINE = const(12)
SLOPE_SHIFT = const(13)
_SLOPE_MASK = const(14)
LEVEL_SHIFT = const(15)
_LEVEL_MASK = const(16)
IS_LEAN = const(17)  # g, the input's shift and the fine parts are 0, and no section follows
SETTLING_SAMPLES = const(18)
SAMPLES_LEFT = const(19)
LAST_INPUT = const(20)
LEVEL = const(21)
LEVEL_REMAINDER = const(22)
SLOPE = const(23)
SLOPE_REMAINDER = const(24)
STATE_SLOTS = const(6)


def step(stage: "Words", sample: int) -> int:
    slope = stage[SLOPE]
    error = (sample >> stage[INPUT_SHIFT]) - stage[LEVEL]
    total = stage[G_FINE] * sample + stage[P_FINE] * error + stage[Q_FINE] * slope
    total = stage[G] * sample + stage[P] * error + stage[Q] * slope + (total >> FINE_BITS)
    output = _rounded(stage, total) + (stage[LEVEL] & stage[_LEVEL_PASSES])

    total = (stage[F_FINE] * error + stage[D_FINE] * slope) >> FINE_BITS
    total += stage[F] * error + stage[D] * slope
    integrate(stage, sample, total)
    return _saturated(output)


def integrate(stage: "Words", sample: int, push: int) -> None:
    """`push` is f error - d slope, before the slope's shift."""
    total = push + stage[SLOPE_REMAINDER]
    stage[SLOPE_REMAINDER] = total & stage[_SLOPE_MASK]
    slope = stage[SLOPE] + (total >> stage[SLOPE_SHIFT])
    stage[SLOPE] = slope
    total = slope + stage[LEVEL_REMAINDER]
    stage[LEVEL_REMAINDER] = total & stage[_LEVEL_MASK]
    stage[LEVEL] += total >> stage[LEVEL_SHIFT]

    if sample != stage[LAST_INPUT]:
        stage[LAST_INPUT] = sample
        stage[SAMPLES_LEFT] = stage[SETTLING_SAMPLES]
    else:
        stage[SAMPLES_LEFT] -= 1
        if not stage[SAMPLES_LEFT]:
            settle(stage, sample)


def seed(stage: "Words", sample: int) -> int:
    settle(stage, sample)
    total = stage[G] * sample + (stage[G_FINE] * sample >> FINE_BITS)
    output = _rounded(stage, total) + (sample & stage[_LEVEL_PASSES])
    return _saturated(output)


def settle(stage: "Words", sample: int) -> None:
    stage[LAST_INPUT] = sample
    stage[SAMPLES_LEFT] = stage[SETTLING_SAMPLES]
    stage[LEVEL] = sample >> stage[INPUT_SHIFT]
    stage[LEVEL_REMAINDER] = stage[_LEVEL_MASK] >> 1
    stage[SLOPE] = 0
    stage[SLOPE_REMAINDER] = stage[_SLOPE_MASK] >> 1


def _rounded(stage: "Words", total: int) -> int:
    return ((total >> (stage[OUTPUT_SHIFT] - 1)) + 1) >> 1


def _saturated(output: int) -> int:
    lowest = -LIMIT  # and LIMIT - 1 is made from it, as viper cannot load that constant
    return lowest if output < lowest else ~lowest if output >= LIMIT else output
