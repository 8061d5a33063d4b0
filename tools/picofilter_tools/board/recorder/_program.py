"""What the host sends to a board's RAM to make a recorder of it."""

from collections.abc import Iterator
from pathlib import Path

import picofilter
from picofilter._clock import CLOCK_HZ
from picofilter._live.timing import ring_plan

from ...common.board_scripts import source_of

_FOLDER = Path(__file__).parent
_LIBRARY = Path(picofilter.__file__).parent
# The background engine and all that it imports. A folder imports without an `__init__.py`.
_LIBRARY_MODULES = (
    "_checks.py",
    "_compat.py",
    "_engines/rp2/__init__.py",
    "_engines/rp2/resources.py",
    "_native/__init__.py",
    "_native/core.py",
    "_native/firmware.py",
    "_native/generated/engine.py",
)
_OWN_MODULES = ("_on_board.py", "generated/framer.py")
_BLOCK_S = 0.002
_FRAME_S = 0.02
_MAX_SAMPLES_A_STEP = 512
# The queue leaves room for the loop, and for the engine's DMA ring, which grows with the rate.
_SPARE_BYTES = 8192
_SPARE_S = 0.022


def loading_steps() -> Iterator[str]:
    """Code that defines `Sender`. It is in steps, as the board compiles each whole."""
    yield source_of(_FOLDER / "_on_board_importer.py")
    for package, folder, names in (
        ("picofilter", _LIBRARY, _LIBRARY_MODULES),
        ("picofilter_recorder", _FOLDER, _OWN_MODULES),
    ):
        for name in names:
            yield f"sent['/{package}/{name}'] = {source_of(folder / name).encode()!r}"
    yield "Sender = import_sent('picofilter_recorder._on_board').Sender"


def new_sender(adc_pin: int, sample_ticks: int) -> str:
    """An expression."""
    block, frame = (
        min(round(seconds * CLOCK_HZ / sample_ticks), _MAX_SAMPLES_A_STEP)
        for seconds in (_BLOCK_S, _FRAME_S)
    )
    return f"Sender({adc_pin}, {ring_plan(sample_ticks)}, {block * sample_ticks}, {frame})"


def spare_bytes(sample_ticks: int) -> int:
    return _SPARE_BYTES + 2 * round(_SPARE_S * CLOCK_HZ / sample_ticks)
