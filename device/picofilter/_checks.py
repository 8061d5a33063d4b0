"""Argument checks whose messages say what is allowed."""

from ._compat import const

# Twelve ADC counts: noise of a few counts must never look like a signal.
MIN_HYSTERESIS = const(192)
MAX_DELAY_US = const(40_000)
SHORTEST_GATE_US = const(100)
MAX_GATES = const(6)  # with the block timer, they leave one state machine for a radio
TEMPERATURE = const(4)  # stands for an ADC pin


def whole_number(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, float) and low <= value <= high and value == int(value):
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, int) or not low <= value <= high:
        raise ValueError(
            "%s must be a whole number from %d to %d, not %r" % (name, low, high, value)
        )
    return value


def optional_whole_number(name: str, value: object, low: int, high: int) -> int | None:
    return None if value is None else whole_number(name, value, low, high)


def integer(name: str, value: object) -> int:
    """For samples, where even a whole float is a mistake. NumPy's integers pass."""
    if isinstance(value, int) or value is True or value is False:  # on a board a bool is no int
        return value + 0
    if hasattr(value, "__index__"):
        return value.__index__()
    raise TypeError("%s must be an int, not %s" % (name, type(value).__name__))


def number(name: str, value: object, low: float, high: float) -> float:
    if isinstance(value, bool) or not isinstance(value, (int, float)) or not low <= value <= high:
        raise ValueError("%s must be a number from %s to %s, not %r" % (name, low, high, value))
    return value


def detector_settings(
    midpoint: object, hysteresis: object, timeout_ms: object
) -> "tuple[int | None, int | None, int | None]":
    return (
        optional_whole_number("midpoint", midpoint, 0, 65535),
        optional_whole_number("hysteresis", hysteresis, 0, 32767),
        optional_whole_number("timeout_ms", timeout_ms, 0, 600_000),
    )


def learnt_if_none(setting: int | None) -> int:
    """As compiled code takes it."""
    return -1 if setting is None else setting


# The settings that can change while it runs. `longest_us` is half a period.
def checked_offset(value: object, mode: str, longest_us: int) -> int:
    value = optional_whole_number("offset_us", value, -MAX_DELAY_US, MAX_DELAY_US) or 0
    if value < 0 and mode == "follow":
        raise ValueError("a negative offset_us needs mode='predict'")
    if abs(value) > longest_us:
        raise ValueError("offset_us must be within %d of zero, half a period" % longest_us)
    return value


def checked_pulse(value: object, kind: str | None, longest_us: int) -> int | None:
    if value is None:
        return None
    if kind not in (None, "leading"):
        raise ValueError("pulse_us is the width of a triac's gate pulse, for kind='leading'")
    value = whole_number("pulse_us", value, SHORTEST_GATE_US if kind else 10, MAX_DELAY_US)
    if value > longest_us:
        raise ValueError("pulse_us must be at most %d, half a period" % longest_us)
    return value


def checked_amplitude(value: object) -> int:
    return whole_number("min_amplitude", value, 16, 32767)


def checked_soft_start(value: object) -> int:
    return whole_number("soft_start_ms", value, 0, 60_000)
