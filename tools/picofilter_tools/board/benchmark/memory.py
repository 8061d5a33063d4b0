"""The heap that the filters keep."""

from .table import Table
from .target import Target

_STEPS = {
    "from picofilter import LowPass": "from picofilter import LowPass",
    "the first LowPass, with its kernels": "first = LowPass(500, 50_000)",
    "each further LowPass": "second = LowPass(500, 50_000)",
}


def heap_kept(target: Target) -> Table:
    # One program, so that compiling a step is not counted as part of it.
    steps = "".join(f"{code}\nused[{n}] = kept()\n" for n, code in enumerate(_STEPS.values(), 1))
    target.start_afresh(
        "import gc\ndef kept():\n gc.collect()\n return gc.mem_alloc()\n"
        f"LowPass = first = second = None\nused = [0] * {len(_STEPS) + 1}\n"
        f"used[0] = kept()\n{steps}"
    )
    used = target.eval("used")
    rows = [{"step": step, "bytes": used[n + 1] - used[n]} for n, step in enumerate(_STEPS)]
    return Table("heap", "Heap kept", {"step": "by", "bytes": "bytes"}, rows)
