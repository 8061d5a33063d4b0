"""Runs the checks in an order in which each can rely on those before it."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from picofilter._settings import Settings

from ...common.board_scripts import source_of
from ...signals import FULL_SCALE
from ..connection import BUSY_LIMIT_S, BoardError, Connection
from . import _on_board_kernels
from ._verdicts import WAVE_HZ, Trial, Verdict, judge

_KERNELS = ("thumb", "viper", "plain")
_RAIL_CODES = 200  # a real ADC reads a little inside each rail
_SETTLE_MS = {"follow": 40, "predict": 200}
_START_MS = 1000 // WAVE_HZ  # the stopwatch waits for a rise
_LOSE_MS = 80


@dataclass(frozen=True)
class Wiring:
    adc_pin: int
    out_pin: int
    spare_pin: int
    name: Callable[[int], str]


def run_checks(
    board: Connection, wiring: Wiring, rate_hz: int, seconds: float
) -> Iterator[Verdict]:
    board.exec(source_of(Path(__file__).with_name("_on_board_pins.py")), BUSY_LIMIT_S)
    for check in _free_pins, _jumper:
        verdict = check(board, wiring)
        yield verdict
        if not verdict.passed:
            return
    yield from _unless_it_raises("kernels", _kernels(board))
    for mode in _SETTLE_MS:
        yield from _unless_it_raises(mode, _trial(board, wiring, rate_hz, mode, seconds))


def _unless_it_raises(check: str, verdicts: Iterator[Verdict]) -> Iterator[Verdict]:
    try:
        yield from verdicts
    except BoardError as error:
        yield Verdict(check, False, f"{error}\n{error.traceback.strip()}")


def _kernels(board: Connection) -> Iterator[Verdict]:
    board.exec(source_of(Path(_on_board_kernels.__file__)), BUSY_LIMIT_S)
    expected = _on_board_kernels.checksums("plain")
    for kernel in _KERNELS:
        got = board.eval(f"checksums({kernel!r})", BUSY_LIMIT_S)
        wrong = ", ".join(name for name, checksum in expected if (name, checksum) not in got)
        detail = f"{len(expected)} filters give CPython's integers"
        yield Verdict(
            f"kernel: {kernel}", not wrong, f"differs from CPython in {wrong}" if wrong else detail
        )


def _free_pins(board: Connection, wiring: Wiring) -> Verdict:
    pins = [wiring.spare_pin, wiring.out_pin]
    if held := board.eval(f"held_pins({wiring.adc_pin}, {pins})"):
        return Verdict(
            "free pins",
            False,
            f"something holds {' and '.join(map(wiring.name, held))}, so no pin was switched; "
            "disconnect all but the jumper, the input circuit too",
        )
    return Verdict("free pins", True, f"nothing holds {' or '.join(map(wiring.name, pins))}")


def _jumper(board: Connection, wiring: Wiring) -> Verdict:
    codes = board.eval(f"jumper_codes({wiring.adc_pin}, {wiring.spare_pin})")
    low, high = max(codes[::2]), min(codes[1::2])
    spare, adc = wiring.name(wiring.spare_pin), wiring.name(wiring.adc_pin)
    detail = f"{adc} reads {low} with {spare} low and {high} with it high"
    if low <= _RAIL_CODES and high >= FULL_SCALE - _RAIL_CODES:
        return Verdict("jumper", True, detail)
    if high - low < FULL_SCALE // 2:
        return Verdict("jumper", False, f"no jumper from {spare} to {adc}: {detail}")
    return Verdict(
        "jumper",
        False,
        f"{detail}, not near 0 and {FULL_SCALE}; look for a poor contact, or something else on "
        "the input or the ADC's reference",
    )


def _trial(
    board: Connection, wiring: Wiring, rate_hz: int, mode: str, seconds: float
) -> Iterator[Verdict]:
    arguments = wiring.adc_pin, wiring.out_pin, rate_hz, mode
    timing = WAVE_HZ, _SETTLE_MS[mode], _START_MS + round(1000 * seconds), _LOSE_MS
    measured = board.eval(
        f"trial({arguments}, {wiring.spare_pin}, *{timing})", BUSY_LIMIT_S + seconds
    )
    yield from judge(Trial(**measured), Settings(*arguments))
