"""Picks the code that runs: native where this runtime can load it, and otherwise plain Python."""

import sys

from .._compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

# The slots at the head of a filter's state. With a native kernel its stages follow.
MODE = const(0)
END_BYTES = const(1)
STAGE_BYTES = const(2)
SOURCE_OFFSET = const(3)  # bytes from a block's samples to its input; 0 between calls
LOWEST = const(4)  # that those samples can hold; 0 between calls
HEAD_SLOTS = const(5)

UNSEEDED = const(0)
WIDE = const(1)
NARROW = const(2)  # the state is that of 17-bit samples, so 32-bit arithmetic is exact

_generated: "dict[str, Any]" = {}


def load(name: str) -> "Any":
    return __import__("picofilter." + name, None, None, ("_",))


def try_generated(name: str) -> "Any":
    """A generated module, or None if it is native and this runtime cannot run it."""
    if name not in _generated:
        module = None
        if name.endswith("plain"):
            module = load("_native.generated." + name)
        elif sys.implementation.name == "micropython":
            try:
                module = load("_native.generated." + name)
            except (ImportError, SyntaxError, ValueError):  # no file, no emitter, a foreign .mpy
                pass
        _generated[name] = module
    return _generated[name]


def quickest(name: str) -> "Any":
    """A module of the live path, or its viper twin. Other ports may not have the RAM for those."""
    if sys.platform == "rp2" and try_generated("pipeline_viper"):  # twins work only with each other
        name = "_native.generated.%s_viper" % name.split(".")[-1]
    return load(name)


def pick_kernel(family: str, wanted: str | None) -> "tuple[str, Any]":
    """The name of a filter's kernel, and the module with its `block`. By default the fastest."""
    kernels = ["plain"]
    if try_generated("gate_viper"):  # every native kernel is reached through its checks
        kernels = ["thumb", "viper", "plain"]
    for kernel in kernels:
        if wanted in (None, kernel) and (module := try_generated(family + "_" + kernel)):
            return kernel, module
    usable = "' or '".join([kernel for kernel in kernels if try_generated(family + "_" + kernel)])
    raise ValueError("kernel must be '%s' on this runtime, not %r" % (usable, wanted))
