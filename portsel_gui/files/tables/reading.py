"""One reading of a table: what the user chose, and what was made of each column and row."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from portsel_gui.files.market_data.formats.cells import read_cells
from portsel_gui.files.market_data.formats.sources import Paths, find_sources
from portsel_gui.files.market_data.parsing.findings import Findings, in_file, quoted
from portsel_gui.files.market_data.parsing.grid import Grid
from portsel_gui.files.market_data.parsing.vocabulary import fold_label, key
from portsel_gui.files.tables.roles import NAMED, Role, TableKind
from portsel_gui.model.data.dataset import Ambiguous
from portsel_gui.model.data.options import ReadOptions
from portsel_gui.model.errors import InputError
from portsel_gui.model.wording import listing

# A heading or a number from 1 (for a row, its line or a cell's text), and its role.
Choices = Mapping[str | int, str] | Iterable[tuple[str | int, str]] | None


class RoleQuestion(Ambiguous):
    """Only the user can tell. Each of `answers` is its wording, a column from 0, and a role."""

    def __init__(
        self, cause: str, kind: TableKind, answers: Mapping[str, tuple[int, str]], place: str = ""
    ) -> None:
        hints = " or ".join(kind.column_hint(*answer)[1:-1] for answer in answers.values())
        super().__init__(cause, f"Say which: {hints}.", "columns", list(answers), place=place)
        self.answers = answers


@dataclass(eq=False)
class TableReading:
    """A reader fills in the fields from `findings` on, so they also show where it stopped."""

    path: Paths
    kind: TableKind
    options: ReadOptions | None = None  # the market data's: they only settle what is left open
    columns: Choices = None
    rows: Choices = None
    sheet: str | None = None
    own_options: bool = False  # `options` are about this very file, and not about the market data

    findings: Findings = field(default_factory=lambda: Findings(ReadOptions()))
    sheets: list[str] = field(default_factory=list)
    grid: Grid | None = None
    header: int = -1  # the row of the headings, if there are any
    column_roles: dict[int, str] = field(default_factory=dict)
    row_uses: dict[int, str] = field(default_factory=dict)  # holding, cash, total, lot...
    reconciliation: str = ""
    reconciled: bool | None = None  # None if the file states no total

    @contextmanager
    def cells(self, separator: str | None = None) -> Iterator[list[Grid]]:
        """The sheets. Errors raised inside name the file."""
        options, sources = self.options or ReadOptions(), find_sources(self.path)
        with in_file(sources[0].name):
            if len(sources) > 1:
                raise InputError(f"There are {len(sources)} files here.", "Give one table.")
            own = ReadOptions(sheet=self.sheet)
            if self.own_options:
                own = replace(own, separator=options.separator, encoding=options.encoding)
            self.findings = Findings(own)
            try:
                grids = read_cells(sources[0], self.findings, separator)
                if options.encoding and self.findings.notes and grids[0].separator:
                    self.findings = Findings(replace(own, encoding=options.encoding))
                    grids = read_cells(sources[0], self.findings, separator)
            except InputError as error:
                error.remedy = error.remedy.replace("`sheet", f"`{self.kind.name}_sheet")
                raise
            if guess := self.findings.guesses.get("sheet"):
                self.sheets = list(guess.choices)
            self.findings.options = ReadOptions(decimal=options.decimal)
            yield grids

    @property
    def by_ticker(self) -> bool:
        """Whether the user would have names matched without their exchanges."""
        return any(role.strip().casefold() == "asset:ticker" for _, role in _pairs(self.columns))

    def chosen_columns(self, headings: list[str]) -> dict[int, tuple[Role, str | None]]:
        """The user's role and unit for each column that has been given one."""
        chosen = {}
        for wanted, role in _pairs(self.columns):
            found = _columns_named(wanted, headings)
            if len(found) != 1:
                numbered = [f"{at + 1} {quoted(h)}" for at, h in enumerate(headings) if h]
                raise InputError(
                    f"{quoted(str(wanted))} does not pick out one column.",
                    f"Give its heading, or its number from 1 to {len(headings)}"
                    f"{': ' + listing(numbered, 30) if numbered else ''}.",
                )
            chosen[found[0]] = self.kind.parse(role)
        return chosen

    def chosen_rows(self, grid: Grid) -> dict[int, str]:
        """The user's role for each row that has been given one."""
        chosen = {}
        for wanted, text in _pairs(self.rows):
            role, named = text.strip().casefold(), text[len(NAMED) :].strip()
            if role.startswith(NAMED) and named:
                role = NAMED + named
            elif role not in self.kind.row_roles:
                roles = listing([*self.kind.row_roles, f"{NAMED}ASSET"])
                raise InputError(f"{text!r} is not a role of a row.", f"The roles are {roles}.")
            if not (rows := _rows_named(wanted, grid)):
                remedy = "Give a line's number, a range such as 5-9, or the text of a cell."
                raise InputError(f"{quoted(str(wanted))} picks out no row.", remedy)
            chosen.update(dict.fromkeys(rows, role))
        return chosen


def _pairs(choices: Choices) -> list[tuple[str | int, str]]:
    return list(choices.items() if isinstance(choices, Mapping) else choices or ())


def _columns_named(wanted: str | int, headings: list[str]) -> list[int]:
    if isinstance(wanted, str):
        for form in (fold_label, key):
            same = [at for at, h in enumerate(headings) if form(h) == form(wanted) != ""]
            if same:
                return same
    number = int(wanted) if re.fullmatch(r"[0-9]{1,9}", str(wanted)) else 0
    return [number - 1] if 1 <= number <= len(headings) else []


def _rows_named(wanted: str | int, grid: Grid) -> list[int]:
    """A number is a line if the file has that line, and otherwise a ticker such as 7203."""
    if span := re.fullmatch(r"([0-9]{1,9})(?:-([0-9]{1,9}))?", str(wanted).strip()):
        first, last = int(span[1]), int(span[2] or span[1])
        if rows := [at for at, line in enumerate(grid.lines.tolist()) if first <= line <= last]:
            return rows
    text = fold_label(str(wanted))
    return [row for row in range(grid.height) if text and text in map(fold_label, grid.row(row))]
