"""Says when, for how long and, where it can, why the pin was dark, stuck or wrong."""

import numpy as np

from .lapses import Lapse
from .run import Run
from .text import duration

_LISTED = 3
_WEAK = 0.15  # of the whole input's range
_STATES = {"dark": "dark", "stuck": "stuck high", "wrong": "wrong"}


def lapse_warnings(run: Run, lapses: list[Lapse]) -> list[str]:
    """One for each kind, which lists the longest."""
    warnings = []
    for kind, state in _STATES.items():
        mine = [lapse for lapse in lapses if lapse.kind == kind]
        if not mine:
            continue
        longest = sorted(mine, key=lambda lapse: -lapse.seconds)[:_LISTED]
        spans = [_span(run, lapse) for lapse in sorted(longest, key=lambda lapse: lapse.start_s)]
        if len(mine) > _LISTED:
            spans.append(f"and {len(mine) - _LISTED:,} shorter")
        total_s = sum(lapse.seconds for lapse in mine)
        warnings.append(
            f"the {'gate' if run.settings.kind else 'pin'} was {state} for {duration(total_s)} of "
            f"{duration(run.seconds)}: {', '.join(spans)}"
        )
    return warnings


def _span(run: Run, lapse: Lapse) -> str:
    places = max(3, 1 - int(np.log10(max(lapse.seconds, 1e-6))))
    start = f"{lapse.start_s:.{places}f} s" if lapse.start_s else "the start"
    end = f"{lapse.end_s:.{places}f} s" if lapse.end_s < run.seconds else "the end"
    return f"from {start} to {end}{_cause(run, lapse)}"


def _cause(run: Run, lapse: Lapse) -> str:
    if lapse.kind == "wrong" or run.truth is None:
        return ""
    codes, rate_hz = run.stimulus.codes, run.settings.rate_hz
    # The pin rides into a gap, and takes some cycles to come back.
    first, last = (round((lapse.start_s + at * lapse.seconds) * rate_hz) for at in (0.2, 0.6))
    during = codes[first : last + 1]
    is_weak = len(during) and np.ptp(during) < _WEAK * np.ptp(codes)
    return " (the input was weak or absent)" if is_weak else ""
