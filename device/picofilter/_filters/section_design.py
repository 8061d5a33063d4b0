"""From a filter's shapes to the stages of its sections, which no input can overflow.

`build` puts the shapes in order, shares out their gain, has `realise` choose each one's
coefficients and shifts, and checks that those integers keep the response.

A shape is (n0, n1, n2, d0, d1, d2), for (n0 + n1 s + n2 s²) / (d0 + d1 s + d2 s²) with
s = (z - 1) / (z + 1). The gain is n0 / d0 at DC and n2 / d2 at half the rate.
"""

from array import array

from .._compat import const
from .fixed import BITS, ONE, nearest, root, shifted
from .section import (
    FINE_BITS,
    INPUT_SHIFT,
    LAST_INPUT,
    LEVEL,
    LEVEL_REMAINDER,
    LEVEL_SHIFT,
    LIMIT,
    SAMPLES_LEFT,
    SETTLING_SAMPLES,
    SLOPE,
    SLOPE_REMAINDER,
    SLOPE_SHIFT,
    STATE_SLOTS,
    settle,
)
from .section24 import HALF_BITS, WIDE_LIMIT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypeAlias

    from .._compat import Words
    from .filter import Recipe

    Shape: TypeAlias = tuple[int, ...]

_CYCLES = const(520)
_WIDE_CYCLES = const(900)
_WIDE_STATE_ROOM = const(1 << 29)
_UNITY_PARTS = const(10_000)  # a DC gain within one part in so many of 1 is meant to be 1
_GAIN_PARTS = const(200)  # 0.04 dB
_FLOOR_PARTS = const(20_000)  # of the input, where the gain is small
_NOTCH_FLOOR_PARTS = const(1200)  # as its flanks are so steep: -61 dB
_COARSEST_STEP = const(128)  # counts: a five-hundredth of the range
_STATE_ROOM = const((1 << 21) - 1)  # for the input, error and slope together, times a fine part
_SUM_ROOM = const((1 << 30) - (1 << 21))
_LONGEST_SHIFT = const(28)
_SETTLING_TIME_CONSTANTS = const(15)  # e**-15 of a full swing is a twentieth of a count
_WIDE_SETTLING_TIME_CONSTANTS = const(21)
_FEWEST_SETTLING_SAMPLES = const(64)  # the assembler stops after each run of so many


def cannot_hold(cause: str) -> ValueError:
    return ValueError("the integers cannot hold this design: " + cause)


