"""Says why predict mode has no lock, and what to do about it."""

import numpy as np

from picofilter._live.options import MAX_NOMINAL_HZ, MIN_NOMINAL_HZ

from ..simulation.run import Run
from ..simulation.scale import LEVELS_PER_COUNT
from ..simulation.sensors import PULL_IN

FLAT = "the input is flat; --column picks another channel"
_AMPLE_CYCLES = 20
_TOO_SOON = "predict mode locks after about three steady cycles, or ten noisy ones; play more"
_OTHER_SENSORS = {
    "ac": "the input is not an AC waveform; give --sensor rectified for a signal that is lowest at "
    "each crossing, or --sensor pulses for one that is highest there",
    "rectified": "the input is not lowest at each crossing; give --sensor pulses if it is highest "
    "there, or --sensor ac for the waveform itself",
    "pulses": "the input is not highest at each crossing; give --sensor rectified if it is lowest "
    "there, or --sensor ac for the waveform itself",
}


def why_no_lock(run: Run) -> str:
    """For a LiveFilter that never locked."""
    if reason := _wrong_frequency(run) or _too_small(run):
        return reason
    if run.truth is None:
        return "predict mode needs a signal that repeats; use --mode follow"
    if _has_had_time(run):
        return "the signal is too noisy or unsteady for predict mode to lock; try --mode follow"
    return _TOO_SOON


def why_no_firing(run: Run) -> str:
    """For a dimmer that is not locked at the end: its own word for that, and a remedy."""
    return f'the dimmer\'s status is "{run.status}": {_remedy(run)}'


def _remedy(run: Run) -> str:
    if run.stimulus.codes.min() == run.stimulus.codes.max():
        return FLAT
    if run.status == "wrong sensor":
        return _OTHER_SENSORS[run.settings.sensor]
    has_locked = run.result.locked.any()
    if not has_locked and (reason := _wrong_frequency(run) or _too_small(run)):
        return reason
    if not has_locked and run.truth and not _has_had_time(run):
        return _TOO_SOON
    if run.status == "too small":
        return (
            f"an amplitude under {run.hysteresis} levels is taken for hum; raise the gain, or "
            "give a smaller --min-amplitude"
        )
    if run.status == "no signal":
        return "no supply reaches the input; check that it is on, and the gain"
    return (
        "the input is too noisy, or its phase or frequency moves too fast; it fires after some "
        "steady cycles"
    )


def _signal_hz(run: Run) -> float:
    return run.truth.frequency_hz if run.truth else run.plan.nominal_hz


def _has_had_time(run: Run) -> bool:
    return (run.lead_s + run.seconds) * _signal_hz(run) > _AMPLE_CYCLES


def _wrong_frequency(run: Run) -> str | None:
    nominal_hz, signal_hz = run.plan.nominal_hz, _signal_hz(run)
    if abs(signal_hz - nominal_hz) <= PULL_IN * nominal_hz:
        return None
    if run.settings.sensor == "ac" and abs(signal_hz / 2 - nominal_hz) <= PULL_IN * nominal_hz:
        return (
            f"the signal is at {signal_hz:.4g} Hz; give --nominal {signal_hz:.4g} or, if it is "
            "from a rectifier or an optocoupler, --sensor rectified or --sensor pulses"
        )
    if MIN_NOMINAL_HZ <= signal_hz <= MAX_NOMINAL_HZ:
        return f"the signal is at {signal_hz:.4g} Hz; give --nominal {signal_hz:.4g}"
    remedy = "check --input-rate and --sensor" if run.settings.kind else "use --mode follow"
    return (
        f"the signal is at {signal_hz:.4g} Hz, and predict mode serves {MIN_NOMINAL_HZ} to "
        f"{MAX_NOMINAL_HZ} Hz; {remedy}"
    )


def _too_small(run: Run) -> str | None:
    # No fundamental is larger than that of a sine with all of the signal's power.
    at_most = np.sqrt(2) * run.stimulus.codes.std(dtype=np.float32) * LEVELS_PER_COUNT
    if at_most >= run.hysteresis:
        return None
    flag = "--min-amplitude" if run.settings.kind else "--hysteresis"
    return (
        f"the amplitude is at most {at_most:.0f} levels and predict mode needs "
        f"{run.hysteresis}; raise the gain, or give a smaller {flag}"
    )
