"""The project's files that lie outside its two packages, in a wheel or in a checkout."""

from pathlib import Path

_IN_WHEEL = Path(__file__).parents[1] / "_shipped"  # pyproject.toml puts them there
_IN_CHECKOUT = Path(__file__).parents[3]


def shipped(path_in_checkout: str) -> Path:
    return (_IN_WHEEL if _IN_WHEEL.is_dir() else _IN_CHECKOUT) / path_in_checkout
