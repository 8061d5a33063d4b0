"""The flags that make `simulate` and `emulate` run a Dimmer, and that `deploy` refuses."""

import argparse
from typing import Any

from picofilter._live.options import KINDS

from ...common.settings import FULL_POWER
from ...errors import UserError

_HALF_POWER = 32768
_FLAGS = {
    "power_u16": "--power",
    "soft_start_ms": "--soft-start-ms",
    "min_amplitude": "--min-amplitude",
}


class EitherKind(argparse.Action):
    """`--kind` names a filter's kind or a dimmer's, and may be given once for each."""

    def __call__(self, _parser: Any, args: Any, kind: Any, _flag: str | None = None) -> None:
        setattr(args, "dimmer_kind" if kind in KINDS else self.dest, kind)


def power(text: str) -> int:
    """Takes 40% and 26214 alike."""
    try:
        value = float(text[:-1]) * FULL_POWER / 100 if text.endswith("%") else int(text)
    except ValueError:
        value = -1
    if not 0 <= value <= FULL_POWER:
        raise argparse.ArgumentTypeError(
            f"{text!r} is neither a share from 0% to 100% nor a whole number up to {FULL_POWER}"
        )
    return round(value)


def add_dimmer_arguments(parser: argparse.ArgumentParser, *, hidden: bool = False) -> None:
    def shown(text: str) -> str:
        return argparse.SUPPRESS if hidden else text

    parser.set_defaults(dimmer_kind=None)
    group = parser.add_argument_group(f"a dimmer, by --kind {', '.join(KINDS)}")
    group.add_argument(
        "--power",
        "--power-u16",
        dest="power_u16",
        type=power,
        metavar="POWER",
        help=shown(f"a share such as 40%%, or 0 to {FULL_POWER} (50%%)"),
    )
    group.add_argument(
        "--soft-start-ms", type=int, metavar="MS", help=shown("ramp up from off for this long (0)")
    )
    group.add_argument(
        "--min-amplitude", type=int, metavar="LEVEL", help=shown("take less than this for hum")
    )


def dimmer_from(args: argparse.Namespace) -> dict[str, Any]:
    """Dimmer's own keyword arguments and its `power_u16`, or nothing for a LiveFilter."""
    given = _given(args)
    if args.dimmer_kind:
        return {"kind": args.dimmer_kind, "power_u16": _HALF_POWER, **given}
    if given:
        flag = _FLAGS[next(iter(given))]
        raise UserError(f"{flag} is a dimmer's; give --kind {' or '.join(KINDS)}")
    return {}


def refuse_dimmer(args: argparse.Namespace) -> None:
    flags = [f"--kind {args.dimmer_kind}"] if args.dimmer_kind else []
    if flags := flags + [_FLAGS[name] for name in _given(args)]:
        raise UserError(
            f"{flags[0]} is a dimmer's, and a dimmer needs a program of yours to set its power; "
            "deploy --library-only, and start from lamp.py or heater.py in device/examples"
        )


def _given(args: argparse.Namespace) -> dict[str, Any]:
    return {name: value for name in _FLAGS if (value := getattr(args, name)) is not None}
