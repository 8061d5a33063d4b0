"""Says when, for how long and, where it can, why the pin dropped out, stuck or was wrong."""

import numpy as np

from ..common.text import duration
from ..simulation.run import Run
from .faults import DROPOUT, Fault

_LISTED = 3
_WEAK = 0.15  # of the whole input's range
_STATES = {DROPOUT: "dropped out", "stuck": "was stuck high", "wrong": "was wrong"}


def fault_warnings(run: Run, faults: list[Fault]) -> list[str]:
    """One for each kind, which lists the longest."""
    warnings = []
    for kind, state in _STATES.items():
        mine = [fault for fault in faults if fault.kind == kind]
        if not mine:
            continue
        longest = sorted(mine, key=lambda fault: -fault.seconds)[:_LISTED]
        spans = [_span(run, fault) for fault in sorted(longest, key=lambda fault: fault.start_s)]
        if len(mine) > _LISTED:
            spans.append(f"and {len(mine) - _LISTED:,} shorter")
        total_s = sum(fault.seconds for fault in mine)
        warnings.append(
            f"the {'gate' if run.settings.kind else 'pin'} {state} for {duration(total_s)} of "
            f"{duration(run.seconds)}: {', '.join(spans)}"
        )
    return warnings


def _span(run: Run, fault: Fault) -> str:
    places = max(3, 1 - int(np.log10(max(fault.seconds, 1e-6))))
    start = f"{fault.start_s:.{places}f} s" if fault.start_s else "the start"
    end = f"{fault.end_s:.{places}f} s" if fault.end_s < run.seconds else "the end"
    return f"from {start} to {end}{_cause(run, fault)}"


def _cause(run: Run, fault: Fault) -> str:
    if fault.kind == "wrong" or run.truth is None:
        return ""
    codes, rate_hz = run.stimulus.codes, run.settings.rate_hz
    # The pin rides into a gap, and takes some cycles to come back.
    first, last = (round((fault.start_s + at * fault.seconds) * rate_hz) for at in (0.2, 0.6))
    during = codes[first : last + 1]
    is_weak = len(during) and np.ptp(during) < _WEAK * np.ptp(codes)
    return " (the input was weak or absent)" if is_weak else ""
