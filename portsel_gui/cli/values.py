"""Types for flags' values."""

import argparse
import math


def number(text: str) -> float:
    """`0.1` or `10%`."""
    try:
        value = float(text.strip().removesuffix("%")) / (100 if text.strip().endswith("%") else 1)
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number, such as 0.1 or 10%")
    return value


def whole(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number") from None


def given(args: argparse.Namespace, *names: str) -> dict:
    """The values of those flags that the user gave."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}
