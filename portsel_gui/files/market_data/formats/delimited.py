"""Text to cells: finds the separator and splits on it."""

import re
from collections import Counter
from collections.abc import Callable
from functools import partial

import numpy as np

from portsel_gui.files.market_data.parsing import scan, size_limits
from portsel_gui.files.market_data.parsing.findings import Findings, NoTable, quoted
from portsel_gui.files.market_data.parsing.grid import Grid
from portsel_gui.files.market_data.parsing.number_parser import DATE, EMPTY, MISSING, NUMBER
from portsel_gui.files.market_data.parsing.stopping import checkpoint
from portsel_gui.model.errors import InputError

# Earlier ones win a tie. To the scanner, 0 means two or more spaces.
SEPARATORS = {"tab": 9, "semicolon": 59, "bar": 124, "comma": 44, "spaces": 0, "space": 32}
_SAMPLE_LINES, _SAMPLE_BYTES = 30, 320
_CONVINCING = 0.85  # of the score of spaces
_DECLARED = re.compile(rb'"?sep=(.)"?[,;\t]*(?=\n)', re.IGNORECASE)
_OTHER_MARK, _PLAIN_COMMA = re.compile(rb"[;|\t] *[^;|\s]"), re.compile(rb"(?<!\d),|,(?!\d)")
_FENCE = re.compile(rb"\A\s*```\w*(?=\n)|(?<=\n)```\s*\Z")


def split_text(
    data: bytes, unfinished: bool, findings: Findings, separator: str | None = None
) -> Callable[[], Grid]:
    """Splits `data`, which must end in a newline; `unfinished` says that one had to be added.
    Returns a function that builds the cells, so that the caller can free `data` first."""
    if data[:20].lstrip().startswith(b"```"):
        data = _FENCE.sub(b"", data) + b"\n"
    separator = findings.options.separator or separator
    if declared := _DECLARED.match(data):
        data, separator = data[declared.end() :], separator or declared[1].decode("latin-1")
    name = _named(separator) if separator else _detect(data)
    findings.record("separator", name, tuple(SEPARATORS))
    return _split(data, name, unfinished)


def _named(separator: str) -> str:
    name = "tab" if separator == r"\t" else separator.lower()
    if name in SEPARATORS:
        return name
    if len(separator) != 1 or not "\t" <= separator <= "~" or separator in '"\n\r':
        raise InputError(
            f"{quoted(separator)} is not a separator.",
            f"Use one character, or one of {', '.join(SEPARATORS)}.",
        )
    return next((name for name, code in SEPARATORS.items() if code == ord(separator)), separator)


def _split(data: bytes, separator: str, unfinished: bool = False) -> Callable[[], Grid]:
    code = SEPARATORS[separator] if separator in SEPARATORS else ord(separator)
    rows, columns, size, unclosed = scan.measure(data, code)
    if unclosed:
        raise InputError(
            "A quotation mark is opened and never closed.",
            "Remove it, or export the file again if it was cut short.",
            place=f"line {unclosed}",
        )
    if not rows:
        raise NoTable("It is empty.", "Export it again.")
    size_limits.check_cells(rows, columns, len(data))
    checkpoint()
    text, offsets, lines, widths = scan.split(data, code, rows, columns, size)
    return partial(
        Grid.from_cells,
        text,
        offsets,
        lines,
        widths=widths,
        separator=separator,
        unfinished=unfinished,
    )


def _detect(data: bytes) -> str:
    sample = _sample(data)
    scores = {name: _score(sample, name) for name in SEPARATORS}
    # Spaces also stand inside cells, so they must do clearly better than any mark.
    marked = max(("tab", "semicolon", "bar", "comma"), key=scores.__getitem__)
    spaced = max(("spaces", "space"), key=scores.__getitem__)
    if scores[marked] >= _CONVINCING * scores[spaced]:
        return marked
    return spaced


def _sample(data: bytes) -> bytes:
    """The first lines, and some from the middle in case the first are all prose."""
    lines: list[bytes] = []
    at = 0
    while at < len(data) and len(lines) < 2 * _SAMPLE_LINES:
        end = data.index(b"\n", at)
        line = data[at : min(end, at + _SAMPLE_BYTES)]
        lines.append(line + b'"' * (line.count(b'"') % 2) + b"\n")
        at = end + 1
        if len(lines) == _SAMPLE_LINES:
            at = data.index(b"\n", max(end, len(data) // 2)) + 1
    return b"".join(lines)


def _score(sample: bytes, separator: str) -> float:
    """Rates a separator by the share of lines that it splits, less a penalty for lines of unequal
    length and for cells that still look unsplit."""
    if (SEPARATORS[separator] or 32) not in sample:
        return 0.0
    try:
        grid = _split(sample, separator)()
    except InputError:
        return 0.0
    divided = grid.widths > 1
    if not divided.any():
        return 0.0
    even = Counter(grid.widths[divided].tolist()).most_common(1)[0][1] / divided.sum()
    understood = np.isin(grid.kinds, (NUMBER, DATE, MISSING))
    clean = understood.sum() / max(np.count_nonzero(grid.kinds != EMPTY), 1)
    if separator in ("spaces", "space"):
        if not grid.numeric[divided].any():
            return 0.0
    elif separator == "comma" and not grid.kinds[0, 1:].any() and _only_numbers(sample):
        return 0.0
    score = float(0.55 * divided.mean() + 0.05 * even + 0.4 * clean)
    return score * (1 - _share_with_decimal_commas(sample)) if separator == "comma" else score


def _share_with_decimal_commas(sample: bytes) -> float:
    """Of the lines with commas, those in which another mark parts cells and no comma could. Split
    at its comma, "Bank;Finance;55,95" would pass for a name and a number."""
    lines = [line for line in sample.split(b"\n") if b"," in line]
    parted = (_OTHER_MARK.search(line) and not _PLAIN_COMMA.search(line) for line in lines)
    return sum(map(bool, parted)) / len(lines)


def _only_numbers(sample: bytes) -> bool:
    """Whether the text is one column of numbers with decimal commas, under a heading."""
    return all(re.fullmatch(rb"\s*(-?\d+(,\d+)?%?)?\s*", line) for line in sample.split(b"\n")[1:])
