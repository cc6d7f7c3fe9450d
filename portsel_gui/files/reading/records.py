"""Tables with a heading for each column and a record on each row, as a mandate's are."""

import difflib
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from portsel_gui.files.reading.cells import read_cells
from portsel_gui.files.reading.figures import Figures, read_figures
from portsel_gui.files.reading.findings import Findings, in_file, quoted
from portsel_gui.files.reading.grid import Grid
from portsel_gui.files.reading.numbers import CURRENCY_WORDS, MISSING
from portsel_gui.files.reading.sources import Paths, find_sources
from portsel_gui.files.reading.vocabulary import (
    ASSET_WORDS,
    SUMMARY_WORDS,
    key,
    says_percent,
)
from portsel_gui.model.arrays import Floats
from portsel_gui.model.data_options import ReadOptions
from portsel_gui.model.dataset import Ambiguous
from portsel_gui.model.errors import InputError

Roles = Mapping[str, str]  # a column's role, and the other headings that it goes by
Finder = Callable[[str], str | None]
_HEADER_ROWS = 30
_UNIT_CELL = re.compile(rf"[(\[].*[)\]]|[-%$€£¥]|percent|bps?|units?|shares|{CURRENCY_WORDS}")
_UNIT = re.compile(r"(?<![a-z])((in )?(pct|percent|bps?)|in (usd|eur|gbp|chf|jpy))\b")


@contextmanager
def table_cells(
    path: Paths, options: ReadOptions | None, separator: str | None = None
) -> Iterator[tuple[list[Grid], Findings]]:
    """The options are the market data's, so they only settle what this file leaves open."""
    options = options or ReadOptions()
    sources = find_sources(path)
    with in_file(sources[0].name):
        if len(sources) > 1:
            raise InputError(f"There are {len(sources)} files here.", "Give one table.")
        findings = Findings(ReadOptions())
        grids = read_cells(sources[0], findings, separator)
        if options.encoding and findings.notes:
            findings = Findings(ReadOptions(encoding=options.encoding))
            grids = read_cells(sources[0], findings, separator)
        findings.options = ReadOptions(decimal=options.decimal)
        yield grids, findings


def column_figures(
    grid: Grid, rows: list[int], column: int, findings: Findings, whose: Callable[[int], str]
) -> Figures:
    def read(options: ReadOptions) -> Figures:
        return read_figures(grid, rows, [column], Findings(options), lambda at, _: whose(at))

    try:
        return read(ReadOptions())
    except Ambiguous:
        return read(findings.options)
    except InputError as error:
        remedy = "Correct it, or leave it empty."
        raise InputError(error.cause, remedy, place=error.place) from None


@dataclass(frozen=True, eq=False)
class Records:
    grid: Grid
    headings: list[str]
    rows: list[int]
    roles: dict[str, int]  # the column of each role that the table has
    findings: Findings

    def texts(self, column: int) -> list[str]:
        return self.grid.column(column, np.array(self.rows, np.intp))

    def place(self, at: int, column: int | None = None) -> str:
        return self.grid.place(self.rows[at], column)

    def only(self, kept: list[bool]) -> "Records":
        return replace(self, rows=[row for row, k in zip(self.rows, kept, strict=True) if k])

    def others(self) -> list[int]:
        """The columns that hold something and have no role."""
        filled = self.grid.kinds[self.rows].any(axis=0)
        return [c for c in np.flatnonzero(filled).tolist() if c not in self.roles.values()]

    def figures(self, column: int) -> Figures:
        heading = self.headings[column]
        for at in np.flatnonzero(self.grid.kinds[self.rows, column] == MISSING).tolist():
            if (text := self.grid.cell(self.rows[at], column)).startswith("#"):
                place = self.place(at, column).capitalize()
                self.findings.warn(f"{place} ({heading}) holds {text}, and counts as empty.")
        return column_figures(
            self.grid, self.rows, column, self.findings, lambda _: heading or "amount"
        )

    def numbers(self, column: int) -> Floats:
        """NaN where empty. A heading in percent or basis points gives bare numbers that unit."""
        figures, heading = self.figures(column), self.headings[column]
        unit = (
            1e4
            if re.search(r"(?i)(?<![a-z])bps?\b", heading)
            else 100
            if says_percent(heading)
            else 1
        )
        return np.where(figures.in_percent, figures.values, figures.values / unit)[:, 0]

    def fractions(self, column: int) -> Floats:
        values = self.numbers(column)
        remedy = "Give 0% to 100%: write 10% or 0.1, or put % in the heading."
        self.require(column, ~((values < 0) | (values > 1)), remedy)
        return values

    def require(self, column: int, sound: np.ndarray, remedy: str) -> None:
        if not sound.all():
            at = int(sound.argmin())
            text = quoted(self.grid.cell(self.rows[at], column))
            cause = f"{text} cannot be the {self.headings[column] or 'amount'} of {self.name(at)}."
            raise InputError(cause, remedy, place=self.place(at, column))

    def name(self, at: int) -> str:
        return self.grid.cell(self.rows[at], self.roles.get("group", self.roles.get("asset", 0)))


