"""The measurements of `picofilter bench`. Each is a function from a `Target` to a `Table`."""

from collections.abc import Callable

from . import filters, live, memory
from .table import Table
from .target import Target

MEASUREMENTS: tuple[Callable[[Target], Table], ...] = (
    filters.one_sample_a_call,
    filters.one_buffer_a_call,
    memory.heap_kept,
    live.cpu_load,
)
