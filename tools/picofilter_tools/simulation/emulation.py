"""Plays ADC codes to a virtual Pico that was set up as a real one is: by `picofilter deploy`.

pico = deploy(find_firmware(), {"mode": "predict"})
seen = play(pico, codes, 50_000)
"""

import sys
from dataclasses import dataclass, replace
from pathlib import Path
from subprocess import TimeoutExpired
from typing import Any

import numpy as np
from numpy.typing import NDArray

from picofilter._checks import TEMPERATURE
from picofilter._settings import Settings

from ..common.progress import progress_bar
from ..common.settings import as_flags
from ..emulator import BoardException, VirtualBoard, board_for, library_for
from ..errors import UserError
from ..replay import Outcome
from .run import Run

_OUT_PIN = Settings().out_pin or 0
_FIRST_ADC_PIN = 26
_EXTRA_CODE = 1000
_SRAM = 0x20000000
_START_LIMIT_S = 30
_SLICE_S = 0.005
_LOOK_S = 0.008  # well inside what the board's history holds at any rate
_GRACE_S = 0.5
_VERY_END_S = 10e-6  # more than the board times an edge to
# Runs at the REPL beside the filter, as a user's program would. `live` is main.py's.
_WATCHER = """
import time
ring = live._history
print(ring.samples, ring.mask + 1, ring.written, sep=",", end=",\\n")
while True:
    print(
        live.locked + 0, live.frequency_millihz, live.overruns, live.missed_samples, live.rms,
        getattr(live, "status", ""), sep=",",
    )
    time.sleep_ms(10)
"""


@dataclass(frozen=True)
class Observed(Outcome):
    overruns: int
    missed_samples: int
    rms: int  # the last reading before the codes ended
    status: str  # a dimmer's, likewise; empty for a LiveFilter


def deploy(firmware: Path, settings: dict[str, Any]) -> VirtualBoard:
    """The library is in the flash already, since sending it would take most of the run.

    Deploy checks it file by file, and does all the rest. It stores no dimmer, which gets a
    program of its own, as a user's would.
    """
    files, is_dimmer = library_for(firmware), "kind" in settings
    program = {"/main.py": _dimmer_program(settings)} if is_dimmer else {}
    pico = board_for(firmware, files | program)
    for pin in settings.get("extra_pins", ()):
        channel = pin if pin == TEMPERATURE else pin - _FIRST_ADC_PIN
        pico.signals[channel] = lambda _time_s: _EXTRA_CODE
    if is_dimmer:
        _await_start(pico)
        return pico
    command = [sys.executable, "-m", "picofilter_tools", "deploy", "--port", "{port}"]
    done = pico.serve([*command, *as_flags(settings)])
    if done.returncode:
        reason = done.stderr.strip().rpartition("\n")[2]
        raise UserError(f"the deploy to the virtual Pico failed: {reason}")
    return pico


def _dimmer_program(settings: dict[str, Any]) -> bytes:
    plain = dict(settings)
    power_u16, recipe = plain.pop("power_u16", 0), plain.pop("filter", None)
    made = f"filter={recipe.python('picofilter.')}, " if recipe else ""
    return (
        f"import picofilter\nlive = picofilter.Dimmer({made}**{plain!r})\n"
        f"live.power_u16 = {power_u16}\nlive.start()\n"
    ).encode()


def _await_start(pico: VirtualBoard) -> None:
    """Runs the program again where its error can be seen, if it has not started the dimmer."""
    try:
        pico.exec("if 'live' not in globals(): import main")
    except BoardException as error:
        reason = str(error).strip().rpartition("\n")[2]
        raise UserError(f"the virtual Pico cannot run this dimmer: {reason}") from error


