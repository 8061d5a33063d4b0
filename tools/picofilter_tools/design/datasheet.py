"""The figures of `design`, as the object that `--json` prints, and as text."""

from collections.abc import Sequence
from typing import Any

from picofilter import LowPass
from picofilter._settings import Settings

from ..common.settings import as_flags
from ..common.text import duration, labelled, response_cells, table
from .candidates import Candidate, alias_hz, classic_forms, nearest_shifts
from .filter_sheet import Measured, entry_text
from .response import Digital, Response, figures_at

_FORMAT = 1
_OTHERS = {"analogue": "analogue RC", "classic": "classic"}


def datasheet(
    filters: Sequence[Candidate | Measured],
    rate_hz: float,
    frequencies_hz: Sequence[float],
    input_bits: int,
) -> dict[str, Any]:
    return {
        "format": _FORMAT,
        "rate_hz": rate_hz,
        "input_bits": input_bits,
        "filters": [
            each.entry(frequencies_hz)
            if isinstance(each, Measured)
            else _describe(each, frequencies_hz, input_bits)
            for each in filters
        ],
        "warnings": [
            f"{hz:g} Hz is above half the rate and will alias to {alias_hz(hz, rate_hz):g} Hz, "
            "which is what the filter acts on; filter it ahead of the ADC, or raise --rate"
            for hz in frequencies_hz
            if hz > rate_hz / 2
        ],
    }


def _describe(
    candidate: Candidate, frequencies_hz: Sequence[float], input_bits: int
) -> dict[str, Any]:
    response = candidate.response
    mantissa, shift = candidate.make().coefficient
    if not frequencies_hz:
        cutoff_hz = candidate.analogue.cutoff_hz
        frequencies_hz = [
            hz for hz in (cutoff_hz / 10, cutoff_hz, cutoff_hz * 10) if hz <= candidate.rate_hz / 2
        ]
    others: dict[str, Response] = {"analogue": candidate.analogue}
    if candidate.kind is LowPass:
        for form in classic_forms(candidate).values():  # they share the RC coefficient
            others["classic"] = Digital.of(form, candidate.rate_hz)
    relatives = [candidate, *(nearest_shifts(candidate) if candidate.kind is LowPass else ())]
    return {
        "python": candidate.python,
        "flags": _flags(candidate),
        "order": response.order,
        "mantissa": mantissa,
        "shift": shift,
        "cutoff_hz": response.cutoff_hz(),
        "time_constant_s": response.time_constant_s(),
        "settling_s": candidate.settling_s(),
        "response": [
            {
                "frequency_hz": hz,
                **figures_at(response, hz),
                **{name: figures_at(other, hz) for name, other in others.items()},
            }
            for hz in frequencies_hz
        ],
        "forms": [form for each in relatives for form in _forms(each, input_bits)],
    }


def _flags(candidate: Candidate) -> list[str] | None:
    """None for a filter that LiveFilter cannot run."""
    if candidate.kind is not LowPass:
        return None
    given = {
        "rate_hz": candidate.rate_hz,
        "cutoff_hz": candidate.arguments[0],
        "order": candidate.response.order,
    }
    try:
        Settings(**given)
    except ValueError:
        return None
    return as_flags(given)


def _forms(candidate: Candidate, input_bits: int) -> list[dict[str, Any]]:
    made = candidate.make()
    # Each stage keeps its output and a remainder as wide as the coefficient's shift.
    rows: list[tuple[Any, ...]] = [
        (candidate.python, made, made.order * (input_bits + made.coefficient[1]), None)
    ]
    rows += [
        (python, form, *form.word_bits(input_bits))
        for python, form in classic_forms(candidate).items()
    ]
    return [
        {
            "python": python,
            "cutoff_hz": Digital.of(form, candidate.rate_hz).cutoff_hz(),
            "state_bits": state_bits,
            "intermediate_bits": intermediate_bits,
        }
        for python, form, state_bits, intermediate_bits in rows
    ]


def datasheet_text(sheet: dict[str, Any]) -> str:
    parts = [part for entry in sheet["filters"] for part in _entry_text(entry, sheet)]
    parts.append(labelled(("warning", warning) for warning in sheet["warnings"]))
    return "\n\n".join("\n".join(lines) for lines in parts if lines)


def _entry_text(entry: dict[str, Any], sheet: dict[str, Any]) -> list[list[str]]:
    if "cutoffs_hz" in entry:
        return entry_text(entry, sheet["rate_hz"])
    python, mantissa, shift = entry["python"], entry["mantissa"], entry["shift"]
    each = f" in each of {entry['order']} stages" if entry["order"] > 1 else ""
    cutoff_hz = entry["cutoff_hz"]
    rows = [
        ("a", f"{mantissa} / 2**{shift} = {mantissa / 2**shift:.6g}{each}"),
        ("cutoff", f"{cutoff_hz:.6g} Hz" if cutoff_hz else "none: nothing loses 3 dB"),
        ("tau", f"{duration(entry['time_constant_s'])}{each}"),
        ("settling", f"{duration(entry['settling_s'])} to within 1% of a step"),
        ("paste", f"from picofilter import {python.partition('(')[0]}; smooth = {python}"),
    ]
    if entry["flags"]:
        rows.append(("or run", f"picofilter deploy {' '.join(entry['flags'])}"))
    responses = [("response", "gain", "dB", "phase", "delay")]
    for at in entry["response"]:
        responses.append((f"at {at['frequency_hz']:.6g} Hz", *response_cells(at)))
        responses += [
            (f"  {name}", *response_cells(at[key])) for key, name in _OTHERS.items() if key in at
        ]
    forms = [(f"for {sheet['input_bits']}-bit input", "cutoff Hz", "state bits", "widest word")]
    forms += [
        (
            form["python"],
            f"{form['cutoff_hz']:.5g}" if form["cutoff_hz"] else "none",
            str(form["state_bits"]),
            str(form["intermediate_bits"] or "-"),
        )
        for form in entry["forms"]
    ]
    heading = f"{python} at {sheet['rate_hz']:.12g} S/s"
    return [[heading, *labelled(rows)], table(responses), table(forms)]
