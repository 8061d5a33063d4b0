"""Where Python enters a filter's machine code.

The entries are functions in the sense of `firmware.native_function`. They get the firmware's own
objects, as a call through a proxy would take longer than any filter's step.
"""

from ..._compat import const, entry, virtual, zeros
from ..._native.firmware import (
    CODE_WORD,
    CONTEXT_WORD,
    LENGTH_WORD,
    SIGNED_16,
    SMALL_INT,
    UNSIGNED_16,
    WRITABLE,
)
from ..._native.intrinsics import address_of, call_at, object_at, samples_at, words_at
from ..filter import BITS, HEAD_SLOTS, MODE, STAGE_SLOTS, UNSEEDED, WIDE
from .items import are_within, is_beyond, item_at, item_size, put_item

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..._compat import Samples, Words

SIGNED_SOURCE = const(1)
SIGNED_TARGET = const(2)

# An entry's context: its kernel, and then Python functions.
_KERNEL = const(CONTEXT_WORD)
_APPLY = const(CONTEXT_WORD + 1)
_CAREFULLY = const(CONTEXT_WORD + 2)  # for `update`
_DESCRIBE = const(CONTEXT_WORD + 2)  # for `run`
_ADDRESS_OF = const(CONTEXT_WORD + 3)


class Kernel:
    """For samples within its state's `BITS`, and a state that only such samples have made."""

    def __init__(self, state: "Words", takes_mixed_signs: bool, words: "Words", piece: int) -> None:
        self.state = state
        self.words = words  # room for a `piece` of a buffer
        self.piece = piece
        self.takes_mixed_signs = takes_mixed_signs
        self.arguments = zeros("i", 2)

    @virtual
    def seed(self, sample: int) -> None:
        raise NotImplementedError

    @virtual
    def step(self, sample: int) -> int:
        raise NotImplementedError

    @virtual
    def run(self, source: "Samples", target: "Samples", count: int, signs: int) -> None:
        raise NotImplementedError

    @virtual
    def run_words(self, count: int) -> None:
        """Filters so many of its `words` in place."""
        raise NotImplementedError


@entry
def update(function: "Words", count: int, keywords: int, arguments: "Words") -> int:
    """update(sample)"""
    kernel: Kernel = object_at(function[_KERNEL])
    if count != 1 or keywords:  # so `apply` raises the TypeError
        return _apply(function, count + 1, keywords, arguments)
    sample = arguments[0] >> 1
    is_unusual = not arguments[0] & SMALL_INT or is_beyond(sample, kernel.state[BITS])
    if is_unusual or kernel.state[MODE] == WIDE:
        return _call(function, _CAREFULLY, arguments[0])
    if kernel.state[MODE] == UNSEEDED:
        kernel.seed(sample)
    return kernel.step(sample) << 1 | SMALL_INT


@entry
def run(function: "Words", count: int, keywords: int, arguments: "Words") -> int:
    """run(src, dst), the checked entry. Only `Filter.process` calls it."""
    kernel: Kernel = object_at(function[_KERNEL])
    return _run_if_safe(function, kernel, arguments[0], arguments[1]) << 1 | SMALL_INT


def _run_if_safe(function: "Words", kernel: Kernel, src: int, dst: int) -> bool:
    dst_kind = _call(function, _DESCRIBE, dst) >> 1
    src_kind = dst_kind if src == dst else _call(function, _DESCRIBE, src) >> 1
    src_code = src_kind & ~WRITABLE
    dst_code = dst_kind ^ WRITABLE  # which is no typecode if it is read-only
    is_mixed = src_code == UNSIGNED_16 and dst_code == SIGNED_16 and kernel.takes_mixed_signs
    size = item_size(dst_code)
    if not (size and (src_code == dst_code or is_mixed)):
        return False
    count = words_at(src)[LENGTH_WORD]
    if count > words_at(dst)[LENGTH_WORD] or kernel.state[MODE] == WIDE:
        return False
    source = _call(function, _ADDRESS_OF, src)
    target = _call(function, _ADDRESS_OF, dst)
    if not source & target & SMALL_INT:  # as in some boards' external RAM
        return False
    source >>= 1
    target >>= 1
    if source != target and abs(source - target) < count * size:
        return False
    bits = kernel.state[BITS]
    if 8 * size > bits and not are_within(source, count, src_code, bits):
        return False
    if count and kernel.state[MODE] == UNSEEDED:
        kernel.seed(item_at(source, 0, src_code))
    if size == 2 and bits >= 16:
        signs = (src_code == SIGNED_16) * SIGNED_SOURCE | (dst_code == SIGNED_16) * SIGNED_TARGET
        kernel.run(samples_at(source), samples_at(target), count, signs)
        return True
    done = 0
    while done < count:
        piece = min(count - done, kernel.piece)
        for index in range(piece):
            kernel.words[index] = item_at(source, done + index, src_code)
        kernel.run_words(piece)
        for index in range(piece):
            put_item(target, done + index, dst_code, kernel.words[index])
        done += piece
    return True


def stage_of(state: "Words", number: int) -> "Words":
    return words_at(address_of(state) + 4 * (HEAD_SLOTS + number * state[STAGE_SLOTS]))


def _call(function: "Words", which: int, argument: int) -> int:
    kernel: Kernel = object_at(function[_KERNEL])
    kernel.arguments[0] = function[which]
    kernel.arguments[1] = argument
    return _apply(function, 2, 0, kernel.arguments)


def _apply(function: "Words", count: int, keywords: int, arguments: "Words") -> int:
    apply = function[_APPLY]
    return call_at(words_at(apply)[CODE_WORD], apply, count, keywords, address_of(arguments))
