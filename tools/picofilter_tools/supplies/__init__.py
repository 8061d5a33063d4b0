"""Disturbed supplies whose phase is known, and the limits that predict mode holds on them."""

from ._judge import Figures, judge, worst_of
from ._rough import ABOUT_ROUGH, rough
from ._rows import ROWS, Row
from ._supply import Supply

__all__ = ["ABOUT_ROUGH", "ROWS", "Figures", "Row", "Supply", "judge", "rough", "worst_of"]
