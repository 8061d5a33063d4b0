"""Picks the filters' kernels. A runtime that cannot load a native one gets the plain one."""

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_modules: "dict[str, Any]" = {}


def load(name: str) -> "Any":
    """A module of this package, or None if it is native and this runtime cannot run it."""
    if name not in _modules:
        is_native = name[-5:] in ("viper", "thumb")
        module = None
        if not is_native or sys.implementation.name == "micropython":
            try:
                module = __import__("picofilter." + name, None, None, ("_",))
            except (ImportError, SyntaxError, ValueError):  # no file, no emitter, a foreign .mpy
                if not is_native:
                    raise
        _modules[name] = module
    return _modules[name]


def pick(family: str, wanted: str | None) -> str:
    """`family` is "_lowpass_" or "_shift_". Without a wish, the fastest."""
    # Every native kernel is reached through this module's checks, so without it there are none.
    kernels = ("thumb", "viper", "plain") if load("_buffers_viper") else ("plain",)
    for kernel in kernels:
        if wanted in (None, kernel) and load(family + kernel):
            return kernel
    usable = "' or '".join([kernel for kernel in kernels if load(family + kernel)])
    raise ValueError("kernel must be '%s' on this runtime, not %r" % (usable, wanted))
