"""Breaks names over lines, so that a narrow column need not cut them."""

import textwrap

from PySide6.QtGui import QFontMetrics

_SHORT_LINES, _LONG_LINES = range(9, 14), range(11, 17)  # the letters to try on each


def wrapped_heading(name: str, tallest: int = 3) -> str:
    """As narrow as two short lines allow, or else `tallest`. A name too long for those is cut."""
    for most_lines, widths in ((2, _SHORT_LINES), (tallest, _LONG_LINES)):
        for letters in widths:
            lines = textwrap.wrap(name, letters, break_long_words=False, break_on_hyphens=False)
            if len(lines) <= most_lines and max(map(len, lines), default=0) <= _LONG_LINES[-1]:
                return "\n".join(lines)
    lines = textwrap.wrap(name, letters)
    if len(lines) > most_lines:  # long names often differ only at the end
        lines[most_lines - 1 :] = [f"…{name[1 - letters :]}"]
    return "\n".join(lines)


def two_line_width(metrics: QFontMetrics, text: str) -> int:
    """The least width at which it takes at most two lines."""
    words = text.split(" ")
    halves = ((" ".join(words[:at]), " ".join(words[at:])) for at in range(len(words)))
    return min(max(map(metrics.horizontalAdvance, pair)) for pair in halves)
