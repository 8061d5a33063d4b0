"""What LowPass and ShiftLowPass share: the state, its checks, and the way to a kernel."""

from array import array

from ._checks import integer
from ._compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# Slots of the state, which every kernel module repeats because `const` does not cross modules.
_FACTOR = const(0)  # LowPass: the mantissa. ShiftLowPass: the smaller of two shifts, else 0
_SHIFT = const(1)
_END = const(2)  # the state's length
_MODE = const(3)
# Two more arguments of a native `block`, 0 between calls:
_SOURCE_OFFSET = const(4)  # bytes from the samples to the first stage's input
_IS_SIGNED = const(5)
_STAGES = const(6)  # then for each stage its output, and a remainder of _SHIFT bits

_UNSEEDED = const(0)
_PLAIN = const(1)
_NATIVE = const(2)  # every output is within -65536 to 65535, so 32-bit arithmetic is exact


class Filter:
    """A subclass takes its `update` from its plain kernel."""

    def _setup(self, family: str, factor: int, shift: int, order: int, kernel: str | None) -> None:
        from ._kernels import load, pick

        self.order = order
        self.kernel = kernel = pick(family, kernel)
        self._state: Any = [factor, shift, _STAGES + 2 * order] + [0] * (3 + 2 * order)
        self._buffers = load("_buffers")
        self._plain = load(family + "plain")
        self._block = load(family + kernel).block
        self._run_natively = None
        if kernel != "plain":
            self._bind_natively(load(family + "update_viper"), load("_buffers_viper"))

    def _bind_natively(self: "Any", viper: "Any", gate: "Any") -> None:
        """Shadows two methods: finding one in its class costs more than a sample's arithmetic."""
        self._state = array("i", self._state)
        address = gate.address_of(self._state)
        self._run_natively, process = gate.bind(address, self._block, self.process)
        if type(self).process is Filter.process:
            self.process = process
        if type(self).update is self._plain.update:
            self.update = viper.bind(address, self._update_carefully)

    def reset(self, value: int | None = None) -> None:
        """Settles the filter on `value` or, without one, on the next sample."""
        state = self._state
        if value is None:
            state[_MODE] = _UNSEEDED
            return
        value = _sample("value", value)
        for stage in range(_STAGES, state[_END], 2):
            state[stage] = value
            state[stage + 1] = 1 << (state[_SHIFT] - 1)
        self._choose_mode()

    def process(self, src: "Any", dst: "Any" = None) -> None:
        """Filters a buffer of typecode 'H', 'h', 'B' or 'i' into `dst`, or in place."""
        if dst is None:
            dst = src
        buffers = self._buffers
        low, high = buffers.check_pair(src, dst)
        src = buffers.indexable(src)
        dst = buffers.indexable(dst)
        state = self._state
        if not len(src):
            return
        if state[_MODE] == _UNSEEDED:
            self.reset(src[0])
        if self._run_natively and self._run_natively(src, dst):
            return
        state[_MODE] = _PLAIN
        if self._within(low, high):
            self._plain.block(state, dst, 0, len(src), src)
        else:  # earlier samples left the output beyond what this buffer can hold
            for index in range(len(src)):
                dst[index] = min(max(self._plain.update(self, src[index]), low), high)
        self._choose_mode()

    def _admit(self, sample: int) -> int:
        """Prepares the plain `update` for a first sample, a wide one, or what may be no int."""
        sample = _sample("sample", sample)
        if self._state[_MODE] == _UNSEEDED:
            self.reset(sample)
        self._state[_MODE] = _PLAIN
        return sample

    def _update_carefully(self, sample: int) -> int:
        output = self._plain.update(self, sample)
        self._choose_mode()
        return output

    def _choose_mode(self) -> None:
        is_native = self._run_natively and self._within(-65536, 65535)
        self._state[_MODE] = _NATIVE if is_native else _PLAIN

    def _within(self, low: int, high: int) -> bool:
        """A stage never overshoots, so one that starts within its input's limits stays there."""
        state = self._state
        stage = _STAGES
        while stage < state[_END] and low <= state[stage] <= high:
            stage += 2
        return stage == state[_END]

    def _in_place(self) -> "tuple[Callable[..., object], Any]":
        """`function(state, samples, start, stop)` filters unsigned 16-bit samples, unchecked.

        Call `reset(value)` with such a sample first.
        """
        return self._block, self._state


def _sample(name: str, value: int) -> int:
    value = integer(name, value)
    if not -0x8000_0000 <= value <= 0x7FFF_FFFF:
        raise ValueError("%s must fit in 32 signed bits, not %d" % (name, value))
    return value
