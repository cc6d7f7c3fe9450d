"""Kept portfolios side by side, with the selected, the current, the benchmark and equal weights."""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QSplitter, QTabWidget

from portsel_gui.engine.analysis.compare_portfolios import Entry, SideBySide, side_by_side
from portsel_gui.engine.analysis.score_averages import score_averages
from portsel_gui.files.export.portfolios import write_points
from portsel_gui.model.figures import FIGURES, Figure, headline
from portsel_gui.ui.dialogs.messages import confirm
from portsel_gui.ui.dialogs.naming import ask_name
from portsel_gui.ui.dialogs.save_csv import save_sheet
from portsel_gui.ui.dialogs.waiting import let_window_catch_up
from portsel_gui.ui.state.controls import with_controls
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.state.units import MISSING, Units, percent_text
from portsel_gui.ui.tabs.analysis_view import AnalysisView, Work
from portsel_gui.ui.text.breakdowns import Breakdowns, breakdowns
from portsel_gui.ui.text.export_tables import portfolios_sheet
from portsel_gui.ui.text.limit_text import average_text
from portsel_gui.ui.text.status_text import basis_text
from portsel_gui.ui.widgets.basics import ElidedLabel, button, column, row
from portsel_gui.ui.widgets.notes import Notes
from portsel_gui.ui.widgets.table import Column, Table
from portsel_gui.ui.widgets.wrapping import wrapped_heading

_one_decimal = partial(percent_text, decimals=1)
_NO_GROUPS = "Load an asset table with a sector or region column to see groups here."
_OVERLAP_TIP = "The weight that two portfolios have in common: 100% if they are the same."


class _Answer(NamedTuple):
    compared: SideBySide
    parts: Breakdowns
    units: Units
    values: dict[Figure, list[float]]  # one for each entry
    scores: list[tuple[str, ...]]  # a title, then a text for each entry
    notes: list[str]


