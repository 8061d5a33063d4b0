"""Edges stay on time when the program has pushed the firmware out of the flash cache."""

import numpy as np
import pytest

from edges import edges_of, errors_us
from live import IMPORTS, ask, mains, run_until_high, start

SSI_CTRLR0, SSI_SSIENR, SSI_BAUDR = 0x18000000, 0x18000008, 0x18000014
FRAME_FORMAT = 3 << 21
PIO_IRQS = (7, 9)
# How the boards in boards/ read flash: in quad mode or not, the clock's divider, and the longest
# that filling a cache line can then take.
FLASHES = {
    "pico, pico-w, qtpy, xiao": (True, 2, 0.64e-6),
    "rp2040-zero": (True, 4, 1.28e-6),
    "feather": (False, 4, 4.1e-6),
}


def set_up_flash(pico, is_quad, divider):
    """As that board's boot loader would."""
    mcu = pico.mcu
    mcu.write_uint32(SSI_SSIENR, 0)
    mcu.write_uint32(SSI_BAUDR, divider)
    if not is_quad:
        mcu.write_uint32(SSI_CTRLR0, mcu.read_uint32(SSI_CTRLR0) & ~FRAME_FORMAT)
    mcu.write_uint32(SSI_SSIENR, 1)


@pytest.mark.parametrize("boards", FLASHES)
def test_edges_are_on_time_with_the_cache_emptied_before_each_block(pico, boards):
    is_quad, divider, miss_s = FLASHES[boards]
    pico.signal = mains(53, tone=0)
    pico.exec(IMPORTS)
    set_up_flash(pico, is_quad, divider)
    for settings in "rate_hz=500_000", "pulse_us=9000, on_crossing=abs", "mode='predict'":
        edges = start(pico, settings)
        run_until_high(pico)
        pico.run(0.1 if "predict" in settings else 0.04)
        began_s = pico.now - 0.02
        pico.flash_cache.charge(miss_s, cold_irqs=PIO_IRQS)
        pico.run(0.08)
        pico.flash_cache.charge(0)

        time, level = edges_of(edges, began_s)
        if "pulse" in settings:
            time = time[level == 1]
            assert np.diff(time) == pytest.approx(0.5 / 53, abs=1e-5)
        else:
            errors = errors_us((time - ask(pico, "live.delay_us") / 1e6, level), lambda t: 53 * t)
            assert max(np.ptp(errors[::2]), np.ptp(errors[1::2])) < 5
        assert len(time) >= 10
        assert ask(pico, "live.overruns") == 0
        pico.exec("live.stop()")
