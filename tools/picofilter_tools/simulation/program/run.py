"""A program on a virtual board: its inputs, its console, its pins and how it ends."""

import codecs
import re
import secrets
import time
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path

from littlefs import LittleFSError

from ...common.board_scripts import source_of
from ...common.text import printable
from ...common.user_program import UserProgram
from ...emulator import VirtualBoard, board_for, library_for
from ...errors import UserError
from .inputs import ADC_CHANNELS, Source, default_source

Edges = list[tuple[float, int]]

_PINS = range(30)
_WAITING = "picofilter.waiting"
_LAUNCHER = Path(__file__).with_name("_on_board.py")
_SLICE_S = 0.001
_COMPILE_LIMIT_S = 30
_ANSWER_S = 0.1  # to a Ctrl-C
_MOST_EDGES = 500_000
_MOST_CONSOLE = 1 << 20  # characters that are kept
_MOST_TRACEBACK = 1 << 14
# The host's seconds that a run may take: so many, and so many more for each emulated one.
_GRACE_S, _MOST_SLOWNESS = 30, 300
_FRAME = re.compile(r'^  File "(.*)", line (\d+)', re.MULTILINE)
_LAUNCHERS_FRAME = re.compile(r'^  File "<stdin>".*\n', re.MULTILINE)
_CLEAN_EXIT = re.compile(r"^SystemExit: (0|None)?$", re.MULTILINE)
_HINTS = {
    r"no module named '(board|digitalio|analogio|microcontroller|supervisor)'": (
        "that is CircuitPython's, and the virtual Pico runs MicroPython"
    ),
    r"no module named": "only modules beside the program, or in lib/ there, go to the board",
}

_library_for = cache(library_for)


class ProgramError(UserError):
    """The program raised, or could not be run on. `traceback` is the board's, if it gave one."""

    def __init__(self, message: str, traceback: str = "") -> None:
        super().__init__(printable(message))
        self.traceback = traceback
        if traceback:
            self.add_note(traceback)


class WiredBoard:
    """Holds the library and any program. `sources` may change at any time."""

    def __init__(
        self,
        firmware: Path,
        sources: dict[int, Source],
        program: UserProgram | None,
        program_path: str = "main.py",
    ) -> None:
        files = program.modules | {program_path: program.text} if program else {}
        try:
            self.board: VirtualBoard = board_for(firmware, _library_for(firmware) | files)
        except LittleFSError as error:
            raise UserError(f"these files do not fit in a board's filesystem ({error})") from error
        self.sources = sources
        self.sampled: dict[int, Source] = {}  # by pin, for those that the program has read
        self.start_s = self.board.now
        for pin, channel in ADC_CHANNELS.items():
            self.board.signals[channel] = partial(self._code_at, pin, default_source(pin))

    def listen(self, port: int) -> None:
        def tell(addresses: list[str]) -> None:
            uses = "--port, and mpremote's commands", "Thonny, and mpremote's REPL"
            for use, address in zip(uses, addresses, strict=False):
                print(f"for {use}: {address}", flush=True)

        self.board.listen(port, tell)

    def _code_at(self, pin: int, default: Source, time_s: float) -> float:
        source = self.sampled[pin] = self.sources.get(pin, default)
        return source.code_at(time_s - self.start_s)


