"""The text report of `simulate` and `emulate`."""

from typing import Any

from ..common.text import duration, labelled, shortened, table
from ..simulation.scale import LEVELS_PER_COUNT
from .real_loads import about_switch

_HEADINGS = {
    "cpython": "Simulated: the board's code under CPython",
    "emulator": "Emulated: real firmware on a virtual Pico",
}
_LONGEST_FILTER = 60
REFERENCES = {
    "generated": "true crossing",
    "band-pass": "fundamental's crossing",
    "rectified": "minimum",
    "pulses": "pulse's centre",
}


def report(figures: dict[str, Any]) -> str:
    settings, frequency_hz = figures["settings"], figures["frequency_hz"]
    dimmer = figures.get("dimmer")
    rows = [
        ("input", _input(figures["input"])),
        ("ADC", _adc(figures["adc"], settings["rate_hz"])),
        ("filter", _filter(settings)),
        *_inputs(settings),
        ("gate" if dimmer else "crossings", _crossings(figures["crossings"], dimmer)),
        ("frequency", f"{frequency_hz:.3f} Hz" if frequency_hz else "none measured"),
        ("rms", _rms(figures["rms"])),
        *(_dimmer(dimmer) if dimmer else _edges(figures["edges"], settings["offset_us"])),
        ("clipping", f"{figures['adc']['clipped']:,} samples"),
    ]
    if board := figures.get("board"):
        rows += _board(board)
    rows += [("note", note) for note in figures["notes"]]
    rows += [("warning", warning) for warning in figures["warnings"]]
    lines = [_HEADINGS[figures["ran_on"]], *labelled(rows)]
    if comparison := figures.get("comparison"):
        lines += ["", *_comparison(comparison)]
    return "\n".join(lines)


def _input(source: dict[str, Any]) -> str:
    column = "generated" if source["column"] is None else f"column {source['column']!r}"
    return (
        f"{source['name']} ({column}): {source['samples']:,} samples at {source['rate_hz']:.10g} "
        f"S/s, {source['min']:.6g} to {source['max']:.6g} {source['unit'] or '(no unit)'}"
    )


def _adc(adc: dict[str, Any], rate_hz: float) -> str:
    text = f"{duration(adc['samples'] / rate_hz)} at {rate_hz:.10g} S/s, "
    text += f"codes {adc['min']} to {adc['max']}"
    if adc["mapping"] != "unchanged":
        text += f" ({adc['mapping']}: --gain={adc['gain']:.6g} --bias={adc['bias_v']:.6g})"
    return text


def _filter(settings: dict[str, Any]) -> str:
    least = "hysteresis" if settings["mode"] == "follow" else "smallest amplitude"
    name = settings["filter"] and shortened(settings["filter"], _LONGEST_FILTER)
    name = name or f"cutoff {settings['cutoff_hz']:.4g} Hz, order {settings['order']}"
    return (
        f"{settings['mode']} mode, {name}, midpoint {settings['midpoint']}, "
        f"{least} {settings['hysteresis']} (levels of 65535)"
    )


def _inputs(settings: dict[str, Any]) -> list[tuple[str, str]]:
    rows = [] if settings["sensor"] == "ac" else [("sensor", settings["sensor"])]
    if pins := settings["extra_pins"]:
        rows.append(("extra pins", ", ".join(map(str, pins))))
    return rows


def _rms(rms: int | None) -> str:
    if rms is None:
        return "not measured: the first reading takes 0.1 s"
    return f"{rms} levels ({rms / LEVELS_PER_COUNT:.1f} counts) at the end, unfiltered"


def _crossings(crossings: dict[str, Any], dimmer: dict[str, Any] | None) -> str:
    first_s = crossings["first_s"]
    since = "" if first_s is None else f" (from {duration(first_s)} on)"
    if dimmer:
        return f"{dimmer['kind']}, {crossings['filtered']:,} pulses{since}"
    return (
        f"{crossings['filtered']:,} with the filter{since}, {crossings['unfiltered']:,} without it"
    )


def _edges(edges: dict[str, Any] | None, offset_us: int) -> list[tuple[str, str]]:
    if edges is None:
        return [("lag", "not measured: that takes edges, and a signal that repeats")]
    lag = f"{edges['lag_us']:.1f} µs after the {REFERENCES[edges['reference']]}"
    if offset_us:
        lag += f" and the offset of {offset_us} µs"
    if edges["pipeline_us"]:
        lag += f" ({edges['pipeline_us']:.0f} µs of it is the pipeline's)"
    else:
        lag += f", {edges['worst_us']:.1f} µs at worst"
    jitter = "not measured: that takes two edges of one direction"
    if edges["jitter_rms_us"] is not None:
        jitter = (
            f"{edges['jitter_rms_us']:.1f} µs rms, "
            f"{edges['jitter_peak_to_peak_us']:.1f} µs peak to peak"
        )
    counts = f"{edges['measured']:,} timed, {edges['extra']:,} extra, {edges['missed']:,} missed"
    return [("edges", counts), ("lag", lag), ("jitter", jitter)]


def _dimmer(dimmer: dict[str, Any]) -> list[tuple[str, str]]:
    power = f"{dimmer['asked']:.2%} asked, "
    if dimmer["delivered"] is None:
        power += "not measured: that takes a lock, and a whole cycle after any soft start or gap"
    else:
        power += f"{dimmer['delivered']:.2%} delivered over {dimmer['half_cycles']:,} half cycles"
        power += " by an ideal switch"
    rows = [("status", f"{dimmer['status']}, at the end"), ("power", power)]
    if passed := dimmer["passed"]:
        counts = "{positive:,} positive and {negative:,} negative half cycles"
        rows.append(("passed", counts.format(**passed)))
    if (margin_us := dimmer["least_margin_us"]) is not None:
        rows.append(("margin", f"{margin_us:.0f} µs at least from the gate's fall to the crossing"))
    return rows + _loads(dimmer["loads"])


def _loads(loads: list[dict[str, Any]]) -> list[tuple[str, str]]:
    rows = []
    for load in loads:
        share = load["delivered"]
        current = f" ({share**0.5:.1%} of full current)" * (load["power_factor"] < 1)
        gets = f"{share:.1%} of full power{current}, {abs(load['dc']):.1%} DC"
        rows.append((load["name"], f"{gets}: {load['model']}, at {load['volts']:g} V"))
    if loads and (about := about_switch(loads[0]["switch"])):
        rows.append(("switch", f"a model of a {loads[0]['switch']}, which {about}"))
    return rows


def _board(board: dict[str, Any]) -> list[tuple[str, str]]:
    within_us = board["edges_within_us"]
    samples = "the same filtered samples" if board["same_samples"] else "other filtered samples"
    edges = "other edges" if within_us is None else f"the same edges to within {within_us:.1f} µs"
    counts = f"{board['overruns']} overruns, {board['missed_samples']} samples missed"
    return [
        ("board", f"{board['firmware']}: {counts}"),
        ("simulate", f"gives {samples}, and {edges}"),
    ]


def _comparison(comparison: list[dict[str, Any]]) -> list[str]:
    rows = [("filter, order 1", "cutoff Hz", "bias, counts", "worst error, counts")]
    rows += [
        (
            row["filter"],
            "none" if row["cutoff_hz"] is None else f"{row['cutoff_hz']:.5g}",
            f"{row['bias']:+z.3f}",
            f"{row['worst_error']:.2f}",
        )
        for row in comparison
    ]
    return table(rows)
