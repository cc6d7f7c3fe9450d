"""The Solvers tab: several solvers on the present problem."""

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QCheckBox, QGridLayout, QMenu

from portsel_gui.engine.analysis.compare_solvers import DEFAULT_SOLVERS, Comparison, compare_solvers
from portsel_gui.files.export.csv_writer import write_table
from portsel_gui.files.export.portfolios import write_frontier
from portsel_gui.model.frontier import Frontier
from portsel_gui.model.market import Market
from portsel_gui.model.paper_settings import PRESETS, solver_label
from portsel_gui.ui.dialogs.save_csv import save_csv
from portsel_gui.ui.dialogs.waiting import in_turn, let_window_catch_up
from portsel_gui.ui.plots.solvers import BEST_LABEL, SolversPlot
from portsel_gui.ui.runtime.worker import Job
from portsel_gui.ui.state.document import Document
from portsel_gui.ui.state.units import number_text, percent_text
from portsel_gui.ui.tabs.experiment import ExperimentTab
from portsel_gui.ui.widgets.basics import describe
from portsel_gui.ui.widgets.section import Section
from portsel_gui.ui.widgets.table import Column, Table

_ACROSS = 3
_NO_ROWS = "Each solver's extra risk and time will show here."
_LOSS = (
    "excess over the frontier with no limits, at the targets that were answered. It is in what "
    "the solver minimises, such as the variance; the paper calls it the loss."
)
_COLUMNS = (
    Column("Solver"),
    Column("Extra risk", partial(percent_text, decimals=4), f"The mean {_LOSS}"),
    Column("At worst", partial(percent_text, decimals=4), f"The largest {_LOSS}"),
    Column("Seconds", number_text, "Each solver runs alone, on every core."),
    Column("Found", str, "The targets that got a portfolio."),
    Column("Best at", str, "The targets at which no other solver did better."),
)


class SolversTab(ExperimentTab):
    def __init__(self, document: Document) -> None:
        plot = in_turn(SolversPlot)  # before it listens to the document, as this lets events in
        let_window_catch_up()
        super().__init__(document, "Solvers", "Compare")
        self.section = Section("Solvers to compare", strong=False)
        self.ticks = {solver: QCheckBox(solver_label(solver)) for solver in ("auto", *PRESETS)}
        self.own = QCheckBox("The ring in the Solver panel")
        self._lay_out_ticks()
        self.plot, self.table = plot, Table("Solvers compared", _COLUMNS, _NO_ROWS)
        self.exports = QMenu(self)
        self.exports.addAction("This table…", self.export_summary)
        self.exports.addAction("Each solver's risk at each target…", self.export_risks)
        self.exports.addAction("The best-of-all portfolios…", self.export_best)
        self.lay_out(self.section, self.plot, self.table)

    def chosen(self) -> list[str]:
        solvers = [solver for solver, tick in self.ticks.items() if tick.isChecked()]
        own = self.document.settings.solver
        return solvers + [own] * (own not in self.ticks and self.own.isChecked())

    def job(self, market: Market) -> Job:
        document = self.document
        return partial(compare_solvers, market, document.mandate, document.settings, self.chosen())

    def inputs(self) -> object:
        return self.document.mandate, replace(self.document.settings, solver="auto")

    def inputs_changed(self) -> None:
        solver = self.document.settings.solver
        self.own.setVisible(solver not in self.ticks)
        describe(self.own, self.own.text(), solver)
        self.section.set_summary(f"{len(self.chosen())} chosen")
        super().inputs_changed()

    def display(self) -> None:
        comparison: Comparison | None = self.outcome
        self.plot.show_comparison(comparison, self.units)
        rows = []
        if comparison and comparison.frontiers:
            rows = [
                _row(solver_label(each.solver), each, comparison) for each in comparison.frontiers
            ]
            rows.append(_row(BEST_LABEL, comparison.best, comparison))
        self.table.set_rows(rows)

    def remarks(self) -> list[str]:
        comparison: Comparison = self.outcome
        counts = {len(frontier.portfolios) for frontier in comparison.frontiers}
        uneven = "Averages over different numbers of targets do not compare: see Found."
        return [*comparison.best.notes, *[uneven] * (len(counts) > 1 and not self.worker.busy)]

    def export(self) -> None:
        self.exports.popup(self.export_button.mapToGlobal(self.export_button.rect().bottomLeft()))

    def export_summary(self) -> None:
        header, rows = self.outcome.summary()
        save_csv(self, "solvers", lambda path, form: write_table(path, header, rows, form))

    def export_risks(self) -> None:
        header, rows = self.outcome.risks()
        save_csv(self, "risks", lambda path, form: write_table(path, header, rows, form))

    def export_best(self) -> None:
        market, best = self.market, self.outcome.best
        assert market is not None
        save_csv(
            self,
            "best portfolios",
            lambda path, form: write_frontier(path, market, best, form=form),
        )

    def _lay_out_ticks(self) -> None:
        grid = QGridLayout(self.section.body)
        grid.setContentsMargins(4, 0, 0, 0)
        grid.setVerticalSpacing(2)
        down = -(-len(self.ticks) // _ACROSS)
        for place, (solver, tick) in enumerate(self.ticks.items()):
            describe(tick, tick.text(), solver)
            tick.setChecked(solver in DEFAULT_SOLVERS)
            grid.addWidget(tick, place % down, place // down)
        self.own.setChecked(True)
        grid.addWidget(self.own, down, 0, 1, _ACROSS)
        for tick in (*self.ticks.values(), self.own):
            tick.toggled.connect(lambda _: self.inputs_changed())


def _row(name: str, frontier: Frontier, comparison: Comparison) -> list[object]:
    found = f"{len(frontier.portfolios)} of {len(frontier.points)}"
    losses = (frontier.average_loss, frontier.worst_loss)
    return [name, *losses, frontier.seconds, found, comparison.wins(frontier)]
