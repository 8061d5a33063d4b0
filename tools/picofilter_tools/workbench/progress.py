"""The progress bar of a long run."""

from tqdm import tqdm

_SHOWN_AFTER_S = 0.5


def progress_bar(what: str, samples: int) -> tqdm:
    """On standard error, and only if that is a terminal."""
    return tqdm(
        total=samples,
        desc=what,
        unit=" samples",
        unit_scale=True,
        delay=_SHOWN_AFTER_S,
        leave=False,
        disable=None,
    )
