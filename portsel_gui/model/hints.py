"""How a message names the setting that would mend what it reports.

It writes the setting's name in backticks, with a value if one is advised: "Set a smallest position
(`min_weight`)" or "(`values=returns` `unit=percent`)". That reads well from Python as it stands.
The command line shows each as its flag, and the window as its control.
"""

import re
from collections.abc import Callable

_HINT = re.compile(r"`([a-z][a-z_]*)(?:=([^`]*))?`")
_IN_BRACKETS = re.compile(r" \((`[a-z][^`]*`(?:[ ,or]*`[a-z][^`]*`)*)[^()]*\)")
_BOTH_UNITS = re.compile(r"(?:-?[\d.e+-]+% to )?-?[\d.e+-]+% a period \(([^()]+ a year)\)")


def hint(setting: str, value: object = None) -> str:
    return f"`{setting}`" if value is None else f"`{setting}={value}`"


def with_hints_as(text: str, show: Callable[[str, str | None], str]) -> str:
    """Replaces each hint by `show(setting, value)`."""
    return _HINT.sub(lambda found: show(found[1], found[2]), text)


def with_brackets_as(text: str, show: Callable[[list[str]], str]) -> str:
    """Replaces each bracket of hints, with the space before it, by `show(settings)`."""
    return _IN_BRACKETS.sub(lambda found: show([s for s, _ in _HINT.findall(found[1])]), text)


def yearly_only(text: str) -> str:
    """Of figures given as "0.1% a period (5.20% a year)", those that the window's fields take."""
    return _BOTH_UNITS.sub(r"\1", text)


def without_hints(text: str) -> str:
    """For a file or a printed page, whose reader has neither flags nor controls."""
    return with_brackets_as(text, lambda _: "")