def find_records(
    grids: list[Grid], roles: Roles, findings: Findings, find: Finder | None = None
) -> Records:
    """From the sheet whose headings say most. `find` knows the names, for a table of assets."""
    words = {word: role for role, others in roles.items() for word in (key(role), *others.split())}
    found = [(grid, *_header(grid, words, find)) for grid in grids]
    grid, header, _ = max(found, key=lambda sheet: sheet[2])
    if len(grids) > 1:
        findings.note(f"Sheet {grid.sheet} is used.")
    headings = [""] * grid.width if header < 0 else grid.row(header)
    columns: dict[str, int] = {}
    for column, heading in enumerate(headings):
        if (role := words.get(_heading_key(heading))) in columns:
            raise InputError(
                f"{quoted(headings[columns[role]])} and {quoted(heading)} say the same thing.",
                "Delete or rename one.",
                place=grid.place(header, column),
            )
        if role:
            columns[role] = column
    rows = [row for row in range(header + 1, grid.height) if grid.row(row) != headings]
    if rows and header >= 0 and _holds_units(grid.row(rows[0])):
        pairs = zip(headings, grid.row(rows.pop(0)), strict=True)
        headings = [
            f"{h} ({u})" if u and c in columns.values() else h for c, (h, u) in enumerate(pairs)
        ]
    records = Records(grid, headings, rows, columns, findings)
    if not rows:
        raise InputError("It has headings but no rows.", "Add a row for each entry.")
    _require_whole_rows(records, header)
    return _with_names(records, find) if find else records


def meant_as(heading: str, roles: Roles) -> str | None:
    """The role that this heading may be a misspelling of."""
    by_key = {key(role): role for role in roles}
    close = difflib.get_close_matches(_heading_key(heading), by_key, 1, 0.8)
    return by_key[close[0]] if close else None


def _holds_units(cells: list[str]) -> bool:
    """A second row of headings, such as ",%,%,USD"."""
    return (
        not cells[0]
        and all(not cell or (len(cell) <= 12 and not re.search(r"\d", cell)) for cell in cells)
        and any(_UNIT_CELL.fullmatch(cell.casefold()) for cell in cells)
    )


def _heading_key(heading: str) -> str:
    return key(_UNIT.sub("", heading.casefold().replace("_", " ")))


def _header(grid: Grid, words: Mapping[str, str], find: Finder | None) -> tuple[int, int]:
    """Its row, or -1 if there is none; and a score for choosing among sheets."""
    top = [grid.row(row) for row in range(min(grid.height, _HEADER_ROWS))]
    filled = [sum(map(bool, row)) for row in top]
    named = (at for at, row in enumerate(top) if find and any(map(find, filter(None, row[:3]))))
    known = [
        sum(_heading_key(c) in words or key(c) in ASSET_WORDS for c in row if c) for row in top
    ]
    first_record = next((at for at in named if known[at] < 2), len(top))
    # Titles are narrower than the headings, and a line of export details ends in a figure.
    merits = [
        (not grid.numeric[row].any(), filled[row] > 1, known[row], filled[row])
        for row in range(first_record)
    ]
    if not merits or (find and first_record < len(top) and max(merits)[1:3] == (False, 0)):
        return -1, 0
    row = merits.index(max(merits))
    return row, known[row] + (first_record < len(top))


def _require_whole_rows(records: Records, header: int) -> None:
    grid = records.grid
    if header < 0 or not grid.separator:
        return
    width, last = int(grid.widths[header]), records.rows[-1]
    for row in records.rows:
        if grid.kinds[row, width:].any():
            raise InputError(
                f"It has {grid.widths[row]} cells under {width} headings.",
                "Put what contains the separator in quotes.",
                place=grid.place(row),
            )
    whole = len(records.rows) > 1 and (grid.widths[records.rows[:-1]] >= width).all()
    if grid.unfinished and whole and 1 < grid.widths[last] < min(width, grid.width):
        records.findings.warn(f"{grid.place(last).capitalize()} is short: the file may be cut off.")


def _with_names(records: Records, find: Finder) -> Records:
    """The names are in the column that matches most of the market's. Totals are passed over."""

    def merit(column: int) -> tuple[int, int]:
        word = key(records.headings[column])
        rank = ASSET_WORDS.index(word) if word in ASSET_WORDS else len(ASSET_WORDS)
        return len(set(map(find, filter(None, records.texts(column)))) - {None}), -rank

    if not (free := records.others()):
        raise InputError("It has no column of names.", "Add one, headed asset.")
    stated = [column for column in free if key(records.headings[column]) == "asset"]
    column = stated[0] if stated and merit(stated[0])[0] else max(free, key=merit)
    records = replace(records, roles={**records.roles, "asset": column})
    names, kept = records.texts(column), []
    for at, name in enumerate(names):
        cells = list(filter(None, records.grid.row(records.rows[at])))
        known = bool(name and find(name))
        kept.append(known or not (key(name or cells[0]) in SUMMARY_WORDS or _is_remark(cells)))
        if not kept[-1]:
            records.findings.note(
                f"{records.place(at).capitalize()} ({quoted(cells[0])}) is not used."
            )
    return records.only(kept)


def _is_remark(cells: list[str]) -> bool:
    return len(cells) == 1 and " " in cells[0]
