"""The `virtual_pico` fixture. pytest loads this wherever picofilter is installed."""

from typing import TYPE_CHECKING

import pytest

if TYPE_CHECKING:
    from .testing import Pico


@pytest.fixture
def virtual_pico() -> "Pico":
    """A `picofilter_tools.testing.Pico`."""
    from .testing import Pico  # which is slow to import, and most runs of pytest do not need

    return Pico()
