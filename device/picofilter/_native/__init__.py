"""Picks the code that runs: native where this runtime can load it, and otherwise plain Python."""

import gc
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_tried: "dict[str, Any]" = {}


def load(name: str) -> "Any":
    return __import__("picofilter." + name, None, None, ("_",))


def unload(names: str) -> None:
    """On a board, lets the collector take those modules once nothing else uses them."""
    if sys.implementation.name not in ("micropython", "circuitpython"):
        return
    for name in names.split():
        package, _, module = ("picofilter." + name).rpartition(".")
        if sys.modules.pop("picofilter." + name, None):
            delattr(sys.modules[package], module)
    gc.collect()  # now, or what the program makes next lies above the garbage and splits the heap


def try_load(name: str) -> "Any":
    """A module of this folder that holds native code, or None if this runtime cannot run it."""
    if name not in _tried:
        module = None  # stored last, so that a full heap or a Ctrl-C is not remembered
        if sys.implementation.name == "micropython":
            try:
                module = load("_native." + name)
            except (ImportError, SyntaxError, ValueError, OSError):
                # No file, no emitter, a foreign .mpy, or a firmware whose layout differs.
                pass
        _tried[name] = module
    return _tried[name]


def has_live_core() -> bool:
    """Whether the live path is compiled. Other ports may not have the RAM for it."""
    return sys.platform == "rp2" and try_load("core") is not None


def live_module(source: str, image: str, is_compiled: bool) -> "Any":
    """A module of the live path, or the image that has proxies for its classes."""
    try:
        return load("_native.generated." + image if is_compiled else source)
    except ImportError as error:
        raise ImportError("%s; were these files for another kind of board? Deploy again" % error)
