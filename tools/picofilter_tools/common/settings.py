"""LiveFilter's settings as command-line flags, the same for every command."""

import argparse
import math
from collections.abc import Callable
from typing import Any, NamedTuple

from picofilter import LowPass
from picofilter._settings import Settings, dimmer_settings

from ..errors import UserError

FULL_POWER = 65535
_NO_PIN = "none"
_UNCLASHING_PINS: dict[str, Any] = {"adc_pin": 255, "out_pin": None}


def number(text: str) -> int | float:
    """Takes 50000, 5e4 and 50k alike; whole values come back as ints."""
    value = float(text[:-1]) * 1000 if text.endswith("k") else float(text)
    return int(value) if value.is_integer() else value


def edges(text: str) -> tuple[float, ...]:
    """A frequency, or a band such as 45,55."""
    try:
        values = tuple(map(number, text.split(",")))
    except (ValueError, OverflowError):
        values = (math.nan,)
    if len(values) > 2 or not all(map(math.isfinite, values)):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number, or two such as 45,55")
    if min(values) <= 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not above zero")
    if len(values) == 2 and values[0] >= values[1]:
        raise argparse.ArgumentTypeError(f"{text!r} is not a band; put the lower frequency first")
    return tuple(value if value < 2**53 else float(value) for value in values)


def cutoff(text: str) -> float | tuple[float, ...]:
    return edges(text) if "," in text else number(text)


def pin_number(text: str) -> int | str:
    if text.lower() == _NO_PIN:
        return _NO_PIN
    try:
        return int(text.upper().removeprefix("GPIO").removeprefix("GP"))
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a GPIO number such as 26") from None


def pin_numbers(text: str) -> tuple[int | str, ...]:
    pins = tuple(map(pin_number, text.split(",")))
    if _NO_PIN in pins:
        raise argparse.ArgumentTypeError(f"{text!r} is not a list of GPIO numbers such as 27,28")
    return pins


class _Flag(NamedTuple):
    flag: str
    setting: str
    parse: Callable[[str], Any]
    metavar: str
    help: str


_SIGNAL_FLAGS = (
    _Flag("--rate", "rate_hz", number, "HZ", "the board's sample rate (50000)"),
    _Flag("--mode", "mode", str, "MODE", "follow the signal, or predict its crossings (follow)"),
    _Flag("--cutoff", "cutoff_hz", cutoff, "HZ", "the low-pass's -3 dB point (500 in follow mode)"),
    _Flag("--order", "order", int, "N", "low-pass stages, 1 to 4 (1 in follow mode)"),
    _Flag("--midpoint", "midpoint", int, "LEVEL", "the crossing level, 0 to 65535 (learnt)"),
    _Flag("--hysteresis", "hysteresis", int, "LEVEL", "either side of the midpoint (learnt)"),
    _Flag("--timeout-ms", "timeout_ms", int, "MS", "drop the pin after this long; 0: never"),
    _Flag("--pulse-us", "pulse_us", int, "US", "a pulse at each crossing, not a square wave"),
    _Flag("--offset-us", "offset_us", int, "US", "shift every edge; negative needs predict mode"),
    _Flag("--nominal", "nominal_hz", number, "HZ", "the supply to predict, if not 45 to 65 Hz"),
    _Flag("--sensor", "sensor", str, "SENSOR", "ac, or in predict mode rectified or pulses (ac)"),
    _Flag("--extra-pins", "extra_pins", pin_numbers, "GPIO,...", "more ADC pins; 4: temperature"),
)
_PIN_FLAGS = (
    _Flag("--adc-pin", "adc_pin", pin_number, "GPIO", "the input pin"),
    _Flag(
        "--out-pin", "out_pin", pin_number, "GPIO", f"the output pin, or {_NO_PIN} to filter only"
    ),
    _Flag("--engine", "engine", str, "ENGINE", "dma or poll (dma where the board has it)"),
)


def _add(parser: argparse.ArgumentParser, title: str, flags: tuple[_Flag, ...]) -> None:
    group = parser.add_argument_group(title)
    for flag in flags:
        group.add_argument(
            flag.flag, dest=flag.setting, type=flag.parse, metavar=flag.metavar, help=flag.help
        )


def add_settings_arguments(parser: argparse.ArgumentParser) -> None:
    _add(parser, "filter settings", _SIGNAL_FLAGS)


def add_pin_arguments(parser: argparse.ArgumentParser) -> None:
    _add(parser, "hardware settings", _PIN_FLAGS)


def given_flags(args: argparse.Namespace) -> dict[str, Any]:
    """By the names of LiveFilter's keyword arguments."""
    given = {}
    for flag in _SIGNAL_FLAGS + _PIN_FLAGS:
        value = getattr(args, flag.setting, None)
        if value is not None:
            given[flag.setting] = None if (flag.setting, value) == ("out_pin", _NO_PIN) else value
    return given


def settings_from(args: argparse.Namespace) -> dict[str, Any]:
    """The flags that were given, checked, as keyword arguments for LiveFilter."""
    given = given_flags(args)
    settings_of(given)
    return given


def settings_of(given: dict[str, Any], **board_facts: Any) -> Settings:
    """Checks them, whatever the pins. A `filter` is a Recipe, and may not have its rate lowered.

    With a `kind` they are a Dimmer's, and its `power_u16` may be among them.
    """
    # The board's profile picks the pins that were left out, so their defaults cannot clash.
    keywords = {**_UNCLASHING_PINS, **given, **board_facts}
    recipe = keywords.pop("filter", None)
    keywords.pop("power_u16", None)
    check: Callable[..., Settings] = dimmer_settings if "kind" in keywords else Settings
    try:
        if recipe is None:
            return check(**keywords)
        rate_hz, asked_hz = check(**keywords).whole_rate_hz, filter_rate_hz(given)
        if rate_hz != asked_hz:
            raise UserError(
                f"the polling engine would run this filter at {rate_hz} S/s, not {asked_hz}; "
                f"choose a filter for --rate {rate_hz}"
            )
        return check(**keywords, filter=recipe.make())
    except (ValueError, TypeError) as error:
        raise UserError(str(error)) from error


def low_pass_of(settings: Settings) -> LowPass:
    """The one that runs where there is no `filter`."""
    return LowPass(settings.cutoff_hz, settings.whole_rate_hz, settings.order)


def filter_rate_hz(given: dict[str, Any]) -> int:
    """The rate that a filter is made for: the ADC's nearest to the one asked."""
    names = ("rate_hz",) if given.get("engine") == "poll" else ("rate_hz", "extra_pins")
    return settings_of({name: given[name] for name in names if name in given}).whole_rate_hz


def as_flags(settings: dict[str, Any]) -> list[str]:
    """The words that give `settings` on a command line."""
    words = [
        f"{flag.flag}={_as_text(settings[flag.setting])}"
        for flag in _SIGNAL_FLAGS + _PIN_FLAGS
        if flag.setting in settings
    ]
    return [*words, f"--filter={settings['filter']}"] if "filter" in settings else words


def _as_text(value: object) -> str:
    if isinstance(value, tuple | list):
        return ",".join(map(str, value))
    return _NO_PIN if value is None else str(value)
