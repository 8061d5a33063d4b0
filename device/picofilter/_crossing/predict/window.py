"""Measures the fundamental in quadrature over exactly one cycle.

That cancels the bias and every harmonic. The window is folded about its centre, so each turn of the
loop takes two points, and the two outermost pairs are weighted to make up a fractional length.
"""

from ..._compat import const
from ..arithmetic import ratio, root
from .angles import CYCLE, angle_of, cosine, radians, sine
from .points import INDEX_MASK, WHOLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..._compat import Samples

UNIT = const(4096)  # a `distortion` as strong as the fundamental
DROWNED = const(16 * UNIT)  # the most that it reads


class Window:
    """Levels are on the points' scale."""

    def __init__(self, ring: "Samples") -> None:
        self._ring = ring
        self.length = 0  # in `WHOLE`s of a point
        self.reach = 0  # points from its centre to either end
        self.phase = 0  # at its centre; 0 is a rising crossing
        self.amplitude = self.mean = 0
        self.distortion = 0  # the power of all else, over the fundamental's

    def tune(self, frequency: int) -> None:
        """Takes the phase that passes in a point."""
        self.length = ratio(CYCLE << 3, frequency >> 3, 6)
        self.reach = (self.length >> 13) + 1
        angle = radians(frequency)
        self._turn_sine: int = sine(angle)
        self._turn_cosine: int = cosine(angle)

    def measure(self, end: int) -> None:
        """Takes in the cycle that ends at point `end`."""
        ring = self._ring
        centre = end - self.reach
        inside = self.length >> 1  # how far a pair is from the window's ends
        c = 1 << 14
        s = even_sum = odd_sum = total = energy = 0
        for step in range(self.reach + 1):
            late = ring[(centre + step) & INDEX_MASK]
            early = ring[(centre - step) & INDEX_MASK]
            even = late + early - (self.mean << 1)
            odd = late - early
            if step and inside >= WHOLE:
                energy += (even * even + odd * odd) >> 6
            else:
                weight = _weight(inside if step else 0)  # the centre is paired with itself
                energy += (even * (even * weight >> 12) + odd * (odd * weight >> 12)) >> 6
                even = (even * weight + 2048) >> 12
                odd = (odd * weight + 2048) >> 12
            even_sum += even * c >> 8
            odd_sum += odd * s >> 8
            total += even
            turned = (c * self._turn_cosine - s * self._turn_sine + 16384) >> 15
            s = (s * self._turn_cosine + c * self._turn_sine + 16384) >> 15
            c = turned
            inside -= WHOLE
        self._conclude(even_sum, odd_sum, total, energy)

    def _conclude(self, even: int, odd: int, total: int, energy: int) -> None:
        length = self.length >> 4
        drift = ((total << 8) + (length >> 1)) // length
        self.mean += drift
        shift = 0
        while (abs(even) | abs(odd)) >> 14:
            even >>= 1
            odd >>= 1
            shift += 1
        self.phase = angle_of(odd if odd else 1, even)
        size = root(even * even + odd * odd, max(abs(even), abs(odd)) + (min(abs(even), abs(odd)) >> 1) + 1)
        quarters = (size << 14) // length << shift >> 9
        self.amplitude = quarters >> 2
        power = quarters * (quarters >> 1) >> 4
        rest = ratio(energy, length, 13) - drift * drift - power
        while power >> 13:
            power >>= 1
            rest >>= 1
        self.distortion = (max(rest, 0) << 12) // (power + 1) if rest >> 4 < power else DROWNED


def _weight(inside: int) -> int:
    """The share of a point's triangle that lies within the window."""
    corner = (WHOLE - abs(inside)) * (WHOLE - abs(inside)) >> 13
    return WHOLE - corner if inside > 0 else corner
