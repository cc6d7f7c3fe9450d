"""Types for flags' values. They take what the window's fields take."""

import argparse
from typing import Any

from portsel_gui.files.reading.numbers import parse_number, parse_whole
from portsel_gui.model.errors import InputError


def number(text: str) -> float:
    try:
        return parse_number(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def whole(text: str) -> int:
    try:
        return parse_whole(text)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def given(args: argparse.Namespace, *names: str) -> dict[str, Any]:
    """The values of those flags that the user gave."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}
