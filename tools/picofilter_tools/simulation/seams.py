"""The spans after the seams of a recording, where it skips some time and the pin is not judged."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Span = tuple[float, float]


@dataclass(frozen=True)
class Seams:
    """In order of time. The spans may overlap."""

    starts_s: NDArray[np.float64]
    ends_s: NDArray[np.float64]

    def hold(self, times_s: NDArray[np.float64]) -> NDArray[np.bool_]:
        begun = np.searchsorted(self.starts_s, times_s, "right")
        return begun > np.searchsorted(self.ends_s, times_s, "right")

    def cut_from(self, span: Span, least_s: float) -> list[Span]:
        """What is left of `span`, without any remnant that is shorter than `least_s`."""
        met = (self.starts_s < span[1]) & (self.ends_s > span[0])
        if not met.any():
            return [span]
        starts_s = [span[0], *self.ends_s[met].tolist()]
        ends_s = [*self.starts_s[met].tolist(), span[1]]
        return [left for left in zip(starts_s, ends_s, strict=True) if left[1] - left[0] > least_s]
