"""The rates, blocks and latencies that follow from the options and an engine's abilities."""

from .._checks import SHORTEST_GATE_US
from .._clock import CLOCK_HZ, TICKS_PER_US, TOO_LATE_US
from .._compat import const
from .._filters.coefficient import check_cutoff, coefficient, decimal
from .._native import load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .options import Options

MAX_POLLED_RATE_HZ = const(5000)
ADC_HZ = const(500_000)
_MIN_SAMPLES_PER_CYCLE = const(15)
_FOLLOW_BLOCK_US = const(640)
_PREDICT_BLOCK_US = const(2400)
_MAX_BLOCK_US = const(2500)  # half of what the DMA's watchdog allows
_CHUNK_US = const(500)
_WATCHDOG_US = const(5000)
# A gate rides out interrupts that are off for 4.5 ms, as a strip of 150 NeoPixels needs.
_GATE_WATCHDOG_US = const(7000)
_GATE_RESERVE_US = const(4200)
# After a soft reset an RP2350 can reuse the heap in under 7 ms, so its transfers must end sooner.
# Its handler runs more often than a block needs, which leaves it as long to ride out.
_QUICK_CHIP_RUN_ON_US = const(5900)
_QUICK_CHIP_BEAT_US = const(400)
_LATEST_GATE_US = const(50)  # with the time that sending it takes, that is under 100
# From a block's last sample until its edges are queued: a fixed part, and a part per sample. They
# are generous, and fix follow mode's delay, to which users have tuned their offsets.
_HANDLING_US = const(320)
_POLLED_HANDLING_US = const(1000)
_HANDLING_TICKS_PER_SAMPLE = const(16)
_TURN_CYCLES = const(60)
_CPU_MHZ = const(125)


