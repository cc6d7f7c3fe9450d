"""Bytes to cells, by what the bytes are and not by the file's name."""

import re

from portsel_gui.files.reading import workbook
from portsel_gui.files.reading.decoding import to_utf8
from portsel_gui.files.reading.delimited import split_text
from portsel_gui.files.reading.findings import Findings, NoTable, quoted
from portsel_gui.files.reading.grid import Grid
from portsel_gui.files.reading.sources import Source
from portsel_gui.model.errors import InputError
from portsel_gui.model.wording import listing

_MARKUP = re.compile(rb"\s*<(!doctype|html|table|head|meta|\?xml)", re.IGNORECASE)
_JSON = re.compile(rb'\s*(\{\s*"|\[\s*[\[{])')


def read_cells(source: Source, findings: Findings, separator: str | None = None) -> list[Grid]:
    """A grid for each sheet that holds anything, or for the chosen one. Text is one sheet."""
    data = source.load()
    if data.startswith(workbook.ZIP_MAGIC):
        return _sheets(workbook.zipped_sheets(data, findings), findings)
    if data.startswith(workbook.XLS_MAGIC):
        return _sheets(workbook.xls_sheets(data), findings)
    data = to_utf8(data, findings)
    if _MARKUP.match(data) and re.search(rb"(?i)<tr[\s>]", data):
        return [workbook.web_page_cells(data.decode())]
    if _MARKUP.match(data) or _JSON.match(data):
        raise NoTable("It is a web page, XML or JSON, not a table.", "Export it as CSV or xlsx.")
    if unfinished := not data.endswith(b"\n"):
        data += b"\n"
    cells = split_text(data, unfinished, findings, separator)
    del data
    return [cells()]


def _sheets(sheets: workbook.Sheets, findings: Findings) -> list[Grid]:
    names = list(sheets)
    if (wanted := findings.options.sheet) is not None:
        chosen = names[pick(wanted, names, "sheet")]
        findings.record("sheet", chosen, names)
        return [sheets[chosen]()]
    grids = []
    for read in sheets.values():
        try:
            grids.append(read())
        except NoTable:
            continue
    if not grids:
        raise NoTable("The workbook is empty.", "Open another.")
    findings.record("sheet", grids[0].sheet, [grid.sheet for grid in grids])
    return grids


def pick(wanted: str, titles: list[str], what: str) -> int:
    """By its title, else by its number from 1, else by a part of its title."""
    folded, sought = [title.casefold() for title in titles], wanted.strip().casefold()
    if sought in folded:
        return folded.index(sought)
    if sought.isdecimal() and len(sought) < 9 and 1 <= int(sought) <= len(titles):
        return int(sought) - 1
    partly = [index for index, title in enumerate(folded) if sought in title]
    if len(partly) == 1 and not sought.isdecimal():
        return partly[0]
    raise InputError(
        f"{quoted(wanted)} does not pick out one {what}.",
        f"Choose from {listing([quoted(title) for title in titles], 12)} (--{what}).",
    )
