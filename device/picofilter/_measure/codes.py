"""The ADC's 12-bit codes, and the scale of `read_u16()`."""

from .._compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._compat import Samples

SCALE = const(4097)  # with 8 fraction bits
# A grounded input reads about 12 counts, so the rails are taken as 16 counts deep.
CLIP_LOW = const(16 << 4)
CLIP_HIGH = const(4080 << 4)


def is_at_a_rail(code: int) -> bool:
    return not CLIP_LOW >> 4 <= code < CLIP_HIGH >> 4


def widen(codes: "Samples", samples: "Samples", count: int) -> bool:
    """Returns whether any is at a rail."""
    clipped = False
    for index in range(count):
        samples[index] = sample = codes[index] * SCALE >> 8
        if not CLIP_LOW <= sample < CLIP_HIGH:
            clipped = True
    return clipped
