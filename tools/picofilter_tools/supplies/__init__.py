"""Disturbed supplies whose phase is known, and the limits that predict mode holds on them."""

from ._judge import Figures, judge, worst_of
from ._rows import ROWS, Row
from ._supply import Supply

__all__ = ["ROWS", "Figures", "Row", "Supply", "judge", "worst_of"]
