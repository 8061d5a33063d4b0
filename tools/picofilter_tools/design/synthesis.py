"""Designs a filter with SciPy, and checks that the library's integers give the same one."""

import warnings
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import signal
from scipy.optimize import brentq

from ..errors import UserError
from ..recipes import Recipe
from .cascade import Cascade
from .request import Request
from .rounding import levelled, whole_rows

_SCIPY_NAMES = {
    "butterworth": "butter",
    "chebyshev1": "cheby1",
    "chebyshev2": "cheby2",
    "elliptic": "ellip",
    "bessel": "bessel_mag",  # 3 dB down at the cutoff
}
_ORDER_FINDERS = {
    "butterworth": signal.buttord,
    "chebyshev1": signal.cheb1ord,
    "chebyshev2": signal.cheb2ord,
    "elliptic": signal.ellipord,
}
_BITS = range(8, 53)
_DIGITS = 6  # of a cutoff that was worked out, so that the line to paste is short
# How far a gain may be from SciPy's: a share of it, or else of the input.
_ROUNDED_ERROR = (0.0005, 5e-6)
_RUNNING_ERROR = (0.0115, 1e-4)  # 0.1 dB
_SLACK_DB = 0.1
_REMEDY = "try a lower --order or --rate, a wider band, or a gentler --type"


@dataclass(frozen=True)
class Design:
    """`ideal` is SciPy's filter, and `response` is that of the integers."""

    request: Request
    order: int
    recipe: Recipe
    ideal: Cascade

    @cached_property
    def response(self) -> Cascade:
        return Cascade.of(self.recipe, self.ideal.rate_hz)

    @property
    def title(self) -> str:
        return f"{self.request.type} {self.request.kind} of order {self.order}"


def design(request: Request, rate_hz: float) -> Design:
    request = request.completed(rate_hz)
    sized = _sized(request, rate_hz) if request.pass_hz else request
    assert sized.order
    ideal = _ideal(sized, rate_hz)
    recipe = _butterworth(sized, rate_hz) or Recipe("Biquads", (_shortest_rows(sized, ideal),))
    made = Design(request, sized.order, recipe, ideal)
    try:
        response = made.response
    except UserError as error:
        raise UserError(f"{made.title}: {error.__cause__}; {_REMEDY}") from error
    if not _agrees(response, ideal, *_RUNNING_ERROR) or not _meets(request, response):
        raise UserError(f"in integers, this {made.title} is over 0.1 dB from its design; {_REMEDY}")
    return made


def _ideal(request: Request, rate_hz: float) -> Cascade:
    try:
        with warnings.catch_warnings(action="error", category=RuntimeWarning):
            zeros_poles_gain = signal.iirfilter(
                request.order,
                np.squeeze(request.cutoff_hz),
                *request.losses_db,
                btype=request.kind,
                ftype=_SCIPY_NAMES[str(request.type)],
                output="zpk",
                fs=rate_hz,
            )
            sos = signal.zpk2sos(*zeros_poles_gain, pairing="keep_odd")
    except (ValueError, ArithmeticError, RuntimeWarning) as error:
        raise UserError(f"SciPy cannot design this filter ({error}); {_REMEDY}") from error
    ideal = Cascade(rate_hz, sos[(sos != (1, 0, 0, 1, 0, 0)).any(axis=1)])
    if not (np.isfinite(sos).all() and abs(ideal.poles()).max() < 1 - 1e-12):
        raise UserError(f"this filter is unstable even in floating point; {_REMEDY}")
    return ideal


def _sized(request: Request, rate_hz: float) -> Request:
    """The order and cutoff that meet a specification."""
    if request.type == "bessel":
        return _sized_bessel(request, rate_hz)
    order, cutoff_hz = _ORDER_FINDERS[str(request.type)](
        np.squeeze(request.pass_hz), np.squeeze(request.stop_hz), *request.losses_db, fs=rate_hz
    )
    if order > (request.order or request.max_order):
        limit = (
            f"--order is {request.order}" if request.order else f"{request.max_order} is the most"
        )
        raise UserError(
            f"that takes a {request.type} filter of order {order}, and {limit}; move --pass and "
            "--stop apart, or ask for less with --stop-db"
        )
    edges_hz = tuple(sorted(np.atleast_1d(cutoff_hz).tolist()))
    return replace(request, order=request.order or max(1, int(order)), cutoff_hz=edges_hz)


