"""The flags that choose a filter other than LowPass: by design, or by name with `--filter`."""

import argparse
from typing import Any

from picofilter._live.options import KINDS as DIMMER_KINDS

from ...common.arguments import positive
from ...common.settings import edges, filter_rate_hz, given_flags, settings_of
from ...design.request import KINDS, PASS_DB, STOP_DB, TYPES, Request
from ...errors import UserError
from ...recipes import Recipe, parse, read
from .dimmer import EitherKind, dimmer_from

_DESIGN_FLAGS = {
    "--type": "type",
    "--kind": "kind",
    "--pass": "passed",
    "--pass-db": "pass_db",
    "--stop": "stop",
    "--stop-db": "stop_db",
}


def add_design_arguments(parser: argparse.ArgumentParser, kinds: tuple[str, ...] = KINDS) -> None:
    group = parser.add_argument_group("a steeper filter, by --cutoff and --order (2) or as below")
    group.add_argument("--type", choices=TYPES, metavar="TYPE", help=", ".join(TYPES))
    group.add_argument(
        "--kind",
        choices=kinds,
        action=EitherKind,
        metavar="KIND",
        help=f"{', '.join(KINDS)}; a band is LOW,HIGH",
    )
    group = parser.add_argument_group(
        "or a filter by what it must do (a LowPass, unless --type or --kind)"
    )
    group.add_argument("--pass", dest="passed", type=edges, metavar="HZ[,HZ]", help="keep this")
    group.add_argument(
        "--pass-db", type=positive, metavar="DB", help=f"losing at most this: ripple ({PASS_DB})"
    )
    group.add_argument("--stop", type=edges, metavar="HZ[,HZ]", help="and weaken this")
    group.add_argument(
        "--stop-db", type=positive, metavar="DB", help=f"by at least this ({STOP_DB})"
    )


def add_filter_arguments(parser: argparse.ArgumentParser) -> None:
    add_design_arguments(parser, KINDS + DIMMER_KINDS)
    add_name_argument(parser)


def add_name_argument(parser: argparse.ArgumentParser) -> None:
    parser.add_argument_group("or any filter by name").add_argument(
        "--filter", metavar="TEXT", help='such as "Chain(Median(5), Average(16))"'
    )


def request_from(args: argparse.Namespace, cutoff_hz: tuple[float, ...] = ()) -> Request:
    return Request(
        type=args.type,
        kind=args.kind,
        order=args.order,
        cutoff_hz=cutoff_hz,
        pass_hz=args.passed or (),
        pass_db=args.pass_db,
        stop_hz=args.stop or (),
        stop_db=args.stop_db,
    )


def live_settings_from(args: argparse.Namespace) -> dict[str, Any]:
    """LiveFilter's or Dimmer's keyword arguments, checked. A `filter` among them is a Recipe."""
    given = given_flags(args) | dimmer_from(args)
    cutoff = given.get("cutoff_hz", ())
    designing = _design_flags(args)
    if args.filter is not None:
        check_named_alone(args, {"--cutoff": "cutoff_hz" in given})
        given["filter"] = parse(args.filter)
    elif designing or (cutoff and isinstance(cutoff, tuple)):
        request = request_from(args, cutoff if isinstance(cutoff, tuple) else (cutoff,))
        given = {name: it for name, it in given.items() if name not in ("cutoff_hz", "order")}
        real_hz = settings_of(given).whole_rate_hz  # a LowPass adapts to a lowered rate
        given |= _designed(request, real_hz if request.is_plain else filter_rate_hz(given))
    settings_of(given)
    return given


def recipe_from(args: argparse.Namespace, rate_hz: float) -> Recipe | None:
    """The filter that the flags name, at any rate. The values in a `--filter` are unchecked."""
    from ...design import candidates, synthesis  # SciPy is slow to import

    if args.filter is not None:
        check_named_alone(args, {"--cutoff": bool(args.cutoff)})
        return read(args.filter)
    request = request_from(args, args.cutoff or ())
    if request == Request():
        return None
    if not request.is_plain:
        return synthesis.design(request, rate_hz).recipe
    if _design_flags(args):
        cutoff_hz, order = _specified(request, rate_hz)
    elif request.cutoff_hz:
        order, cutoff_hz = 1 if args.order is None else args.order, request.cutoff_hz[0]
    else:
        raise UserError("--order needs a --cutoff")
    found = candidates.of_cutoff(cutoff_hz, rate_hz, candidates.checked_order(order))
    return Recipe("LowPass", found.arguments)


def check_named_alone(args: argparse.Namespace, is_given: dict[str, bool]) -> None:
    """`is_given` has the command's own flags that choose a filter."""
    is_given = is_given | {"--order": args.order is not None}
    if others := _design_flags(args) + [flag for flag in is_given if is_given[flag]]:
        raise UserError(f"--filter names the whole filter; leave out {' and '.join(others)}")


def _design_flags(args: argparse.Namespace) -> list[str]:
    return [flag for flag, name in _DESIGN_FLAGS.items() if getattr(args, name)]


def _designed(request: Request, rate_hz: int) -> dict[str, Any]:
    from ...design import synthesis  # SciPy is slow to import

    if not request.is_plain:
        return {"filter": synthesis.design(request, rate_hz).recipe}
    cutoff_hz, order = _specified(request, rate_hz)
    return {"cutoff_hz": cutoff_hz, "order": order}


def _specified(request: Request, rate_hz: float) -> tuple[float, int]:
    """The cutoff and order of the LowPass that meets a specification."""
    from ...design import candidates

    if request.cutoff_hz:
        raise UserError("without --type, give --cutoff or else --pass and --stop with their losses")
    found = candidates.of_request(request, rate_hz)
    return found.arguments[0], found.response.order
