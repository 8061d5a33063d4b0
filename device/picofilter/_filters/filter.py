"""What every filter shares: its methods, their checks, and the way to a kernel.

A filter is a row of links. A link is a row of stages of one family, and a stage is a few ints.
A family is a module of this folder that says what a stage does:

    step(stage, sample)      filters a sample, and returns the output
    seed(stage, sample)      settles on a steady input, and returns what `step` then gives for it
    fits(stage, low, high)   whether input in that range is sure to give output in it

A filter of so many bits takes samples from -2**bits to 2**bits - 1, signed and unsigned alike, and
each link's output saturates at those. `fits` is optional, and only for a family whose output stays
among its inputs: a lone link of it filters a buffer with no copy. So is `narrow_step`, a quicker
`step` that overflows a word beyond 16 bits.

The careful path, here and in `buffers.py`, calls those functions and can do everything. A kernel,
which `make generated` writes from them, adds two quick functions for the usual case:

    update(sample)   leaves to the careful path any sample that it is not sure of
    run(src, dst)    checks the buffers and filters them, or changes nothing and returns False
"""

import sys
from array import array

from .._checks import integer, whole_number
from .._compat import const
from .._native import load, try_load
from .buffers import process_carefully

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeAlias

    # The family's name; the stages; how many further slots each has, which start with any value;
    # and the most cycles that a sample takes in viper, from which LiveFilter works out its load.
    Recipe: TypeAlias = tuple[str, list[list[int]], int, int]

# The slots at the head of a link's state. With a native kernel its stages follow.
MODE = const(0)
STAGES = const(1)  # how many
STAGE_SLOTS = const(2)
BITS = const(3)  # of the samples that a kernel takes
HEAD_SLOTS = const(4)

UNSEEDED = const(0)
WIDE = const(1)
NARROW = const(2)  # the state is that of such samples, so 32-bit arithmetic is exact

MOST_BITS = const(24)
WORD_BITS = const(31)  # which the one-pole filters take, beyond `MOST_BITS` in plain Python

_KERNELS = ("thumb", "viper", "plain")


class Link:
    """A link's state, and its careful path."""

    # Set by a kernel that keeps the stage elsewhere, to bring the two copies up to date.
    save: "Any" = None
    load: "Any" = None
    kept: "Any" = None  # from the garbage collector, as machine code points to it

    def __init__(self, recipe: "Recipe", is_packed: bool, bits: int) -> None:
        name, stages, history, _ = self.recipe = recipe
        self.family = load("_filters." + name)
        self.bits = bits
        self.is_wide = bits == WORD_BITS
        width = len(stages[0]) + history
        end = HEAD_SLOTS + width * len(stages)
        state: Any = array("i", range(end)) if is_packed else [0] * HEAD_SLOTS
        state[MODE], state[STAGES], state[STAGE_SLOTS] = UNSEEDED, len(stages), width
        state[BITS] = min(bits, MOST_BITS)
        self.state = state
        self.stages: Any = [
            memoryview(state)[at : at + width] if is_packed else [0] * width
            for at in range(HEAD_SLOTS, end, width)
        ]
        for stage, given in zip(self.stages, stages):
            for slot, value in enumerate(given):
                stage[slot] = value

    def checked(self, name: str, sample: int) -> int:
        sample = integer(name, sample)
        if (sample >> self.bits) + 1 >> 1:
            if self.is_wide:
                raise ValueError("%s must fit in 32 signed bits, not %d" % (name, sample))
            limit, hint = 1 << self.bits, "; give a section more `bits`" * (self.bits < MOST_BITS)
            raise ValueError(
                "%s must be from %d to %d, not %d%s" % (name, -limit, limit - 1, sample, hint)
            )
        return sample

    def is_seeded(self) -> bool:
        return self.state[MODE] != UNSEEDED

    def update(self, sample: int) -> int:
        sample = self.checked("sample", sample)
        if not self.is_seeded():
            self.through(self.family.seed, sample)
        return self.through(self.family.step, sample)

    def through(self, function: "Callable[[Any, int], int]", sample: int) -> int:
        """Takes a sample through each stage, with the family's `seed` or `step`."""
        if self.save:
            self.save()
        for stage in self.stages:
            sample = function(stage, sample)
        self.choose_mode()
        if (sample >> self.bits) + 1 >> 1:
            return sample >> 31 ^ (1 << self.bits) - 1
        return sample

    def fits(self, low: int, high: int) -> bool:
        for stage in self.stages:  # noqa: SIM110, as a generator would allocate
            if not self.family.fits(stage, low, high):
                return False
        return True

    def choose_mode(self) -> None:
        is_wide = self.is_wide and not self.fits(-(1 << MOST_BITS), (1 << MOST_BITS) - 1)
        self.set_mode(WIDE if is_wide else NARROW)

    def set_mode(self, mode: int) -> None:
        self.state[MODE] = mode
        if self.load:
            self.load()


class Filter:
    rate_hz: "float | None" = None  # where the filter was made for one

    def _setup(self, recipes: "list[Recipe]", kernel: str | None, bits: int = MOST_BITS) -> None:
        self.kernel, bind = _choose_kernel(kernel, bits == WORD_BITS)
        self._links = [Link(recipe, self.kernel != "plain", bits) for recipe in recipes]
        self._update, self._run = bind(self._links)
        # Finding a method in its class costs more than a sample's arithmetic.
        if type(self).update is Filter.update:
            self.update = self._update  # type: ignore[method-assign]

    def update(self, sample: int) -> int:
        """Filters one sample."""
        return self._update(sample)

    def reset(self, value: int | None = None) -> None:
        """Settles the filter on `value` or, without one, on the next sample."""
        if value is not None:
            value = self._links[0].checked("value", value)
        # From the last, which is also seeded last, so a kernel need look only at that one.
        for index in range(len(self._links) - 1, -1, -1):
            self._links[index].set_mode(UNSEEDED)
        if value is not None:
            self._update(value)

    def process(self, src: "Any", dst: "Any" = None) -> None:
        """Filters a buffer of typecode 'H', 'h', 'B' or 'i' into `dst`, or in place."""
        if dst is None:
            dst = src
        if not self._run(src, dst):
            process_carefully(self, src, dst)


def checked_bits(bits: int) -> int:
    return whole_number("bits", bits, 8, MOST_BITS)


def _choose_kernel(wanted: str | None, is_wide: bool) -> "tuple[str, Any]":
    """The name and the `bind` of the kernel that is wanted, or else of the fastest that loads."""
    for name in _KERNELS:
        if wanted in (None, name) and (bind := _load_kernel(name, is_wide)):
            return name, bind
    usable = "' or '".join([name for name in _KERNELS if _load_kernel(name, is_wide)])
    raise ValueError("kernel must be '%s' on this runtime, not %r" % (usable, wanted))


def _load_kernel(name: str, is_wide: bool) -> "Any":
    if name == "plain":
        is_whole = sys.implementation.name == "micropython"  # where each file takes a flash block
        return load("_native.generated." + ("filters_plain" if is_whole else "plain_shared")).bind
    if name == "viper":
        viper = try_load("generated.filters_viper")
        return viper and viper.bind
    thumb = try_load("filters")
    image = thumb and try_load("generated.one_poles" if is_wide else "generated.chains")
    return image and (lambda links: thumb.bind(image, links))
