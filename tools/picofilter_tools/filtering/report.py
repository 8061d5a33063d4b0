"""The figures of `filter`, as the object that `--json` prints, and as text."""

from dataclasses import asdict
from typing import Any

import numpy as np

from ..common.text import duration, labelled
from ..design.cascade import Cascade
from .diagnosis import Diagnosis
from .effect import lag, removed
from .run import Result

_FORMAT = 1


def report(result: Result, seen: Diagnosis | None, notes: list[str]) -> dict[str, Any]:
    """`seen` is None where the user named the filter."""
    signal, recipe = result.signal, result.recipe
    found: dict[str, Any] = {
        "format": _FORMAT,
        "input": signal.source,
        "samples": len(signal.values),
        "seen": seen and _seen(seen),
        **dict.fromkeys(("filter", "paste", "scale", "removed", "lag")),
        "notes": notes + result.notes,
        "warnings": result.warnings,
    }
    if recipe is None:
        return found
    lag_s, at_hz = lag(Cascade.of(recipe, signal.rate_hz), result.filtered)
    noise = removed(signal.values, result.filtered, lag_s * signal.rate_hz)
    return found | {
        "filter": recipe.python(),
        "paste": recipe.line_to_paste(),
        "scale": asdict(result.scale),
        "removed": {"rms": float(noise.std()), "peak": float(np.abs(noise - noise.mean()).max())},
        "lag": {"seconds": lag_s, "samples": lag_s * signal.rate_hz, "at_hz": at_hz},
    }


def _seen(seen: Diagnosis) -> dict[str, Any]:
    return {
        "spikes": {"count": seen.spikes, "largest": seen.spike_size} if seen.spikes else None,
        "hum": [asdict(tone) for tone in seen.hum],
        "hiss": {"rms": seen.hiss_rms} if seen.hiss_rms else None,
    }


def report_text(found: dict[str, Any]) -> str:
    source = found["input"]
    unit, rate_hz = f" {source['unit']}".rstrip(), source["rate_hz"]
    length = f"{found['samples']} samples at {rate_hz:.9g} S/s"
    length += f" ({duration(found['samples'] / rate_hz)})"
    rows = [("input", f"{source['name']}, {source['column']}: {length}")]
    if found["seen"]:
        rows += [("sees", sight) for sight in _sights(found["seen"], unit)]
        rows.append(("suggests", found["filter"] or "no filter"))
    else:
        rows.append(("filter", found["filter"]))
    if found["filter"]:
        noise, late = found["removed"], found["lag"]
        where = f"at {late['at_hz']:.4g} Hz" if late["at_hz"] else "for slow changes"
        rows += [
            ("removed", f"noise of {noise['rms']:.4g}{unit} rms, {noise['peak']:.4g} at its peak"),
            ("lag", f"{duration(late['seconds'])} ({late['samples']:.4g} samples) {where}"),
            ("paste", found["paste"]),
        ]
    rows += [("note", note) for note in found["notes"]]
    rows += [("warning", warning) for warning in found["warnings"]]
    return "\n".join(labelled(rows))


def _sights(seen: dict[str, Any], unit: str) -> list[str]:
    sights = []
    if spikes := seen["spikes"]:
        sights.append(f"spikes: {spikes['count']}, of up to {spikes['largest']:.4g}{unit}")
    for tone in seen["hum"]:
        sights.append(f"hum at {tone['hz']:.4g} Hz, of amplitude {tone['amplitude']:.3g}{unit}")
    if hiss := seen["hiss"]:
        sights.append(f"hiss of {hiss['rms']:.3g}{unit} rms")
    return sights or ["a clean signal, with nothing to remove"]