def ring_plan(
    turn_ticks: int, has_gates: bool = False, is_quick_chip: bool = False
) -> "tuple[int, ...]":
    """For the background engine: the ticks to a conversion, the ring's size, its chunks' length,
    and how many make its watchdog, and a briefer one.
    """
    chunk = max(1, (_CHUNK_US >> is_quick_chip) * TICKS_PER_US // turn_ticks)

    def chunks_in(us: int) -> int:
        return us * TICKS_PER_US // (chunk * turn_ticks)

    # Once the last chunk has begun, it is too late to feed the watchdog.
    chunks = chunks_in(_GATE_WATCHDOG_US if has_gates else _WATCHDOG_US) + 1
    if is_quick_chip:
        chunks = min(chunks, chunks_in(_QUICK_CHIP_RUN_ON_US) - 1)
    size = 16
    while size <= (chunks + 1) * chunk:
        size *= 2
    return turn_ticks, size, chunk, chunks, min(chunks, chunks_in(_WATCHDOG_US) + 1)


def longest_beat_ticks(sample_ticks: int, is_quick_chip: bool) -> int:
    """From one run of the background engine's handler to the next."""
    beat_us = _QUICK_CHIP_BEAT_US if is_quick_chip else _PREDICT_BLOCK_US
    return max(1, beat_us * TICKS_PER_US // sample_ticks) * sample_ticks


def sample_ticks_for(rate_hz: int, turns: int) -> int:
    """The ADC takes the pins by turns, each a whole number of ticks after the last."""
    return (CLOCK_HZ + rate_hz * turns // 2) // (rate_hz * turns) * turns


def rate_of_ticks(ticks: int) -> float:
    """An int where it is whole."""
    return CLOCK_HZ / ticks if CLOCK_HZ % ticks else CLOCK_HZ // ticks


class Timing:
    """Times are in ticks. An engine that `is_bytecode` has no machine code to run."""

    merged = 1  # codes to a sample

    def __init__(
        self,
        options: "Options",
        top_rate_hz: int,
        is_bytecode: bool,
        cold_cache_us: int = 0,
        is_quick_chip: bool = False,
    ) -> None:
        is_polled = options.engine == "poll"
        asked_hz = min(options.rate_hz, top_rate_hz)
        turns = 1 if is_polled else len(options.extra_pins) + 1
        if asked_hz * turns > ADC_HZ:
            raise ValueError(
                "the ADC has no room for %d extra_pins at a rate_hz of %d; the most is %d"
                % (turns - 1, asked_hz, ADC_HZ // turns)
            )
        self.sample_ticks = ticks = sample_ticks_for(asked_hz, turns)
        self.whole_rate_hz = (CLOCK_HZ + ticks // 2) // ticks
        self.rate_hz = rate_of_ticks(ticks)

        is_predicting = options.mode == "predict"
        block_us, cutoff_hz = _FOLLOW_BLOCK_US, min(500, self.whole_rate_hz // 4)
        if is_predicting:
            block_us, cutoff_hz = self._plan_prediction(options)
        sample_cycles, block_cycles = _TURN_CYCLES * turns if turns > 1 else 0, 0
        self.cutoff_hz: Any = None
        self.coefficient: Any = None
        if options.order:
            self.cutoff_hz = cutoff_hz if options.cutoff_hz is None else options.cutoff_hz
            check_cutoff(self.cutoff_hz, self.whole_rate_hz)
            rate = decimal(self.whole_rate_hz)
            self.coefficient = coefficient(self.cutoff_hz, rate, options.order)
        else:
            sample_cycles, block_cycles = load("_filters.live").live_cycles(
                options.filter, self.whole_rate_hz, sample_cycles, is_polled, is_bytecode
            )

        if is_polled:
            block_us = min(block_us, _FOLLOW_BLOCK_US)
        block_us = max(block_us, min(_HANDLING_US + cold_cache_us, _MAX_BLOCK_US))
        self.block_samples = max(1, block_us * TICKS_PER_US // ticks)
        self.latency_ticks = (
            self.block_samples * (ticks + _HANDLING_TICKS_PER_SAMPLE)
            + ticks
            + ((_POLLED_HANDLING_US if is_polled else _HANDLING_US) + cold_cache_us) * TICKS_PER_US
            + (self.block_samples * sample_cycles + block_cycles) * TICKS_PER_US // _CPU_MHZ
        )
        # In bytecode a step of the PLL takes milliseconds, so it makes fewer.
        self.is_slow = is_predicting and is_bytecode
        if self.is_slow:
            self.block_samples = self.nominal_ticks // ticks // 3
            self.latency_ticks += (2 * self.block_samples + 4) * ticks

        # A late edge is no use to whoever asked for exact ones, and a late pulse keeps its width.
        latest_us = TOO_LATE_US if is_predicting or options.pulse_us else 0
        shortest_us = min(options.pulse_us or SHORTEST_GATE_US, TOO_LATE_US)
        reserve_us = 0
        if options.kind:
            latest_us, shortest_us = _LATEST_GATE_US, SHORTEST_GATE_US
            reserve_us = 0 if is_bytecode else _GATE_RESERVE_US
        self.latest_rise_ticks = latest_us * TICKS_PER_US
        self.min_high_ticks = shortest_us * TICKS_PER_US
        self.reserve_ticks = reserve_us * TICKS_PER_US
        self.beat_ticks = self.block_samples * ticks
        if is_predicting and is_quick_chip:
            self.beat_ticks = min(self.beat_ticks, longest_beat_ticks(ticks, True))
        self.ring = ring_plan(ticks // turns, reserve_us > 0, is_quick_chip)

    def _plan_prediction(self, options: "Options") -> "tuple[int, int]":
        """Returns the block's length in µs, and a cutoff."""
        decihertz = options.nominal_decihertz
        self.nominal_ticks = 2 * (5 * CLOCK_HZ // decihertz)
        half_period_us = self.nominal_ticks // 2 // TICKS_PER_US
        least_hz = (_MIN_SAMPLES_PER_CYCLE * decihertz + 9) // 10 * (1 + (options.sensor != "ac"))
        if self.whole_rate_hz < least_hz:
            raise ValueError(
                "predicting at %s Hz needs a rate_hz of %d or more" % (options.nominal_hz, least_hz)
            )
        least_ms = (half_period_us * 32 + 9999) // 10_000  # the longest cycle, and a little
        if options.timeout_ms is not None and options.timeout_ms < least_ms:
            raise ValueError("timeout_ms must be at least %d in predict mode" % least_ms)
        return min(_PREDICT_BLOCK_US, half_period_us // 2), (decihertz + 9) // 18
