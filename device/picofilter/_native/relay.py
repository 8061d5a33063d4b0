"""Takes 16-bit samples through a filter's links, in viper, which allocates nothing.

A link is (state, update, seed, block, whole_job). Its `block(state, words, count)` filters 32-bit
words in place, as one link's output may have 17 bits. So samples are widened a piece at a time,
and saturated at the end. A lone link in assembler does all that in its `whole_job(state, job)`.
"""

# mypy: ignore-errors
# ruff: noqa: ANN001, ANN202, F821, RUF046
from array import array

import micropython

from .._compat import const
from . import MODE, NARROW, UNSEEDED
from .buffers import LENGTH_WORD, SIGNED_16, UNSIGNED_16, WRITABLE, describe

# The slots of a job.
_SOURCE = const(0)
_TARGET = const(1)
_COUNT = const(2)
_SOURCE_SIGN = const(3)  # 32768 for signed samples, or 0
_TARGET_SIGN = const(4)
_OFFSET = const(5)  # brings the outputs that the target can hold to 0 to 65535
_FIRST_STATE = const(6)
_WORDS = const(7)
_PIECE = const(248)


@micropython.viper
def address_of(buffer) -> uint:
    return uint(ptr32(buffer))


def make(links):
    """A relay: (job, links, whole_job). Indexing those is slow, so the job leads to the state."""
    job = array("i", range(_WORDS + _PIECE))
    job[_FIRST_STATE] = address_of(links[0][0])
    return job, links, len(links) == 1 and links[0][4]


@micropython.viper
def _widen(source: ptr16, word: ptr32, end: int, sign: int):
    while int(word) ^ end:
        word[0] = (source[0] ^ sign) - sign
        source = ptr16(int(source) + 2)
        word = ptr32(int(word) + 4)


@micropython.viper
def _narrow(word: ptr32, target: ptr16, end: int, job: ptr32):
    offset = job[_OFFSET]
    sign = job[_TARGET_SIGN]
    while int(word) ^ end:
        value = word[0] + offset
        if value >> 16:
            value = (value ^ -1) >> 31
        target[0] = value ^ sign
        target = ptr16(int(target) + 2)
        word = ptr32(int(word) + 4)


@micropython.viper
def _run(relay):
    job = ptr32(relay[0])
    words = int(job) + 4 * _WORDS
    while job[_COUNT]:
        count = job[_COUNT]
        if relay[2]:
            if ptr32(job[_FIRST_STATE])[MODE]:
                relay[2](job[_FIRST_STATE], int(job))
                return
            count = 1  # which seeds it
        if count > _PIECE:
            count = _PIECE
        _widen(job[_SOURCE], words, words + 4 * count, job[_SOURCE_SIGN])
        for link in relay[1]:
            if not ptr32(link[0])[MODE]:
                link[2](link[0], job[_WORDS])
                ptr32(link[0])[MODE] = NARROW
            link[3](link[0], words, count)
        _narrow(words, job[_TARGET], words + 4 * count, relay[0])
        job[_SOURCE] += 2 * count
        job[_TARGET] += 2 * count
        job[_COUNT] -= count


def bind(relay, carefully):
    """Returns `run(src, dst)`, and a `process` that tries it before it calls `carefully`.

    `run` changes nothing and returns False, unless both are 16-bit buffers that go together.
    """

    @micropython.viper
    def run(src, dst) -> bool:
        source = int(describe(src)) | WRITABLE
        target = int(describe(dst))
        is_signed = target == WRITABLE | SIGNED_16
        if source != WRITABLE | UNSIGNED_16:
            if source != target or not is_signed:
                return False
        elif source != target and not is_signed:
            return False
        job = ptr32(relay[0])
        job[_COUNT] = ptr32(int(id(src)))[LENGTH_WORD]
        if job[_COUNT] > ptr32(int(id(dst)))[LENGTH_WORD]:
            return False
        if job[_COUNT]:
            job[_SOURCE] = int(ptr16(src))
            job[_TARGET] = int(ptr16(dst))
            job[_SOURCE_SIGN] = 0 if source == WRITABLE | UNSIGNED_16 else 32768
            job[_TARGET_SIGN] = 32768 if is_signed else 0
            job[_OFFSET] = job[_TARGET_SIGN]
            _run(relay)
        return True

    def process(src, dst=None):
        if not run(src, src if dst is None else dst):
            carefully(src, dst)

    return run, process


def for_live(relay, centre):
    """Readies a relay for `seed` and `block`, which are as a `Kernel`'s."""
    job = relay[0]
    job[_SOURCE_SIGN] = job[_TARGET_SIGN] = 0
    job[_OFFSET] = centre


@micropython.viper
def seed(relay, _sample: int):
    for link in relay[1]:
        ptr32(link[0])[MODE] = UNSEEDED


@micropython.viper
def block(relay, samples: ptr16, start: int, stop: int):
    job = ptr32(relay[0])
    job[_SOURCE] = int(samples) + 2 * start
    job[_TARGET] = job[_SOURCE]
    job[_COUNT] = stop - start
    whole_job = relay[2]
    if stop > start and whole_job and ptr32(job[_FIRST_STATE])[MODE]:  # spares `_run`'s call
        whole_job(job[_FIRST_STATE], int(job))
    elif stop > start:
        _run(relay)
