"""Between 12-bit ADC counts and the board's 0..65535 levels."""

from array import array

import numpy as np

from picofilter._measure.codes import CLIP_HIGH, CLIP_LOW, widen

from ..signals import FULL_SCALE

_levels = array("H", range(FULL_SCALE + 1))
widen(_levels, _levels, len(_levels))

LEVELS_PER_COUNT = _levels[-1] / FULL_SCALE
# The codes that the board takes to be clear of the rails.
FIRST_CLEAR_CODE, FIRST_CLIPPED_CODE = map(int, np.searchsorted(_levels, [CLIP_LOW, CLIP_HIGH]))