class ComparisonTab(AnalysisView):
    empty_text = "Open a market, run, and keep portfolios to compare them here."
    shows_staleness = False  # everything here is measured on the present inputs

    def __init__(self, document: Document) -> None:
        changes = Change.MARKET | Change.MANDATE | Change.UNITS | Change.SELECTION | Change.KEPT
        super().__init__(document, "Compare", changes)
        self._entries: tuple[Entry, ...] = ()
        self.figures, self.weights = Table("Portfolios"), Table("Weights side by side")
        self.groups = Table("Groups side by side", empty_text=_NO_GROUPS)
        self.every_figure = Table("All figures side by side")
        self.overlaps, self.notes = Table("Overlap"), Notes("Comparison notes", 4)
        self.figures.selectionModel().selectionChanged.connect(self._offer_actions)
        self.figures.doubleClicked.connect(self.rename)
        self.hint = ElidedLabel(role="muted")
        self.rename_button = button("Rename…", self.rename, "Renames the highlighted portfolio.")
        self.remove_button = button("Remove…", self.remove, "Forgets the highlighted portfolios.")
        tip = "Writes the highlighted kept portfolios to a CSV file, or all if none is highlighted."
        self.export_button = button("Export kept…", self.export, tip)
        self.details = QTabWidget()
        self.details.setAccessibleName("Weights and overlap")
        self.details.addTab(self.weights, "Weights")
        self.details.addTab(self.groups, "Groups")
        self.details.addTab(self.every_figure, "All figures")
        self.details.setTabToolTip(self.details.addTab(self.overlaps, "Overlap"), _OVERLAP_TIP)
        let_window_catch_up()  # safe, as a view does no work until it is on screen
        splitter = self._halves = QSplitter(Qt.Orientation.Vertical)
        splitter.setChildrenCollapsible(False)
        splitter.addWidget(self.figures)
        splitter.addWidget(self.details)
        splitter.setStretchFactor(1, 1)
        actions = row(self.hint, self.rename_button, self.remove_button, self.export_button)
        actions.setStretch(0, 1)
        content = column(actions, splitter, self.notes)
        content.setStretch(1, 1)
        self.lay_out(content)

    def work(self) -> Work | None:
        document = self.document
        market, mandate, selected = document.market, document.mandate, document.selected_portfolio
        kept = {name: point.portfolio for name, point in document.kept.items() if point.portfolio}
        if market is None:
            return None

        units = Units.of(market, mandate)
        return lambda _stop: _answer(side_by_side(market, mandate, kept, selected), units)

    def display(self, found: _Answer) -> None:
        answer, parts, units = found.compared, found.parts, found.units
        if [entry.name for entry in self._entries] != [entry.name for entry in answer.entries]:
            self.figures.clearSelection()
            QTimer.singleShot(0, self, self._share_height)  # once it is laid out
        self._entries = answer.entries
        self._show_figures(found)
        entries = [entry for entry in answer.entries if entry.has_weights]
        headings = [Column(wrapped_heading(e.name), percent_text, e.name) for e in entries]
        self.weights.set_rows(parts.assets, [Column("Asset"), *headings])
        self.groups.set_rows(parts.groups, [Column("Grouping"), Column("Group"), *headings])
        overlaps = zip(entries, answer.overlaps.tolist(), strict=True)
        self.overlaps.set_rows(
            [(entry.name, *each) for entry, each in overlaps], [Column("In common"), *headings]
        )
        broken = [
            f"{entry.name} breaks the present limits: {'; '.join(entry.faults)}."
            for entry in entries
            if entry.kept and entry.faults
        ]
        rates = ". ".join(units.title(each) for each in headline(units.risk)[:2])
        basis = f"{rates}. Worst fall in-sample. {basis_text(answer.table.market)}"
        self.notes.set_lines([basis, *answer.notes, *broken, *map(with_controls, found.notes)])
        self._offer_actions()

    def _show_figures(self, found: _Answer) -> None:
        units, entries = found.units, found.compared.entries
        brief = [*headline(units.risk), FIGURES["holdings"]]
        rows = [
            (entry.name, *(found.values[figure][at] for figure in brief), *_standing(entry))
            for at, entry in enumerate(entries)
        ]
        self.figures.set_rows(rows, _columns(brief, units))
        every = [
            (units.title(figure), *(units.text(figure, value) for value in values))
            for figure, values in found.values.items()
        ]
        headings = [Column(wrapped_heading(entry.name), str, entry.name) for entry in entries]
        self.every_figure.set_rows([*every, *found.scores], [Column("Figure"), *headings])

    def chosen(self) -> list[str]:
        """The kept portfolios that are highlighted."""
        entries = (self._entries[index] for index in self.figures.selected_rows())
        return [entry.name for entry in entries if entry.kept and entry.name in self.document.kept]

    def rename(self) -> None:
        kept = self.document.kept
        for old in self.chosen()[:1]:
            if new := ask_name(self, "Rename portfolio", "New name:", old, set(kept) - {old}):
                self.document.set_kept({new if name == old else name: kept[name] for name in kept})

    def remove(self) -> None:
        kept, chosen = self.document.kept, self.chosen()
        question = "\n".join(["Remove from the kept portfolios?", *chosen[:10]])
        if chosen and confirm(self, "Remove portfolios", question, "Remove"):
            self.document.set_kept({name: kept[name] for name in kept if name not in chosen})

    def export(self) -> None:
        market, mandate, kept = self.document.market, self.document.mandate, self.document.kept
        names = self.chosen() or list(kept)
        found = {e.name: e.portfolio for e in self._entries if e.kept and e.name in names}
        if market is None or not found:
            return
        # For programs, figures date from their keeping, so today's benchmark is no match for them.
        bare, points = replace(market, benchmark=None), [kept[name] for name in names]
        save_sheet(
            *(self, "kept portfolios"),
            portfolios_sheet(market, mandate, Units.of(market, mandate), found),
            lambda path, form: write_points(path, bare, points, labels=names, form=form),
        )

    def _offer_actions(self) -> None:
        kept, chosen = self.document.kept, self.chosen()
        self.rename_button.setEnabled(len(chosen) == 1)
        self.remove_button.setEnabled(bool(chosen))
        self.export_button.setEnabled(bool(kept))
        self.export_button.setText(f"Export {len(chosen) or 'all'} kept…" if kept else "Export…")
        hint = "Click rows to choose; Ctrl adds more." if kept else "Press Keep to add a portfolio."
        self.hint.setText(hint)

    def _share_height(self) -> None:
        """The list of portfolios takes what its rows need, up to half."""
        whole = self._halves.height() - self._halves.handleWidth()
        upper = min(self.figures.height_for(len(self._entries)), whole // 2)
        self._halves.setSizes([upper, whole - upper])


def _answer(compared: SideBySide, units: Units) -> _Answer:
    table, entries = compared.table, compared.entries
    market, mandate = table.market, table.mandate
    values = {figure: [figure.of(entry.measured) for entry in entries] for figure in table.figures}
    scores = {name: [MISSING] * len(entries) for name in mandate.scores}
    for at, entry in enumerate(entries):
        if entry.has_weights and entry.measured.held is not None:
            for score in score_averages(market, mandate, entry.portfolio.dense(market)):
                scores[score.column][at] = average_text(mandate, score)
    return _Answer(
        *(compared, breakdowns(market, mandate, compared), units, values),
        [(f"Average {name}", *texts) for name, texts in scores.items()],
        [note.text for note in table.cvar.scenarios.notes("Downside risk")] if table.cvar else [],
    )


def _columns(figures: list[Figure], units: Units) -> list[Column]:
    return [
        Column("Portfolio"),
        *(
            Column(
                units.short_title(figure).replace(" ", "\n", 1),
                partial(units.text, figure),
                f"{units.heading(figure)}. {figure.explanation}",
            )
            for figure in figures
        ),
        Column("Turnover", _one_decimal, "Of the trades from the current portfolio."),
        Column("Worst\nfall", _one_decimal, "The largest drawdown, in-sample."),
        Column("In\nlimits", str, "Whether it meets the limits as they are now."),
    ]


def _standing(entry: Entry) -> tuple[object, ...]:
    within = MISSING if entry.faults is None else "No" if entry.faults else "Yes"
    return entry.turnover, entry.worst_drawdown, within