def _sized_bessel(request: Request, rate_hz: float) -> Request:
    """SciPy has no formula for this order, so each is tried with the pass band just met."""
    warped = np.tan(np.pi * np.array(request.pass_hz) / rate_hz)
    for order in [request.order] if request.order else range(1, request.max_order + 1):
        edge = _bessel_edge(order, request.losses_db[0])
        stretch = 1 / edge if request.kind in ("lowpass", "bandpass") else edge
        edges = warped * stretch
        if len(edges) == 2:  # about the same centre
            half = np.ptp(edges) / 2
            edges = np.sqrt(half**2 + warped.prod()) + np.array([-half, half])
        cutoff_hz = tuple((np.arctan(edges) * rate_hz / np.pi).tolist())
        sized = replace(request, order=order, cutoff_hz=cutoff_hz)
        if _meets(request, _ideal(sized, rate_hz), slack_db=_SLACK_DB / 10):
            return sized
    raise UserError(
        f"no bessel filter{f' of order {request.order}' if request.order else ''} is that steep; "
        "move --pass and --stop apart, or choose another --type"
    )


def _bessel_edge(order: int, loss_db: float) -> float:
    """Where the analogue filter loses that much, as a multiple of its cutoff."""
    _, poles, _ = signal.besselap(order, "mag")
    return brentq(lambda at: 20 * np.log10(abs(1 - 1j * at / poles)).sum() - loss_db, 0, 1e11)


def _butterworth(request: Request, rate_hz: float) -> Recipe | None:
    """The library's own class reads better than rows, where it takes the arguments."""
    if request.type != "butterworth" or len(request.cutoff_hz) > 1:
        return None
    cutoff_hz = float(f"{request.cutoff_hz[0]:.{_DIGITS}g}")
    arguments = (int(cutoff_hz) if cutoff_hz.is_integer() else cutoff_hz, rate_hz, request.order)
    recipe = Recipe("Butterworth", arguments + (request.kind,) * (request.kind != "lowpass"))
    try:
        recipe.make()
    except UserError:
        return None
    return recipe


def _shortest_rows(request: Request, ideal: Cascade) -> list[list[int]]:
    sos = levelled(ideal.sos, _passing_radians(request, ideal.rate_hz))
    share, floor = _ROUNDED_ERROR
    floor = min(floor, share * 10 ** (-request.losses_db[1] / 20))
    for bits in _BITS:
        rows = whole_rows(sos, bits)
        rounded = Cascade.of_rows(rows, ideal.rate_hz)
        if abs(rounded.poles()).max() < 1 and _agrees(rounded, ideal, share, floor):
            return rows
    raise UserError(f"this filter is too narrow to round to whole numbers; {_REMEDY}")


def _passing_radians(request: Request, rate_hz: float) -> float:
    """The middle of the pass band."""
    if request.kind == "bandpass":
        return 2 * np.arctan(np.sqrt(np.tan(np.pi * np.array(request.cutoff_hz) / rate_hz).prod()))
    return np.pi if request.kind == "highpass" else 0


def _agrees(response: Cascade, ideal: Cascade, share: float, floor: float) -> bool:
    hz = ideal.telling_hz()
    wanted = ideal.gain(hz)
    return bool((abs(response.gain(hz) - wanted) <= np.maximum(share * wanted, floor)).all())


def _meets(request: Request, response: Cascade, slack_db: float = _SLACK_DB) -> bool:
    pass_db, stop_db = request.losses_db
    kept: NDArray[np.bool_] = response.gain_db(request.pass_hz) >= -pass_db - slack_db
    return bool(kept.all() and (response.gain_db(request.stop_hz) <= slack_db - stop_db).all())
