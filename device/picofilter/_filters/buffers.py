"""The careful path for buffers, which on a board have no `typecode` to ask."""

from array import array

from .._compat import const
from .._native import try_load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    from .filter import Filter

_WRITABLE = const(0x80)
_PLAIN_TYPES = (array, memoryview, bytearray)
_SIZES = {"H": 2, "h": 2, "B": 1, "i": 4}
_LIMITS = {"H": (0, 65535), "h": (-32768, 32767), "B": (0, 255), "i": (-(1 << 31), (1 << 31) - 1)}

try_load("firmware")  # now, as the first `process` may come where there is no heap


def check_buffer(name: str, buffer: object, typecodes: "Iterable[str]", writable: bool) -> str:
    """Returns the buffer's typecode, or raises TypeError."""
    firmware = try_load("firmware")
    found = firmware and firmware.describe(buffer)
    found = found or _describe(buffer)
    for typecode in typecodes:
        if ord(typecode) == found & ~_WRITABLE:
            if writable and not found & _WRITABLE:
                raise TypeError("%s is read-only" % name)
            return typecode
    raise TypeError(
        "%s must be an array or memoryview of typecode '%s', not %s"
        % (
            name,
            "' or '".join(typecodes),
            "'%c'" % (found & ~_WRITABLE) if found else "this " + type(buffer).__name__,
        )
    )


def check_pair(src: "Any", dst: "Any", may_sign: bool = False) -> "tuple[int, int]":
    """Checks the arguments of `process`, and returns the limits of `dst`'s element type."""
    typecode = check_buffer("src", src, "HhBi", dst is src)
    if dst is not src:
        allowed = "Hh" if may_sign and typecode == "H" else typecode
        typecode = check_buffer("dst", dst, allowed, True)
        if len(dst) < len(src):
            raise ValueError("dst is too short: %d samples for src's %d" % (len(dst), len(src)))
        if len(src) and _overlap(src, dst, _SIZES[typecode]):
            raise ValueError("dst overlaps src; filter in place, or into a buffer of its own")
    return _LIMITS[typecode]


def indexable(buffer: "Any") -> "Any":
    """A view whose items are ints: those of a NumPy array would wrap in arithmetic."""
    return buffer if type(buffer) in _PLAIN_TYPES else memoryview(buffer)


def process_carefully(subject: "Filter", src: "Any", dst: "Any") -> None:
    first = subject._links[0]
    low, high = check_pair(src, dst, not first.is_wide)
    src = indexable(src)
    dst = indexable(dst)
    if high >> first.bits:
        for sample in src:
            first.checked("each sample", sample)
    if len(src) and not first.is_seeded():
        sample = src[0]
        for link in subject._links:
            sample = link.through(link.family.seed, sample)
    if subject._run(src, dst):  # now that it is seeded, and these are plain views
        return
    update = subject._update
    for index in range(len(src)):
        output = update(src[index])
        dst[index] = low if output < low else high if output > high else output


def _overlap(src: "Any", dst: "Any", size: int) -> bool:
    """Whether writing could change samples that are yet to be read. Filtering in place cannot."""
    if firmware := try_load("firmware"):
        return 0 < abs(firmware.addressof(src) - firmware.addressof(dst)) < size * len(src)
    if type(src) in (array, bytearray, bytes) and type(dst) in (array, bytearray):
        return False
    # With no addresses to ask for, it changes each end of `dst` for a moment and looks at `src`.
    src, dst, last = indexable(src), indexable(dst), len(src) - 1
    total, effects = sum(src), []
    for index in 0, last:
        before = src[index]
        dst[index] ^= 1
        effects.append((sum(src) != total, src[index] != before))
        dst[index] ^= 1
    is_plain = getattr(src, "contiguous", True) and getattr(dst, "contiguous", True)
    if effects == [(False, False)] * 2 and not is_plain:
        samples = list(src)  # views that skip items may meet between their ends
        _flip(dst, len(src))
        has_changed = list(src) != samples
        _flip(dst, len(src))
        return has_changed
    return effects != [(False, False)] * 2 and effects != [(True, True)] * 2


def _flip(buffer: "Any", count: int) -> None:
    for index in range(count):
        buffer[index] ^= 1


def _describe(buffer: "Any") -> int:
    """As `firmware.describe`, with what every runtime has; 0 for what is not a row of numbers."""
    try:
        view = memoryview(buffer)
    except TypeError:
        return 0
    if not hasattr(view, "format"):
        return _describe_by_comparing(view)
    typecode = view.format.lstrip("@")
    if view.ndim != 1 or len(typecode) != 1:
        return 0
    return ord(typecode) | (0 if view.readonly else _WRITABLE)


def _describe_by_comparing(view: "Any") -> int:
    """On a board, buffers compare only within one integer type, and order only if unsigned."""
    empty = view[:0]
    for typecode in "hbilq":
        if _compares(lambda typecode=typecode: array(typecode) == empty):
            found = ord(typecode.upper() if _compares(lambda: empty <= empty) else typecode)
            try:
                empty[:] = empty
            except TypeError:
                return found
            return found | _WRITABLE
    return 0


def _compares(comparison: "Any") -> bool:
    try:
        return comparison()
    except NotImplementedError:
        return False
