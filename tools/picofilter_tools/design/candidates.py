"""The filters that `design` describes: made from what the user asked for, and measured."""

import math
from array import array
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import brentq

from picofilter import LowPass, ShiftLowPass, classic

from ..errors import UserError
from .request import Request
from .response import Analogue, Digital

ORDERS = range(1, 5)
STEP = 65535
_SETTLED = 0.99
_STEP_TIME_CONSTANTS = 12  # 1% takes 4.6 with one stage, and 10.1 with four
_SHIFTS = range(1, 32)
_RATE_OVER_CUTOFF = (100_000, 4)
_DIGITS = 4  # of a cutoff that was worked out, so that the line to paste is short


@dataclass(frozen=True)
class Candidate:
    """`kind(*arguments)` is one of the device's filters."""

    kind: type[LowPass] | type[ShiftLowPass]
    arguments: tuple[Any, ...]
    rate_hz: float

    @property
    def python(self) -> str:
        return f"{self.kind.__name__}({', '.join(f'{value:.12g}' for value in self.arguments)})"

    @cached_property
    def response(self) -> Digital:
        return Digital.of(self.make(), self.rate_hz)

    @property
    def analogue(self) -> Analogue:
        """The RC filter that this one stands for: by cutoff, or for shifts by time constant."""
        if self.kind is LowPass:
            return Analogue(self.response.order, self.arguments[0])
        return Analogue(1, 1 / (2 * math.pi * self.response.time_constant_s()))

    def make(self) -> LowPass | ShiftLowPass:
        return self.kind(*self.arguments)

    @cached_property
    def step(self) -> NDArray[np.float64]:
        """The filter's own answer to a step from 0 to STEP, as a share of that."""
        length = _STEP_TIME_CONSTANTS * (self.response.time_constant_s() * self.rate_hz + 1)
        samples = array("H", [STEP]) * math.ceil(length)
        made = self.make()
        made.reset(0)
        made.process(samples)
        return np.frombuffer(samples, np.uint16) / STEP

    def settling_s(self) -> float:
        return (int(np.searchsorted(self.step, _SETTLED)) + 1) / self.rate_hz


def of_cutoff(cutoff_hz: float, rate_hz: float, order: int) -> Candidate:
    return _checked(Candidate(LowPass, (cutoff_hz, rate_hz) + (order,) * (order != 1), rate_hz))


def of_shifts(shifts: Sequence[int], rate_hz: float) -> Candidate:
    candidate = _checked(Candidate(ShiftLowPass, tuple(shifts), rate_hz))
    if candidate.response.a >= 1:
        raise UserError(f"{candidate.python} passes every sample unchanged; use a larger shift")
    return candidate


def of_time_constant(seconds: float, rate_hz: float, order: int) -> Candidate:
    """`seconds` is each stage's."""
    slowest_s, fastest_s = (
        Digital.with_cutoff(order, rate_hz / ratio, rate_hz).time_constant_s()
        for ratio in _RATE_OVER_CUTOFF
    )
    if not fastest_s <= seconds <= slowest_s:
        raise UserError(
            f"at {rate_hz:g} S/s and order {order}, --time-constant-ms must be from "
            f"{fastest_s * 1000:.4g} to {slowest_s * 1000:.4g}, not {seconds * 1000:g}"
        )
    cutoff_hz = Digital(order, -math.expm1(-1 / (seconds * rate_hz)), rate_hz).cutoff_hz()
    return of_cutoff(_allowed(_rounded(cutoff_hz or math.inf), rate_hz), rate_hz, order)


def of_request(request: Request, rate_hz: float) -> Candidate:
    """The LowPass that meets a specification."""
    if not (request.pass_hz and request.stop_hz):
        raise UserError("give both --pass and --stop, such as --pass 50 --stop 5k")
    orders = ORDERS if request.order is None else [checked_order(request.order)]
    pass_db, stop_db = request.losses_db
    return of_bands((request.pass_hz[0], pass_db), (request.stop_hz[0], stop_db), rate_hz, orders)


def checked_order(order: int) -> int:
    if order not in ORDERS:
        raise UserError(f"a LowPass's --order is 1 to 4, not {order}; --type gives steeper filters")
    return order


