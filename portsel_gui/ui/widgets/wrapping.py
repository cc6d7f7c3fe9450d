"""Breaks names over lines, so that a narrow column need not cut them."""

import textwrap

from PySide6.QtGui import QFontMetrics

_SHAPES = ((2, range(9, 14)), (3, range(11, 17)))  # lines, and the letters to try on each


def wrapped_heading(name: str) -> str:
    """As narrow as two short lines allow, or else three. Only a name too long for those is cut."""
    for most_lines, widths in _SHAPES:
        for letters in widths:
            lines = textwrap.wrap(name, letters, break_long_words=False, break_on_hyphens=False)
            if len(lines) <= most_lines and max(map(len, lines), default=0) <= _SHAPES[-1][1][-1]:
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
