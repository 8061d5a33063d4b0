"""The live path's per-sample loops in plain Python. They define what `_samples_thumb` returns."""

from ._compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

# Slots of a watch, the array through which the detector tells `scan` what to wait for.
LOW = const(0)  # stop at a sample below this
HIGH = const(1)  # or above this
LEFT = const(2)  # or when this many samples have gone by
MINIMUM = const(3)  # extremes so far, which start between LOW and HIGH
MAXIMUM = const(4)
PREVIOUS = const(5)  # the last sample that did not stop the scan
WATCH_SLOTS = const(6)
# Slots of a job for `pick`.
FIRST = const(0)
COUNT = const(1)
STRIDE = const(2)

# A grounded input reads about 12 counts, so the rails are taken as 16 counts deep.
CLIP_LOW = const(16 << 4)
CLIP_HIGH = const(4080 << 4)


def widen(codes: "array[int]", samples: "array[int]", count: int) -> int:
    """Puts 12-bit codes on the scale of `read_u16()`. Returns 1 if any is at a rail, else 0."""
    clipped = 0
    for index in range(count):
        samples[index] = sample = codes[index] * 4097 >> 8
        if not CLIP_LOW <= sample < CLIP_HIGH:
            clipped = 1
    return clipped


def scan(watch: "array[int]", samples: "array[int]", start: int, stop: int) -> int:
    """Returns the index of the first sample that needs the detector, or `stop` if none does."""
    minimum = watch[MINIMUM]
    maximum = watch[MAXIMUM]
    due = start + watch[LEFT] - 1
    found = due if due < stop else stop
    end = due + 1 if due < stop else stop
    for index in range(start, end):
        sample = samples[index]
        if sample > maximum:
            maximum = sample
            if sample > watch[HIGH]:
                found = index
                break
        elif sample < minimum:
            minimum = sample
            if sample < watch[LOW]:
                found = index
                break
    watch[MINIMUM] = minimum
    watch[MAXIMUM] = maximum
    watch[LEFT] -= (found + 1 if found < stop else stop) - start
    if found > start:
        watch[PREVIOUS] = samples[found - 1]
    return found


def pick(buffer: "array[int]", ring: "array[int]", mask: int, job: "array[int]") -> None:
    """Copies every so many samples of a ring to the start of `buffer`."""
    for index in range(job[COUNT]):
        buffer[index] = ring[(job[FIRST] + index * job[STRIDE]) & mask]
