"""Runs on the board, beside the user's program: looks at a filter without changing it."""

import sys
from array import array

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_POINTS = 240
_WINDOW_MS = 60


def waveform(live: "Any") -> "tuple[int, list[int]]":
    """The latest samples, and how many apart they are. `read()` would take them from the user."""
    history = live._history
    # The oldest quarter is left for the engine to overwrite meanwhile.
    window = min(max(round(live.rate_hz) * _WINDOW_MS // 1000, 48), (history.mask + 1) * 3 // 4)
    stride = -(-window // _POINTS)
    points = array("H", bytearray(2 * _POINTS))
    written = history.count()
    count = min(window, written) // stride
    if not history.copy(points, written - count * stride, count, stride):
        count = 0
    return stride, list(points[:count])


def watched(runner: "Any") -> "Any":
    """A Sampler's first `Mains`, or else its first input."""
    parts = [part for part in getattr(runner, "_parts", [runner]) if hasattr(part, "_history")]
    return max(parts, key=lambda part: hasattr(part, "locked"))


def input_settings(names: "dict[str, Any]") -> "dict[str, object]":
    """Of what ran last. If it is not among the program's `names`, only its pin is known."""
    pins = sys.modules["picofilter._live"]._last_pins
    for value in list(names.values()):
        if getattr(value, "_pins_taken", None) is pins:
            live = watched(value)
            values = live._setting_values
            if hasattr(live, "locked"):
                settings = {name: values[name] for name in ("adc_pin", "mode", "nominal_hz")}
                if values["sensor"] != "ac":
                    settings.update(sensor=values["sensor"], pulse_us=100)
                return settings
    return {"adc_pin": pins[0] if pins else 26}


def reading(runner: "Any") -> "dict[str, object] | None":
    if not runner:
        return None
    live = watched(runner)
    stride, points = waveform(live)
    sampler = getattr(
        runner._engine, "sampler", None
    )  # only MicroPython's background engine has one
    return {
        "mode": getattr(live, "mode", "predict" if hasattr(live, "locked") else "channel"),
        "rate_hz": live.rate_hz,
        "locked": bool(getattr(live, "locked", False)),
        "frequency_millihz": getattr(live, "frequency_millihz", 0),
        "amplitude": getattr(live, "amplitude", 0),
        "rms": getattr(live, "rms", None),  # an older library has none
        "midpoint": getattr(live, "midpoint", live.value),
        "clipping": live.clipping,
        "crossings": getattr(live, "crossings", 0),
        "overruns": runner.overruns,
        "missed_samples": live.missed_samples,
        "faults": sampler.faults if sampler else 0,
        "waveform_decimation": stride,
        "waveform": points,
    }