class ProgramRun(WiredBoard):
    """Begins at the program's first line, from which its times are counted."""

    def __init__(
        self,
        firmware: Path,
        sources: dict[int, Source],
        program: UserProgram,
        show: Callable[[str], object] = lambda _text: None,
    ) -> None:
        super().__init__(firmware, sources, program, _WAITING)
        self.name = printable(program.path.name)
        self.console = ""  # the end of it, if it is very long
        self.ended_s: float | None = None
        self.has_exited = False  # by SystemExit
        self._own_files = {
            self.name,
            *(f"{top}{it}" for it in program.modules for top in ("", "/")),
        }
        self._show = show
        self._mark = f"\x1e{secrets.token_hex(4)}"  # which no program prints by chance
        self._decoder = codecs.getincrementaldecoder("utf-8")("replace")
        self._undecided = ""
        self._traceback: str | None = None
        self._is_ready = False
        self._edges: dict[int, Edges] = {pin: [] for pin in _PINS}

        board = self.board
        board.begin(f"{source_of(_LAUNCHER)}\nlaunch({self._mark!r}, {_WAITING!r}, {self.name!r})")
        del board.usb.received[: board.usb.received.index(b"OK") + 2]
        board.run_until(self._has_compiled, _COMPILE_LIMIT_S)
        board.driven.clear()
        self._edges = {pin: board.probe(pin) for pin in _PINS}
        self.start_s = board.now
        if self._is_ready:
            board.usb.send(b"!")

    @property
    def now(self) -> float:
        return self.board.now - self.start_s

    def edges(self, pin: int) -> Edges:
        return [(time_s - self.start_s, level) for time_s, level in self._edges[pin]]

    def run(self, seconds: float, on_progress: Callable[[float], object] = bool) -> None:
        """Raises ProgramError if it fails. What it has started in the background outlives it."""
        board, began = self.board, time.monotonic()
        from_s = board.now
        self._check()
        while (left_s := from_s + seconds - board.now) > 1e-9:
            board.run(min(left_s, _SLICE_S))
            board.conversions.clear()
            self._read_console()
            self._check()
            on_progress(self.now)
            if time.monotonic() - began > _GRACE_S + _MOST_SLOWNESS * (board.now - from_s):
                raise ProgramError(
                    f"{self.name} is too slow to emulate, as fast PWM or a busy PIO loop can be; "
                    f"gave up after {self.now:.3g} s of its time"
                )

    def interrupt(self) -> str | None:
        """Presses Ctrl-C. Returns where that found the program, or None if it would not stop."""
        self._show, console = bool, self.console
        self.board.interrupt()
        for _ in range(round(_ANSWER_S / _SLICE_S)):
            self._read_console()
            if self.ended_s is not None:
                break
            self.board.run(_SLICE_S)
        place, self._traceback, self.console = self._place(), None, console
        return None if self.ended_s is None else place

    def _has_compiled(self) -> bool:
        self._read_console()
        return self._is_ready or self.ended_s is not None

    def _check(self) -> None:
        if self.ended_s is not None and self._traceback is not None:
            raise self._error()
        if not self.board.usb.connected:
            raise ProgramError(
                f"the board reset itself after {self.now:.3g} s, as machine.reset(), deepsleep() "
                "or a watchdog makes it do"
            )
        if sum(map(len, self._edges.values())) > _MOST_EDGES:
            raise ProgramError(
                f"{self.name} has made over {_MOST_EDGES:,} edges in {self.now:.3g} s, which is "
                "as many as are kept; run it for less time"
            )

    def _error(self) -> ProgramError:
        traceback = _LAUNCHERS_FRAME.sub("", self._traceback or "").strip()
        last = re.findall(r"^(?!Traceback )\S.*", traceback, re.MULTILINE)
        reason = last[0].strip() if last else "it raised"
        hints = [f"; {hint}" for pattern, hint in _HINTS.items() if re.search(pattern, reason)]
        return ProgramError(f"{self._place()}: {reason}{''.join(hints[:1])}", traceback)

    def _place(self) -> str:
        """The innermost line of the user's own."""
        frames = _FRAME.findall(self._traceback or "")
        own = [frame for frame in frames if frame[0] in self._own_files]
        return "{}, line {}".format(*own[-1]) if own else self.name

    def _read_console(self) -> None:
        received = self.board.usb.received
        if not received:
            return
        text = self._undecided + self._decoder.decode(received).replace("\r", "")
        received.clear()
        while match := re.search(f"{self._mark}(ready|raised|ended)\n(\x04\x04>)?", text):
            if match[1] == "ended" and not match[2] and len(text) < match.end() + 3:
                break  # the prompt that follows it is still to come
            self._take(text[: match.start()])
            text = text[match.end() :]
            self._is_ready |= match[1] == "ready"
            if match[1] == "raised":
                self._traceback = ""
            if match[1] == "ended":
                self.ended_s = self.now
                if self._traceback and _CLEAN_EXIT.search(self._traceback):
                    self._traceback, self.has_exited = None, True
        # The start of a mark waits for its end.
        at = text.rfind(self._mark[0], -len(self._mark) - len("raised\n..."))
        is_mark = at >= 0 and self._mark.startswith(text[at : at + len(self._mark)])
        text, self._undecided = (text[:at], text[at:]) if is_mark else (text, "")
        self._take(text)

    def _take(self, text: str) -> None:
        text = printable(text, also="\n\t")
        if self._traceback is not None and self.ended_s is None:
            self._traceback = (self._traceback + text)[:_MOST_TRACEBACK]
        elif text:
            self.console = (self.console + text)[-_MOST_CONSOLE:]
            self._show(text)
