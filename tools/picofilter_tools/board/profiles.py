"""Board profiles: which pins a board offers. Each is a file in boards/.

profile = find_profile(args.board, board.identity.board_name)  # None for an unknown board
settings = with_pins(settings_from(args), profile)
"""

import argparse
import tomllib
from dataclasses import dataclass
from functools import cache
from typing import Any

from picofilter._checks import TEMPERATURE

from ..common.shipped import shipped
from ..errors import UserError


@dataclass(frozen=True)
class Profile:
    """Every pin is a GPIO number. boards/README.md describes the fields."""

    name: str
    reported_as: list[str]
    pins: list[int]
    adc_pins: list[int]
    out_pin: int
    spare_pin: int
    labels: dict[int, str]
    reserved: dict[int, str]

    def pin_name(self, pin: int) -> str:
        return f"GP{pin} ({self.labels[pin]})" if pin in self.labels else f"GP{pin}"

    def check_adc_pin(self, pin: int) -> None:
        if pin not in self.adc_pins:
            choices = ", ".join(map(self.pin_name, self.adc_pins))
            raise self._refusal(pin, "has no ADC", f"use one of {choices} for the input")

    def check_out_pin(self, pin: int) -> None:
        if pin not in self.pins:
            remedy = f"use another for the output, such as {self.pin_name(self.out_pin)}"
            raise self._refusal(pin, "is not brought out", remedy)

    def _refusal(self, pin: int, fault: str, remedy: str) -> UserError:
        return UserError(f"on the {self.name}, GP{pin} {self.reserved.get(pin, fault)}; {remedy}")


@cache
def profiles() -> dict[str, Profile]:
    """By the name that --board takes."""
    found = {}
    for path in sorted(shipped("boards").glob("*.toml")):
        fields = tomllib.loads(path.read_text(encoding="utf-8"))
        for table in ("labels", "reserved"):
            fields[table] = {int(pin): text for pin, text in fields.get(table, {}).items()}
        found[path.stem] = Profile(**fields)
    return found


def add_board_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--board",
        choices=profiles(),
        metavar="BOARD",
        help=f"{', '.join(profiles())} (default: what the firmware says it is)",
    )


def find_profile(chosen: str | None, reported_name: str) -> Profile | None:
    """The profile that --board chose, else the one for the name that the firmware reports."""
    if chosen:
        return profiles()[chosen]
    return next((each for each in profiles().values() if reported_name in each.reported_as), None)


def with_pins(settings: dict[str, Any], profile: Profile | None) -> dict[str, Any]:
    """LiveFilter's settings with both pins filled in and checked against the profile."""
    if profile:
        settings = {"adc_pin": profile.adc_pins[0], "out_pin": profile.out_pin, **settings}
        profile.check_adc_pin(settings["adc_pin"])
        if settings["out_pin"] is not None:
            profile.check_out_pin(settings["out_pin"])
    elif not {"adc_pin", "out_pin"} <= settings.keys():
        raise UserError(
            "this board has no profile, so its pins cannot be guessed; give both --adc-pin and "
            f"--out-pin, or --board with one of {', '.join(profiles())}"
        )
    if settings["adc_pin"] == settings["out_pin"]:
        raise UserError(f"GP{settings['adc_pin']} is the input; choose another pin for the output")
    for pin in set(settings.get("extra_pins", ())) - {TEMPERATURE}:
        if pin in (settings["adc_pin"], settings["out_pin"]):
            role = "input" if pin == settings["adc_pin"] else "output"
            raise UserError(f"GP{pin} is the {role}; leave it out of --extra-pins")
        if profile:
            profile.check_adc_pin(pin)
    return settings


def check_on_some_board(extra_pins: tuple[int, ...]) -> None:
    known = sorted({pin for profile in profiles().values() for pin in profile.adc_pins})
    for pin in extra_pins:
        if pin != TEMPERATURE and pin not in known:
            raise UserError(
                f"GP{pin} has no ADC; --extra-pins takes {', '.join(map(str, known))}, "
                f"and {TEMPERATURE} for the temperature sensor"
            )
