"""What every filter shares: its methods, their checks, and the way to a kernel.

A filter is a row of stages, each a few ints. Its module defines what one does:

    step(stage, sample)      filters a sample, and returns the output
    seed(stage, sample)      settles on a steady input, and returns the output
    fits(stage, low, high)   whether input in that range is sure to give output in it

`make generated` writes the kernels from those.
"""

import sys

from .._native import MODE, NARROW, UNSEEDED, WIDE, Kernel, load, try_generated
from .buffers import check_pair, indexable
from .samples import integer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

# There `update` keeps a lone stage in its closure, and the rest `_save` and `_load` that. It would
# allocate on MicroPython, and let NumPy's integers wrap under CPython.
_HOLDS_STATE = sys.implementation.name == "circuitpython"


class Filter:
    def _setup(self: "Any", module: str, stages: "list[list[int]]", kernel: str | None) -> None:
        """Shadows two methods: finding one in its class costs more than a sample's arithmetic."""
        self._definition = sys.modules[module]
        family = module.split(".")[-1]
        chosen = Kernel(family, stages, kernel)
        self.kernel = chosen.name
        self._block = chosen.block
        self._state = chosen.state
        self._stages = chosen.stages
        self._run_natively = self._save = self._load = None
        if _HOLDS_STATE and len(stages) == 1:
            update, self._save, self._load = try_generated(family + "_held_plain").hold(
                self._state, stages[0], self._update_carefully
            )
        elif self.kernel == "plain":
            update = try_generated(family + "_plain").bind(
                self._state, stages, self._update_carefully
            )
        else:
            update = self._go_native(try_generated(family + "_update_viper"))
        if type(self).update is Filter.update:
            self.update = update

    def _go_native(self: "Any", viper: "Any") -> "Callable[[int], int]":
        gate = load("_native.generated.gate_viper")
        address = gate.address_of(self._state)
        self._run_natively, process = gate.bind(address, self._block, viper.fits, self.process)
        if type(self).process is Filter.process:
            self.process = process
        return viper.bind(address, self._update_carefully)

    def update(self, sample: int) -> int:
        """Filters one sample."""
        return self._update_carefully(sample)

    def reset(self: "Any", value: int | None = None) -> None:
        """Settles the filter on `value` or, without one, on the next sample."""
        if value is None:
            self._set_mode(UNSEEDED)
            return
        value = _sample("value", value)
        for stage in self._stages:
            value = self._definition.seed(stage, value)
        self._choose_mode()

    def process(self: "Any", src: "Any", dst: "Any" = None) -> None:
        """Filters a buffer of typecode 'H', 'h', 'B' or 'i' into `dst`, or in place."""
        if dst is None:
            dst = src
        low, high = check_pair(src, dst)
        src = indexable(src)
        dst = indexable(dst)
        if self._save:
            self._save()
        if not len(src):
            return
        if self._state[MODE] == UNSEEDED:
            self.reset(src[0])
        if self._run_natively and self._run_natively(src, dst):
            return
        self._state[MODE] = WIDE
        if self.kernel == "plain" and self._fits(low, high):
            self._block(self._stages, dst, 0, len(src), src)
        else:
            for index in range(len(src)):
                dst[index] = min(max(self._step(src[index]), low), high)
        self._choose_mode()

    def _update_carefully(self: "Any", sample: int) -> int:
        """For a first sample, a wide one, or what may be no int."""
        sample = _sample("sample", sample)
        if self._save:
            self._save()
        if self._state[MODE] == UNSEEDED:
            self.reset(sample)
        self._state[MODE] = WIDE
        output = self._step(sample)
        self._choose_mode()
        return output

    def _step(self: "Any", sample: int) -> int:
        for stage in self._stages:
            sample = self._definition.step(stage, sample)
        return sample

    def _fits(self: "Any", low: int, high: int) -> bool:
        for stage in self._stages:  # noqa: SIM110, as a generator would allocate
            if not self._definition.fits(stage, low, high):
                return False
        return True

    def _choose_mode(self: "Any") -> None:
        self._set_mode(NARROW if self._fits(-65536, 65535) else WIDE)

    def _set_mode(self: "Any", mode: int) -> None:
        self._state[MODE] = mode
        if self._load:
            self._load()


def _sample(name: str, value: int) -> int:
    value = integer(name, value)
    if not -0x8000_0000 <= value <= 0x7FFF_FFFF:
        raise ValueError("%s must fit in 32 signed bits, not %d" % (name, value))
    return value
