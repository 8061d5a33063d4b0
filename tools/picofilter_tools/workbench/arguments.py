"""Value types for the workbench's flags."""

import argparse
import math

from ..settings import number


def finite(text: str) -> float:
    try:
        value = float(number(text))
    except (ValueError, OverflowError):
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number")
    return value


def positive(text: str) -> float:
    if (value := finite(text)) <= 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not above zero")
    return value
