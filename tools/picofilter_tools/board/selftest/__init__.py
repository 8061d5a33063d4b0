"""The checks of `picofilter selftest`."""

from ._checks import Wiring, run_checks
from ._verdicts import Verdict

__all__ = ["Verdict", "Wiring", "run_checks"]
