"""From a file's values to the whole numbers that a filter takes, and back."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter

from picofilter._filters.filter import MOST_BITS

from ..common.arrays import Floats
from ..errors import UserError
from ..recipes import USUAL_BITS, Recipe

_FILL = 0.45  # of the range, so that a high-pass can pass a full swing
_KALMAN_NOISE = (1e-6, 1e6)
_SMALLEST_REACH = 1e-290


@dataclass(frozen=True)
class Scale:
    """counts = round(value * gain) - offset."""

    gain: float = 1
    offset: int = 0

    def counts(self, values: Floats, bits: int) -> NDArray[np.int32]:
        counts = np.rint(values * self.gain - float(self.offset))
        return counts.clip(-(1 << bits), (1 << bits) - 1).astype(np.int32)

    def values(self, counts: NDArray[np.int32], dc_gain: float) -> Floats:
        """The offset comes back only as far as the filter would have passed it."""
        return (counts + float(self.offset) * dc_gain) / self.gain


def is_whole(values: Floats) -> bool:
    return bool((values == np.rint(values)).all())


def fit(recipe: Recipe, values: Floats) -> tuple[Recipe, Scale, list[str]]:
    """The filter that runs, the scale of its samples, and notes on both."""
    low, high = float(values.min()), float(values.max())
    needed = max(int(high), -int(low) - 1, 0).bit_length()
    if is_whole(values) and needed <= MOST_BITS:
        bits = min(needed + 1, MOST_BITS)  # one more, for an overshoot
        wide = recipe.changed(lambda it: _widened(it, bits)) if needed > USUAL_BITS else recipe
        if needed <= wide.bits():
            note = f"the values take {needed} bits, so the filter was given bits={bits}"
            return wide.changed(_in_whole_counts), Scale(), [note] * (wide != recipe)
    first = next(recipe.parts())
    if first.name == "Median":  # the spikes that it removes need no room, and would cost resolution
        size = first.make().size
        kept = median_filter(np.pad(values, (size, 0), "edge"), size, origin=size // 2)
        low, high = float(kept.min()), float(kept.max())
    scale = _scale(low, high, recipe.bits())
    note = (
        f"scaled to fit {recipe.bits()} bits and back; the line to paste takes "
        f"round(value * {scale.gain:g}){f' {-scale.offset:+d}' * bool(scale.offset)}"
    )
    return recipe.changed(lambda it: _in_counts(it, scale.gain)), scale, [note]


def _widened(part: Recipe, bits: int) -> Recipe:
    return part.having(bits=bits) if part.has_sections and "bits" not in part.keywords else part


def _scale(low: float, high: float, bits: int) -> Scale:
    """A gain of 1, 2 or 5 times a power of ten keeps short decimals exact."""
    reach = (high - low) / 2 or abs(high) or 1
    most = _FILL * 2**bits / max(reach, _SMALLEST_REACH)
    power = math.floor(math.log10(most))
    gain = max((it for it in (float(f"{n}e{power}") for n in (2, 5)) if it <= most), default=0)
    gain = gain or float(f"1e{power}")
    return Scale(gain, round((low + high) / 2 * gain))


def _in_whole_counts(part: Recipe) -> Recipe:
    return part.having(width=_width(part, 1)) if part.name == "DeadBand" else part


def _in_counts(part: Recipe, gain: float) -> Recipe:
    """The user gave its sizes in the file's units."""
    if part.name == "DeadBand":  # scaled values have no rails, so those go out of reach
        return part.having(width=_width(part, gain), bits=MOST_BITS, signed=True)
    if part.name == "Kalman" and (noise := _size(part, "noise")):
        scaled = float(f"{np.clip(noise * gain, *_KALMAN_NOISE):.7g}")
        drift = _size(part, "drift") * scaled / noise  # only their ratio counts
        return part.having(noise=scaled, drift=float(f"{drift:.7g}"))
    return part


def _width(part: Recipe, gain: float) -> int:
    return math.floor(round(min(_size(part, "width") * gain, (1 << MOST_BITS) - 1), 6))


def _size(part: Recipe, name: str) -> float:
    value = part.given()[name]
    if type(value) not in (int, float) or not 0 <= value < 1e300:
        raise UserError(f"{part.name}: {name} must be a size in the file's units, not {value!r}")
    return float(value)
