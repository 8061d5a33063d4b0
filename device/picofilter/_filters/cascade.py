"""What the filters for 17-bit samples share: their methods, and the way to native code.

Such a filter is a row of links. A link is described by a recipe:

    family    the module that has its `step` and `seed`, as `filter.py` describes them
    stages    a list of ints for each
    history   how many further slots a stage has, which `step` writes before it reads them
    cycles    the most that a sample takes in viper, from which LiveFilter works out its load
"""

from array import array

from .._native import (
    END_BYTES,
    HEAD_SLOTS,
    MODE,
    NARROW,
    STAGE_BYTES,
    UNSEEDED,
    load,
    try_generated,
)
from .buffers import check_pair, indexable
from .samples import integer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeAlias

    Recipe: TypeAlias = tuple[str, list[list[int]], int, int]


class Cascade:
    rate_hz: "float | None" = None  # where the filter was made for one

    def _setup(self: "Any", recipes: "list[Recipe]", kernel: str | None) -> None:
        """Shadows two methods: finding one in its class costs more than a sample's arithmetic."""
        self.kernel = kernel = _choose_kernel(recipes, kernel)
        self._recipes = recipes
        self._links = links = [_link(recipe, kernel) for recipe in recipes]
        self._update = _in_turn(links)
        if type(self).update is Cascade.update:
            self.update = self._update
        self._relay = self._run_natively = None
        if kernel != "plain":
            relays = load("_native.generated.relay_viper")
            self._relay = relays.make(links)
            self._run_natively, process = relays.bind(self._relay, self.process)
            if type(self).process is Cascade.process:
                self.process = process

    def update(self: "Any", sample: int) -> int:
        """Filters one sample."""
        return self._update(sample)

    def reset(self: "Any", value: int | None = None) -> None:
        """Settles the filter on `value` or, without one, on the next sample."""
        if value is not None:
            value = _sample("value", value)
        for link in self._links:
            link[0][MODE] = UNSEEDED
        if value is not None:
            self._update(value)

    def process(self: "Any", src: "Any", dst: "Any" = None) -> None:
        """Filters a buffer of typecode 'H', 'h', 'B' or 'i' into `dst`, or in place."""
        if dst is None:
            dst = src
        low, high = check_pair(src, dst, True)
        src = indexable(src)
        dst = indexable(dst)
        if self._run_natively and self._run_natively(src, dst):
            return
        if high > 65535:
            for sample in src:
                _sample("each sample", sample)
        update = self._update
        for index in range(len(src)):
            output = update(src[index])
            dst[index] = low if output < low else high if output > high else output


def _choose_kernel(recipes: "list[Recipe]", wanted: str | None) -> str:
    names = ["plain"]
    if try_generated("buffers_viper") and try_generated("relay_viper"):
        names.insert(0, "viper")
        if any(try_generated(recipe[0] + "_link_thumb") for recipe in recipes):
            names.insert(0, "thumb")
    if wanted is not None and wanted not in names:
        raise ValueError(
            "kernel must be '%s' on this runtime, not %r" % ("' or '".join(names), wanted)
        )
    return wanted or names[0]


def _link(recipe: "Recipe", kernel: str) -> "Any":
    """(state, update), and if it is native the rest of what `_native/relay.py` needs."""
    family, stages, history, _ = recipe
    state: Any
    handle: Any
    if kernel == "plain":
        code = try_generated(family + "_plain")
        handle = [stage + [0] * history for stage in stages]
        state = [UNSEEDED] * HEAD_SLOTS
    else:
        code = load("_native.generated.%s_link_viper" % family)
        handle = state = _packed(stages, len(stages[0]) + history)

    def carefully(sample: int) -> int:
        sample = _sample("sample", sample)
        if not state[MODE]:
            code.seed(handle, sample)
            state[MODE] = NARROW
        return update(sample)

    if kernel == "plain":
        update = code.bind(state, handle, carefully)
        return state, update
    update = code.bind(try_generated("relay_viper").address_of(state), carefully)
    thumb = kernel == "thumb" and try_generated(family + "_link_thumb")
    return state, update, code.seed, (thumb or code).block, thumb and thumb.whole_job


def _packed(stages: "list[list[int]]", width: int) -> "array[int]":
    state = array("i", range(HEAD_SLOTS + width * len(stages)))  # allocated once, unlike a sum
    state[MODE] = UNSEEDED
    state[END_BYTES] = 4 * len(state)
    state[STAGE_BYTES] = 4 * width
    for number, stage in enumerate(stages):
        for slot, value in enumerate(stage):
            state[HEAD_SLOTS + number * width + slot] = value
    return state


def _in_turn(links: "list[Any]") -> "Callable[[int], int]":
    """As a tree of calls, which is faster than a loop and never deep."""
    if len(links) == 1:
        return links[0][1]
    earlier, later = _in_turn(links[: len(links) // 2]), _in_turn(links[len(links) // 2 :])
    return lambda sample: later(earlier(sample))


def _sample(name: str, value: int) -> int:
    value = integer(name, value)
    if not -65536 <= value <= 65535:
        raise ValueError("%s must be from -65536 to 65535, not %d" % (name, value))
    return value + 0  # an int, where it was a bool
