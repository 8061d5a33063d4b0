"""Picks the filters' kernels. A runtime that cannot load a native one gets the plain one."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_FASTEST_FIRST = ("thumb", "viper", "plain")
_refused: "list[str]" = []


def _load(name: str) -> "Any":
    return __import__("picofilter." + name, None, None, ("_",))


def _load_native(name: str) -> "Any":
    if sys.implementation.name != "micropython" or name in _refused:
        return None
    try:
        return _load(name)
    except (ImportError, SyntaxError, ValueError):  # not installed, no emitter, a foreign .mpy
        _refused.append(name)
        return None


# Every native kernel is reached through this module's checks, so without it there are none.
GATE = _load_native("_buffers_viper")


def kernel_module(family: str, kernel: str) -> "Any":
    """The module with that kernel of "lowpass" or "shift"; None if this runtime has none."""
    name = "_%s_%s" % (family, kernel)
    return _load(name) if kernel == "plain" else GATE and _load_native(name)


def pick(family: str, wanted: str | None) -> str:
    for kernel in _FASTEST_FIRST:
        if wanted in (None, kernel) and kernel_module(family, kernel):
            return kernel
    usable = [kernel for kernel in _FASTEST_FIRST if kernel_module(family, kernel)]
    raise ValueError(
        "kernel must be '%s' on this runtime, not %r" % ("' or '".join(usable), wanted)
    )
