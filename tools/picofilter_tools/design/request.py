"""What the user asked of a filter's design, and whether it makes sense."""

from dataclasses import dataclass, replace
from itertools import pairwise

from ..errors import UserError

TYPES = ("butterworth", "chebyshev1", "chebyshev2", "elliptic", "bessel")
KINDS = ("lowpass", "highpass", "bandpass", "bandstop")
PASS_DB = 1
STOP_DB = 20
MAX_POLES = 32
_MAX_DB = 200
_ORDER = 2
_RIPPLES = {"--pass-db": ("chebyshev1", "elliptic"), "--stop-db": ("chebyshev2", "elliptic")}
_LAYOUTS = {
    "lowpass": "--pass below --stop",
    "highpass": "--pass above --stop",
    "bandpass": "--pass LOW,HIGH inside --stop LOW,HIGH",
    "bandstop": "--stop LOW,HIGH inside --pass LOW,HIGH",
}


@dataclass(frozen=True)
class Request:
    """By `cutoff_hz` and `order`, or by a specification: `pass_hz` and `stop_hz`."""

    type: str | None = None
    kind: str | None = None
    order: int | None = None
    cutoff_hz: tuple[float, ...] = ()
    pass_hz: tuple[float, ...] = ()
    pass_db: float | None = None
    stop_hz: tuple[float, ...] = ()
    stop_db: float | None = None

    @property
    def is_plain(self) -> bool:
        """Whether it asks for a LowPass."""
        has_band = any(len(hz) > 1 for hz in (self.cutoff_hz, self.pass_hz, self.stop_hz))
        return not (self.type or self.kind or has_band)

    @property
    def losses_db(self) -> tuple[float, float]:
        """The most in the pass band, and the least in the stop band."""
        return self.pass_db or PASS_DB, self.stop_db or STOP_DB

    @property
    def max_order(self) -> int:
        return MAX_POLES // len(self.cutoff_hz or self.pass_hz)

    def flags(self) -> list[str]:
        values = {
            "type": self.type,
            "kind": self.kind,
            "order": self.order,
            "cutoff": _joined(self.cutoff_hz),
            "pass": _joined(self.pass_hz),
            "pass-db": self.pass_db,
            "stop": _joined(self.stop_hz),
            "stop-db": self.stop_db,
        }
        return [f"--{flag}={value}" for flag, value in values.items() if value]

    def completed(self, rate_hz: float) -> "Request":
        """Checked, with its type and kind, and with an order unless it is a specification."""
        edges = {"--cutoff": self.cutoff_hz, "--pass": self.pass_hz, "--stop": self.stop_hz}
        for flag, edges_hz in edges.items():
            if not all(0 < hz < rate_hz / 2 for hz in edges_hz):
                raise UserError(
                    f"{flag} must be between 0 and half the rate, {rate_hz / 2:g} Hz, "
                    f"not {_joined(edges_hz)}"
                )
        typed = replace(self, type=self.type or TYPES[0])
        done = typed._by_specification() if self.pass_hz or self.stop_hz else typed._by_cutoff()
        if done.order is not None and not 1 <= done.order <= done.max_order:
            raise UserError(
                f"a {done.kind}'s --order must be from 1 to {done.max_order}, not {done.order}"
            )
        pass_db, stop_db = self.losses_db
        if max(pass_db, stop_db) > _MAX_DB:
            raise UserError(f"--pass-db and --stop-db must be at most {_MAX_DB}")
        if pass_db >= stop_db and (self.pass_hz or self.type == "elliptic"):
            raise UserError(f"--stop-db ({stop_db:g}) must be more than --pass-db ({pass_db:g})")
        return done

    def _by_cutoff(self) -> "Request":
        if not self.cutoff_hz:
            raise UserError("give --cutoff, or --pass and --stop")
        is_band = len(self.cutoff_hz) == 2
        if is_band and self.kind not in KINDS[2:]:
            raise UserError("a --cutoff of two frequencies needs --kind bandpass or bandstop")
        if not is_band and self.kind in KINDS[2:]:
            raise UserError(f"a {self.kind} needs two frequencies, such as --cutoff 45,55")
        for flag, value in (("--pass-db", self.pass_db), ("--stop-db", self.stop_db)):
            if value and self.type not in _RIPPLES[flag]:
                raise UserError(
                    f"{flag} does nothing to a {self.type} filter with a --cutoff; leave it out, "
                    "or give --pass and --stop"
                )
        order = _ORDER if self.order is None else self.order
        return replace(self, kind=self.kind or KINDS[0], order=order)

    def _by_specification(self) -> "Request":
        if self.cutoff_hz:
            raise UserError("give --cutoff, or --pass and --stop, but not both")
        if not (self.pass_hz and self.stop_hz):
            raise UserError("give both --pass and --stop, such as --pass 50 --stop 5k")
        kind = self._implied_kind()
        if self.kind and kind != self.kind:
            raise UserError(f"a {self.kind} needs {_LAYOUTS[self.kind]}")
        if kind is None:
            raise UserError("--pass and --stop must differ, and one band must lie inside the other")
        return replace(self, kind=kind)

    def _implied_kind(self) -> str | None:
        rising: dict[str, tuple[float, ...]] = {}
        match self.pass_hz, self.stop_hz:
            case (kept,), (cut,):
                rising = {"lowpass": (kept, cut), "highpass": (cut, kept)}
            case (low, high), (below, above):
                rising = {
                    "bandpass": (below, low, high, above),
                    "bandstop": (low, below, above, high),
                }
        return next(
            (kind for kind, hz in rising.items() if all(a < b for a, b in pairwise(hz))), None
        )


def _joined(edges_hz: tuple[float, ...]) -> str:
    return ",".join(f"{hz:.12g}" for hz in edges_hz)
