"""What the board's own readings say of a run: its frequency, and when it was unlocked."""

import numpy as np

from ..simulation.run import Run

_USUAL = 0.02
_STEADY_CYCLES = 8


def frequency_hz(run: Run) -> float | None:
    """The mean of the readings. None for a signal that does not repeat, whatever they were."""
    result = run.result
    heard = result.status_times_s > run.lead_s
    heard &= ~run.seams.hold(result.status_times_s - run.lead_s)
    heard[-1:] = True  # a brief trace may fit between two of the emulated board's readings
    locked = heard & result.locked
    millihz = result.frequency_millihz[locked if locked.any() else heard]
    millihz = np.sort(millihz[millihz > 0])
    if not len(millihz):
        return None
    middle = millihz[len(millihz) // 2]  # a supply that is cut off leaves a few wild readings
    usual = millihz[abs(millihz - middle) <= _USUAL * middle]
    mean_hz = float(usual.mean()) / 1000
    if run.truth:
        return mean_hz
    # Narrow pulses, or a wave on a drifting bias, have no clear fundamental but do repeat.
    cycles = mean_hz * run.seconds * len(usual) / heard.sum()
    is_steady = locked.any() and 2 * len(usual) > len(millihz) and cycles >= _STEADY_CYCLES
    return mean_hz if is_steady else None


def unlocked_s(run: Run) -> list[tuple[float, float]]:
    """The start and end of each span, to within the few milliseconds between two readings."""
    times_s = np.append(run.result.status_times_s - run.lead_s, run.seconds).clip(0, run.seconds)
    changes = np.diff(run.result.locked, prepend=False, append=True)
    bounds_s = [0.0, *times_s[changes].tolist()]
    pairs = zip(bounds_s[::2], bounds_s[1::2], strict=False)
    return [(start_s, end_s) for start_s, end_s in pairs if start_s < end_s]