def play(pico: VirtualBoard, codes: NDArray[np.uint16], rate_hz: float) -> Observed:
    """Cycles the power. The board's first conversion then gets the first code, and so on."""
    conversions, history = pico.conversions, _HistoryProbe(pico)
    look_every, last = max(1, round(_LOOK_S * rate_hz)), len(codes) - 1

    played = 0  # `conversions` has those of any extra pins too

    def signal(_time_s: float) -> float:
        nonlocal played
        if played % look_every == 0:
            history.look()
        played += 1
        return int(codes[min(played - 1, last)])

    conversions.clear()
    pico.signal = signal
    edges = pico.probe(_OUT_PIN)
    pico.power_cycle()
    pico.run_until(lambda: conversions, _START_LIMIT_S)
    first_s, seconds = conversions[0][0], len(codes) / rate_hz
    pico.begin(_WATCHER)
    console = pico.usb.received
    del console[: console.index(b"OK") + 2]

    status: list[tuple[float, ...]] = []
    words: list[str] = []
    with progress_bar("emulating", len(codes)) as bar:
        while len(history.samples) < len(codes) or not status:
            if b"\x04" in console or pico.now > first_s + seconds + _GRACE_S:
                raise UserError(f"the emulated filter stopped; console: {bytes(console[-400:])!r}")
            pico.run(_SLICE_S)
            while (end := console.find(b"\n")) >= 0 and b"\x04" not in console:
                *fields, word = console[:end].decode().strip().split(",")
                numbers = [int(text) for text in fields]
                del console[: end + 1]
                if history.is_placed:
                    status.append((pico.now - first_s, *numbers))
                    words.append(word)
                else:
                    history.place(*numbers)
            bar.update(min(played, len(codes)) - bar.n)

    edge_table = np.array(edges).reshape(-1, 2) - (first_s, 0)
    edge_table = edge_table[(edge_table[:, 0] >= 0) & (edge_table[:, 0] < seconds)]
    status_table = np.array([row for row in status if row[0] <= seconds]).reshape(-1, 6)
    at_end = max(0, len(status_table) - 1)
    return Observed(
        filtered=np.array(history.samples[: len(codes)], np.uint16),
        edge_times_s=edge_table[:, 0],
        edge_levels=edge_table[:, 1].astype(np.uint8),
        status_times_s=status_table[:, 0],
        locked=status_table[:, 1].astype(np.bool_),
        frequency_millihz=status_table[:, 2].astype(np.int64),
        overruns=int(status[-1][3]),
        missed_samples=int(status[-1][4]),
        rms=int(status[at_end][5]),
        status=words[at_end],
    )


def emulate(simulated: Run, firmware: Path) -> Run:
    """The same run again, with the board's samples, edges and readings for the simulation's."""
    plan, expected = simulated.plan, simulated.result
    try:
        seen = play(deploy(firmware, plan.given), plan.codes, plan.settings.rate_hz)
    except (TimeoutError, TimeoutExpired) as error:
        raise UserError(f"the virtual Pico stopped answering: {error}") from error
    board = {
        "firmware": firmware.name,
        "overruns": seen.overruns,
        "missed_samples": seen.missed_samples,
        "same_samples": np.array_equal(seen.filtered, expected.filtered),
        "edges_within_us": _largest_difference_us(seen, simulated),
    }
    result = replace(
        expected,
        filtered=seen.filtered,
        edge_times_s=seen.edge_times_s,
        edge_levels=seen.edge_levels,
        status_times_s=seen.status_times_s,
        locked=seen.locked,
        frequency_millihz=seen.frequency_millihz,
    )
    return replace(
        simulated, result=result, board=board, board_rms=seen.rms, board_status=seen.status
    )


def _largest_difference_us(seen: Observed, simulated: Run) -> float | None:
    """None if the edges are not the same ones. One that falls at the very end may be either's."""
    fewer, more = sorted((seen.edge_times_s, simulated.result.edge_times_s), key=len)
    end_s = simulated.lead_s + simulated.seconds - max(1 / simulated.settings.rate_hz, _VERY_END_S)
    if (more[len(fewer) :] < end_s).any():
        return None
    return float(abs(more[: len(fewer)] - fewer).max(initial=0)) * 1e6


class _HistoryProbe:
    """Copies the filtered samples out of the board's RAM, as a debug probe would, at no cost to it.

    The filter starts before the board can be asked where they are, so early looks keep all the RAM.
    """

    def __init__(self, pico: VirtualBoard) -> None:
        self.samples: list[int] = []
        self.is_placed = False
        self._mcu = pico.mcu
        self._early: list[bytes] = []

    def place(self, ring_address: int, size: int, count_address: int) -> None:
        self._ring, self._size, self._count = ring_address - _SRAM, size, count_address - _SRAM
        self.is_placed = True
        while self._early:
            self._take(self._early.pop(0))

    def look(self) -> None:
        memory = bytes(self._mcu.sram)
        if self.is_placed:
            self._take(memory)
        else:
            self._early.append(memory)

    def _take(self, memory: bytes) -> None:
        written = np.frombuffer(memory, "<i4", 1, self._count)[0]
        ring = np.frombuffer(memory, "<u2", self._size, self._ring)
        self.samples += ring.take(np.arange(len(self.samples), written), mode="wrap").tolist()
