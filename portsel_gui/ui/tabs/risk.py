"""Where the selected portfolio's risk comes from, and how it would have fared."""

from typing import NamedTuple

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QSplitter, QTabWidget, QWidget

from portsel_gui.model.figures import FIGURES, Figure
from portsel_gui.model.market import Note
from portsel_gui.model.portfolio import Portfolio
from portsel_gui.model.risk.cvar import Cvar
from portsel_gui.ui.dialogs.waiting import in_turn, let_window_catch_up
from portsel_gui.ui.plots.histogram import Distribution, HistogramPlot
from portsel_gui.ui.plots.history import DrawdownPlot, GrowthPlot, Paths, paths_of
from portsel_gui.ui.plots.pair import GrowthAndDrawdown
from portsel_gui.ui.runtime.turns import paint_later
from portsel_gui.ui.state.controls import with_controls
from portsel_gui.ui.state.document import Change, Document, Result
from portsel_gui.ui.state.shown_weights import shown_risk_shares
from portsel_gui.ui.state.units import Units, percent_text
from portsel_gui.ui.tabs.analysis_view import AnalysisView, Work
from portsel_gui.ui.widgets.bars import Bar, BarTable
from portsel_gui.ui.widgets.basics import column, label, row, set_look
from portsel_gui.ui.widgets.table import Column, Table

_RISK = 2
_RISK_TIP = (
    "The part of the portfolio's risk that comes from this holding. The shares add up to "
    "100%; a negative one lowers the risk."
)


_NOT_RISKS = ("return", "active_return", "holdings", "cash")


class _Answer(NamedTuple):
    units: Units
    rows: list[tuple[str, float, float, float | None]]  # name, weight, share, its own risk
    measures: list[tuple[Figure, list[float]]]  # the portfolio's, then any benchmark's
    distribution: Distribution | None
    notes: list[Note]
    paths: Paths | None


class RiskTab(AnalysisView):
    def __init__(self, document: Document) -> None:
        # Before it listens to the document, as this lets events in.
        plots = in_turn(GrowthPlot), in_turn(DrawdownPlot), in_turn(HistogramPlot)
        let_window_catch_up()
        changes = Change.RESULT | Change.SELECTION | Change.UNITS
        super().__init__(document, "Risk and growth", changes)
        self.table = BarTable("Each holding's share of the risk", _RISK)
        self.measures = Table("Measures of risk")
        self.growth, self.drawdown, self.histogram = plots
        self.caveat, self.tail = label(role="muted", wrap=True), label(role="muted", wrap=True)
        self.details = QTabWidget()
        self.details.setAccessibleName("History of the selected portfolio")
        past, spread = QWidget(), QWidget()
        self._paths = GrowthAndDrawdown(self.growth, self.drawdown)
        layout = column(self._paths, self.caveat)
        layout.setStretch(0, 1)
        past.setLayout(layout)
        beside = row()
        beside.addWidget(self.measures, 1)
        beside.addWidget(self.histogram, 1)
        spread.setLayout(column(beside, self.tail))
        self.details.addTab(spread, "Measures of risk")
        self.details.addTab(past, "Growth and drawdown")
        self.details.currentChanged.connect(lambda _: paint_later(self))
        splitter = QSplitter(Qt.Orientation.Vertical)
        splitter.setChildrenCollapsible(False)
        splitter.addWidget(self.table)
        splitter.addWidget(self.details)
        splitter.setSizes([2600, 3000])
        let_window_catch_up()  # safe, now that all that its listeners use is there
        self.lay_out(column(splitter))

    def work(self) -> Work | None:
        result, portfolio = self.document.result, self.document.selected_portfolio
        units = self.document.units
        return (lambda _stop: _answer(result, portfolio, units)) if result and portfolio else None

    def display(self, answer: _Answer) -> None:
        units, rows = answer.units, answer.rows
        own = units.title(units.risk_figure)
        columns = (
            Column("Holding"),
            Column("Weight", percent_text),
            Column("Share of the risk (mark: weight)", percent_text, _RISK_TIP),
            Column(own, units.risk_text, "Of the asset on its own."),
        )
        self.table.bars = [Bar(risk, name, (weight,)) for name, weight, risk, _ in rows]
        self.table.set_rows(rows, columns)
        self._show_measures(answer)
        self._paths.setVisible(answer.paths is not None)
        for plot in (self.growth, self.drawdown):
            plot.show_paths(answer.paths)
        self.caveat.setText(_caveat(answer.paths, units.period))

    def _show_measures(self, answer: _Answer) -> None:
        units = answer.units
        rows = [
            (units.title(figure), *(units.text(figure, value) for value in values))
            for figure, values in answer.measures
        ]
        meanings = "\n".join(f"{each.title}: {each.explanation}" for each, _ in answer.measures)
        columns = [
            Column("Measure", tip=meanings),
            Column("Portfolio", str),
            Column("Index", str, "The benchmark."),
        ]
        self.measures.set_rows(rows, columns[: len(rows[0])])
        self.histogram.show_distribution(answer.distribution)
        self.tail.setText(with_controls(" ".join(note.text for note in answer.notes)))
        set_look(self.tail, "role", "warning" if any(n.warning for n in answer.notes) else "muted")


def _caveat(paths: Paths | None, period: str) -> str:
    if paths is None:
        return "Growth and drawdown need prices or returns that cover all the holdings."
    text = (
        "In-sample: the weights were chosen knowing these returns, so this flatters them and is "
        f"no forecast. Rebalanced every {period}, before costs."
    )
    if paths.skipped:
        text += f" Periods left out, since a holding has no return in them: {paths.skipped:,}."
    return text


def _answer(result: Result, portfolio: Portfolio, units: Units) -> _Answer:
    market, measure = result.market, result.limits.measure
    weights = result.shown(portfolio).with_cash
    alone = {
        name: measure.risk(np.array([market.position[name]]), np.ones(1))
        for name in portfolio.names
    }
    shares = shown_risk_shares(result.limits, portfolio)
    rows = [
        (name, weights.get(name, 0.0), share, alone.get(name)) for name, share in shares.items()
    ]
    rows.sort(key=lambda row: -row[2])
    table = units.table(market, result.mandate)
    measured, distribution = table.of(portfolio), None
    subjects = list(filter(None, [measured, table.of_benchmark()]))
    figures = [figure for figure in table.figures if figure.name not in _NOT_RISKS]
    if measured.earned is not None:
        value_at_risk, cvar = (FIGURES[name].of(measured) for name in ("value_at_risk", "cvar"))
        distribution = Distribution(measured.earned, value_at_risk, cvar, units.period)
    notes = table.history_notes()
    if isinstance(measure, Cvar):  # the selected portfolio's figures speak of the tail already
        notes.remove(measure.tail_note())
    return _Answer(
        units,
        rows,
        [(figure, [figure.of(subject) for subject in subjects]) for figure in figures],
        distribution,
        notes,
        paths_of(market, result.limits, portfolio),
    )
