"""The system clock, which times the state machines and which `machine.freq()` can change."""

from ..._compat import const
from . import registers as r

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .chip import Chip

_CRYSTAL_KHZ = const(12_000)  # on every board, as the boot ROM's USB needs it


class SystemClock:
    def __init__(self, chip: "Chip") -> None:
        self._clocks = chip.clocks
        self._pll = chip.pll_sys
        self._divider_shift = chip.divider_shift
        self._pll_setting = self._divider = 0
        self._note()

    def has_changed(self) -> bool:
        return self._read_pll() != self._pll_setting or self._clocks[r.CLK_SYS_DIV] != self._divider

    def take_up(self) -> int:
        """Accepts the change and returns the new kHz, or returns 0 if it is not yet over."""
        if not self._read_pll():
            return 0
        self._note()
        pll = self._pll
        first = pll[r.PLL_PRIM] >> r.POSTDIV1_SHIFT & r.POSTDIV_MASK
        second = pll[r.PLL_PRIM] >> r.POSTDIV2_SHIFT & r.POSTDIV_MASK
        dividers = (pll[r.PLL_CS] & r.REFDIV_MASK) * first * second
        pll_khz = _CRYSTAL_KHZ * pll[r.PLL_FBDIV] // dividers
        return (pll_khz << 8) // (self._divider >> self._divider_shift)

    def _note(self) -> None:
        self._pll_setting = self._read_pll()
        self._divider = self._clocks[r.CLK_SYS_DIV]

    def _read_pll(self) -> int:
        """Its dividers in one word, or 0 while the chip runs from another source."""
        if self._clocks[r.CLK_SYS_CTRL] & r.CLK_SOURCE_MASK != r.CLK_FROM_PLL_SYS:
            return 0
        pll = self._pll
        return (pll[r.PLL_CS] & r.REFDIV_MASK) << 20 | pll[r.PLL_PRIM] | pll[r.PLL_FBDIV]