def of_bands(
    passed: tuple[float, float], stopped: tuple[float, float], rate_hz: float, orders: Sequence[int]
) -> Candidate:
    """The lowest order that will do, at its highest cutoff, which lags least.

    Each band is a frequency and a loss in dB: the most allowed, and the least.
    """
    (pass_hz, pass_db), (stop_hz, stop_db) = passed, stopped
    if pass_hz >= stop_hz:
        raise UserError("a low-pass needs --pass below --stop")
    tried = [found for order in orders if (found := _stopping(stop_hz, stop_db, rate_hz, order))]
    for candidate in tried:
        if -candidate.response.gain_db(pass_hz) <= pass_db:
            return candidate
    goal = f"{stop_db:g} dB off {stop_hz:g} Hz"
    if (folded_hz := alias_hz(stop_hz, rate_hz)) != stop_hz:
        goal += f" (which aliases to {folded_hz:g} Hz at this --rate)"
    if not tried:
        raise UserError(f"no cutoff takes {goal}; ask for less with --stop-db, or change --rate")
    best = max(tried, key=lambda candidate: float(candidate.response.gain_db(pass_hz)))
    raise UserError(
        f"taking {goal} costs {-best.response.gain_db(pass_hz):.3g} dB at {pass_hz:g} Hz even with "
        f"{best.python}; allow more with --pass-db, or ask for less with --stop-db"
    )


def alias_hz(frequency_hz: float, rate_hz: float) -> float:
    return abs(math.remainder(frequency_hz, rate_hz))


def nearest_shifts(candidate: Candidate) -> list[Candidate]:
    """The filters with one shift and with two whose cutoffs are nearest to this one's."""
    response = candidate.response
    wanted = Digital.with_cutoff(1, candidate.analogue.cutoff_hz, response.rate_hz).a
    return [
        min(_shift_filters(count, response.rate_hz), key=lambda c: abs(c.response.a / wanted - 1))
        for count in (1, 2)
    ]


def classic_forms(candidate: Candidate) -> dict[str, Any]:
    """The textbook filters that take the same arguments, by how each is written."""
    forms: dict[str, Any] = {}
    kinds: tuple[type, ...] = (classic.Naive, classic.TwoStage)
    if candidate.kind is ShiftLowPass:
        kinds = (classic.ScaledShift,) + (classic.ScaledProduct,) * (len(candidate.arguments) == 1)
    for kind in kinds if candidate.response.order == 1 else ():
        with suppress(ValueError):  # 15 bits cannot hold the coefficient of a very low cutoff
            made = kind(*candidate.arguments)
            forms[candidate.python.replace(candidate.kind.__name__, f"classic.{kind.__name__}")] = (
                made
            )
    return forms


def _shift_filters(count: int, rate_hz: float) -> Iterator[Candidate]:
    for shifts in combinations(_SHIFTS, count):  # two equal shifts are one smaller shift
        with suppress(UserError):  # the device says how far they go
            yield of_shifts(shifts, rate_hz)


def _stopping(stop_hz: float, stop_db: float, rate_hz: float, order: int) -> Candidate | None:
    def spare_db(cutoff_hz: float) -> float:
        return -float(Digital.with_cutoff(order, cutoff_hz, rate_hz).gain_db(stop_hz)) - stop_db

    lowest_hz, cutoff_hz = (rate_hz / ratio for ratio in _RATE_OVER_CUTOFF)
    if spare_db(lowest_hz) < 0:
        return None
    if spare_db(cutoff_hz) < 0:
        cutoff_hz = brentq(spare_db, lowest_hz, cutoff_hz, xtol=lowest_hz * 1e-9)
    # The integer coefficient may round the wrong way, so the real filter has the last word.
    while True:
        candidate = of_cutoff(_allowed(_rounded(cutoff_hz), rate_hz), rate_hz, order)
        if -candidate.response.gain_db(stop_hz) >= stop_db:
            return candidate
        if cutoff_hz < lowest_hz:
            return None
        cutoff_hz *= 1 - 10**-_DIGITS


def _rounded(cutoff_hz: float) -> float:
    return float(f"{cutoff_hz:.{_DIGITS}g}")


def _allowed(cutoff_hz: float, rate_hz: float) -> float:
    lowest_hz, highest_hz = (rate_hz / ratio for ratio in _RATE_OVER_CUTOFF)
    return min(max(cutoff_hz, lowest_hz), highest_hz)


def _checked(candidate: Candidate) -> Candidate:
    try:
        candidate.make()
    except ValueError as error:
        raise UserError(str(error)) from error
    return candidate
