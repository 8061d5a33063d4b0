"""The progress bar of a long run."""

from tqdm import tqdm

_SHOWN_AFTER_S = 0.5


def progress_bar(what: str, total: int, unit: str = "samples") -> tqdm:
    """On standard error, and only if that is a terminal."""
    return tqdm(
        total=total,
        desc=what,
        unit=f" {unit}",
        unit_scale=True,
        delay=_SHOWN_AFTER_S,
        leave=False,
        disable=None,
    )