def build(
    shapes: "list[Shape]", bits: int, may_be_lean: bool = True
) -> "tuple[Recipe, list[Shape]]":
    """The recipe for samples of so many bits, and the shapes that its sections really have."""
    probes = _probes(shapes)
    shapes, gains = _scaled_in_order(shapes, probes)
    wanted = _product(gains)
    floor = ONE // (_NOTCH_FLOOR_PARTS if any(map(_is_notch, shapes)) else _FLOOR_PARTS)
    attempts = [False]
    if may_be_lean and bits <= 16 and len(shapes) == 1 and shapes[0][0] in (0, shapes[0][3]):
        attempts.insert(0, True)
    for is_lean in attempts:
        try:
            stages, real, steps = zip(
                *[
                    realise(shape, largest_input(bits, number), is_lean)
                    for number, shape in enumerate(shapes)
                ]
            )
        except ValueError:
            if is_lean:
                continue
            raise
        found = _product([_gains(shape, probes) for shape in real])
        is_close = all(
            abs(found[at] - gain) <= max(gain // _GAIN_PARTS, floor)
            for at, gain in enumerate(wanted)
        )
        if is_close and not (is_lean and stages[0][0]):
            break
    else:
        raise cannot_hold("its poles or zeros would move too far")

    for number, step in enumerate(steps):
        # Its rounding rings in the section too. A peak is narrow, so it takes in less of that.
        later = _product([[ONE] * len(probes)] + gains[number + 1 :])
        ringing = _product([later, gains[number]])
        spread = max(later[0], later[-1], max(later + ringing) >> 3)
        counts = step * spread // max(ONE, max(wanted)) >> BITS
        if counts > _COARSEST_STEP << max(bits - 16, 0):
            raise cannot_hold("its output would move in steps of %d counts" % counts)
    family, cycles = ("section24", _WIDE_CYCLES) if bits > 16 else ("section", _CYCLES)
    return (family, list(stages), 0, cycles * len(stages)), list(real)


def largest_input(bits: int, number: int) -> int:
    """Of the section with that number. A later one may have to undo an overshoot."""
    if not number:
        return 1 << max(bits, 16)
    return LIMIT if bits <= 16 else WIDE_LIMIT


def carry(old: "Words", new: "Words", gain: int) -> None:
    """Gives a new stage the state of the `old`. `gain` is in Q20: how much faster its poles turn.

    A state that the new one could not have reached might overflow it, and is dropped.
    """
    sample, most_level, most_slope = old[LAST_INPUT], new[LEVEL], new[SLOPE]
    finer = old[INPUT_SHIFT] - new[INPUT_SHIFT]
    error = shifted((sample >> old[INPUT_SHIFT]) - old[LEVEL], finer)
    level = (sample >> new[INPUT_SHIFT]) - error
    slope = nearest(old[SLOPE] * gain << 40, 1 << 60 + old[LEVEL_SHIFT] - new[LEVEL_SHIFT] - finer)
    settle(new, sample)
    if abs(level) <= most_level and abs(slope) <= most_slope:
        new[LEVEL], new[SLOPE] = array("i", (level, slope))
        for slot, shift in (LEVEL_REMAINDER, LEVEL_SHIFT), (SLOPE_REMAINDER, SLOPE_SHIFT):
            new[slot] = shifted(old[slot], new[shift] - old[shift])
        # As much of its wait is left, or one that is retuned often would never count as steady.
        left = old[SAMPLES_LEFT] * new[SETTLING_SAMPLES] // old[SETTLING_SAMPLES]
        new[SAMPLES_LEFT] = array("i", (max(left, 1),))[0]


def _is_notch(shape: "Shape") -> bool:
    n0, _, n2, d0, _, d2 = shape
    return abs(n0 * d2 - n2 * d0) * 1000 < abs(n0 * d2)


def _probes(shapes: "list[Shape]") -> "list[int]":
    """Warped frequencies: both ends, each zero, and each pair of poles with its flanks."""
    probes = {0, ONE << 40}
    for n0, _, n2, d0, d1, d2 in shapes:
        centre = root((d0 << 2 * BITS) // d2)
        flank = (d1 << BITS) // (2 * d2)
        probes.update((centre, centre + flank, centre * centre // (centre + flank + 1)))
        probes.update((centre >> 4, centre << 4))
        if n0 * n2 > 0:
            probes.add(root((n0 << 2 * BITS) // n2))
    return sorted(probes)


def _gains(shape: "Shape", probes: "list[int]") -> "list[int]":
    def power(first: int, second: int, third: int, at: int) -> int:
        return (first - (third * at * at >> 2 * BITS)) ** 2 + (second * at >> BITS) ** 2

    n0, n1, n2, d0, d1, d2 = shape
    return [root((power(n0, n1, n2, at) << 2 * BITS) // power(d0, d1, d2, at)) for at in probes]


def _product(gains: "list[list[int]]") -> "list[int]":
    total = gains[0]
    for each in gains[1:]:
        total = [gain * each[at] >> BITS for at, gain in enumerate(total)]
    return total


def _scaled_in_order(
    shapes: "list[Shape]", probes: "list[int]"
) -> "tuple[list[Shape], list[list[int]]]":
    """Each section passes a full swing without clipping it. Returns their gains too."""
    above = below = 1
    for shape in shapes:
        above *= shape[0]
        below *= shape[3]
    is_unity = abs(above - below) * _UNITY_PARTS <= below
    above = below = 1  # from here, the gain that has been taken out

    waiting = []
    for shape in shapes:
        # A DC gain of 1 in every section is what lets the output settle exactly.
        top, bottom = (shape[0], shape[3]) if is_unity else (max(map(abs, shape[:3])), shape[4])
        above *= top
        below *= bottom
        shape = _times(shape, bottom, top)
        waiting.append((shape, _gains(shape, probes)))

    ordered, gains, so_far = [], [], [ONE] * len(probes)
    while waiting:
        peaks = [max(_product([so_far, each[1]])) for each in waiting]
        ranks = peaks if is_unity else [_sharpness(so_far, each[1]) for each in waiting]
        number = ranks.index(min(ranks))
        shape, own = waiting.pop(number)
        if not is_unity:
            top, bottom = (ONE, peaks[number]) if waiting else (above, below)
            above *= bottom
            below *= top
            shape, own = _times(shape, top, bottom), [gain * abs(top) // bottom for gain in own]
        so_far = _product([so_far, own])
        ordered.append(shape)
        gains.append(own)
    highest = max(max(_product(gains[: count + 1])) for count in range(len(gains)))
    if highest > 2 * max(ONE, max(so_far)):
        raise cannot_hold("a section would clip what a later one should take away")
    return ordered, gains


def _sharpness(so_far: "list[int]", gains: "list[int]") -> int:
    """How far the peak would stand above the rest, which later gain must then make up."""
    total = _product([so_far, gains])
    return (max(total) << BITS) // (sum(total) + 1)


def _times(shape: "Shape", top: int, bottom: int) -> "Shape":
    return tuple(each * top // bottom for each in shape[:3]) + shape[3:]


def realise(shape: "Shape", largest_input: int, is_lean: bool) -> "tuple[list[int], Shape, int]":
    """Returns the stage, the shape that it really has, and its rounding step at the output.

    A lean section has no fine parts, and a DC gain of 0 or 1. Until the stage is seeded, its level
    and slope are the most that they can be.
    """
    is_wide = largest_input > LIMIT
    room = _WIDE_STATE_ROOM if is_wide else _STATE_ROOM
    n0, n1, n2, d0, d1, d2 = shape
    scale = d0 + d1 + d2
    k = (d0 << BITS + 2) // scale  # f / 2**n
    d = (d1 << BITS + 1) // scale
    distance = root(k << BITS)  # of a pair of poles from 1
    level_shift = len(bin(max(distance, d) // k)) - 3 if k else 0  # so the slope is about as large
    if level_shift > _LONGEST_SHIFT or min(k, d, 4 * ONE - 2 * d - k) < ONE >> 44:
        raise cannot_hold("a pole is too near the unit circle")
    f = k << level_shift

    level_gain, slope_gain, time_constant = _worst_gains(k, d, f, distance)
    input_shift = 0
    while True:
        swing = (largest_input * 33 >> input_shift + 5) + 4  # with room for rounding
        error, slope = swing * (level_gain + ONE) >> BITS, swing * slope_gain >> BITS
        if largest_input + error + slope <= room:
            break
        input_shift += 1
        if input_shift > 12:
            raise cannot_hold("a section rings for too long")

    fine = 0 if is_lean else HALF_BITS if is_wide else FINE_BITS
    # Spare room goes to the slope, whose rounding then shows less.
    while fine and largest_input + error + 2 * slope <= room and level_shift < _LONGEST_SHIFT:
        if f >= 4 * d:
            break
        level_shift, f, slope = level_shift + 1, 2 * f, 2 * slope
    longest = _LONGEST_SHIFT + HALF_BITS * is_wide
    slope_shift, (f, d) = _quantised((f, d), (error, slope), fine, longest)
    k = f >> level_shift
    # The numerator follows the poles as they now are, so both ends keep their gains.
    poles = k, 2 * d, 4 * ONE - 2 * d - k
    if min(poles) <= 0:
        raise cannot_hold("a pole is too near the unit circle")
    n0, n1, n2 = n0 * k // d0, n1 * 2 * d // d1, n2 * poles[2] // d2
    g = nearest(shape[0] << BITS, d0)
    first, last = (n0 + n1 + n2) >> 2, (n0 - n1 + n2) >> 2  # b0 and b2 of a direct form
    passed = g if is_lean else 0
    q = (first * (ONE - d) - (last << BITS)) // f
    output_shift, (g, p, q) = _quantised(
        (g - passed, first - g + passed << input_shift, q << input_shift),
        (largest_input, error, slope),
        fine,
        HALF_BITS if is_wide else _LONGEST_SHIFT,
    )

    stage, parts = [input_shift], fine or FINE_BITS
    for coefficient in g, p, q:
        stage += _in_two_parts(coefficient, output_shift, parts)
    stage += [output_shift, -1 if passed else 0]
    stage += _in_two_parts(f, slope_shift, parts) + _in_two_parts(-d, slope_shift, parts)
    push_shift = min(slope_shift, HALF_BITS) if is_wide else 0
    slope_shift -= push_shift
    stage += [slope_shift, (1 << slope_shift) - 1, level_shift, (1 << level_shift) - 1]
    time_constant *= _WIDE_SETTLING_TIME_CONSTANTS if is_wide else _SETTLING_TIME_CONSTANTS
    settling = min(max(time_constant, _FEWEST_SETTLING_SAMPLES), _SUM_ROOM)
    stage += [push_shift or int(is_lean), settling] + [0] * STATE_SLOTS
    stage[LEVEL], stage[SLOPE] = error - swing, slope
    # On a board a long int stays long, however small, and arithmetic on it allocates.
    stage = list(array("i", stage))

    step = max(abs(p) + abs(q), ONE << input_shift)
    first = g + (p >> input_shift)
    last = (first * (ONE - d) - (q >> input_shift) * f) >> BITS
    n0 = (g + passed) * k >> BITS
    return stage, (n0, 2 * (first - last), 2 * (first + last) - n0) + poles, step


def _worst_gains(k: int, d: int, f: int, distance: int) -> "tuple[int, int, int]":
    """Bounds on the level and the slope, for any input within 1, and the time constant."""
    middle = ONE - (d + k) // 2  # of the two poles
    spread = middle * middle - (ONE - d) * ONE
    if spread < 0:
        margins = [ONE - root((ONE - d) << BITS)] * 2
        distances = [distance] * 2
    else:
        slow, fast = sorted((middle - root(spread), middle + root(spread)), key=abs, reverse=True)
        margins = [ONE - abs(slow), ONE - abs(fast)]
        distances = [ONE - slow, ONE - fast]
    # The sum of an impulse response's magnitudes is at most the product of each pole's.
    level = (k << 2 * BITS) // (margins[0] * margins[1])
    slope = f * (ONE + (distances[0] << BITS) // margins[0]) // margins[1]
    if spread < -ONE:  # and at most the sum of its envelope
        envelope = margins[0] * root(-spread)
        level = min(level, (k << 2 * BITS) // envelope)
        slope = min(slope, (f * distances[0] << BITS) // envelope)
    return level, slope, ONE // margins[0] + 1


def _quantised(
    coefficients: "tuple[int, ...]", largest: "tuple[int, ...]", fine: int, longest: int
) -> "tuple[int, list[int]]":
    """The longest shift at which the sum of the products fits, and the coefficients it allows."""
    if fine == HALF_BITS:  # whose values are split, so that only the coefficients' sum counts
        most, total, shortest = ONE << HALF_BITS, sum(map(abs, coefficients)), 3
    else:
        total = sum(abs(each) * bound for each, bound in zip(coefficients, largest)) + ONE
        most, shortest = (_SUM_ROOM - sum(largest) + 1 << BITS) - 1, 1
    shift = min(len(bin(most // max(total, 1))) - 3, longest)
    if shift < shortest:
        raise cannot_hold("its gain is too high")
    unit = ONE >> shift + fine
    return shift, [nearest(each, unit) * unit for each in coefficients]


def _in_two_parts(coefficient: int, shift: int, fine: int) -> "list[int]":
    scaled = shifted(coefficient, shift + fine - BITS)
    whole = nearest(scaled, 1 << fine)
    return [whole, scaled - (whole << fine)]
