"""Reads a number typed in the window."""

import math

from portsel_gui.model.errors import InputError


def typed_number(text: str, percent: bool = False) -> float:
    """With `percent`, "7.5" and "7.5%" both give 0.075."""
    try:
        value = float(text.replace("%", "").replace(" ", "").replace(",", "."))
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise InputError(f"“{text}” is not a number.", "Type one such as 7.5.")
    return value / 100 if percent else value
