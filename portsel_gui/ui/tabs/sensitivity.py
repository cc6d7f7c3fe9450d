"""The Cost of limits tab: what a looser or a tighter limit would do to risk or return."""

import math
from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QComboBox, QLineEdit

from portsel_gui.engine.analysis.sensitivity import Step, Sweep, sweep_limit
from portsel_gui.engine.analysis.varied_limits import LIMITS, usual_values
from portsel_gui.files.export.csv_writer import write_table
from portsel_gui.model.choice import Choice
from portsel_gui.model.errors import InputError
from portsel_gui.model.market import Market
from portsel_gui.model.settings import SolverSettings
from portsel_gui.ui.dialogs.save_csv import save_sheet
from portsel_gui.ui.dialogs.waiting import in_turn, let_window_catch_up
from portsel_gui.ui.plots.sensitivity import SweepPlot
from portsel_gui.ui.runtime.worker import Job
from portsel_gui.ui.state.document import Document
from portsel_gui.ui.tabs.experiment import ExperimentTab
from portsel_gui.ui.text import sensitivity_text as wording
from portsel_gui.ui.text.sensitivity_table import sweep_columns, sweep_rows, sweep_sheet
from portsel_gui.ui.widgets.basics import STRETCH, column, describe, label, row
from portsel_gui.ui.widgets.narrow_box import NarrowBox
from portsel_gui.ui.widgets.table import Table

_FRONTIER, _SELECTED, _BUDGET = range(3)
_WIDEST_SCOPE = 380
_NO_ROWS = "After a run, pick a row to compare it with your present limit."


class CostOfLimitsTab(ExperimentTab):
    def __init__(self, document: Document) -> None:
        plot = in_turn(SweepPlot)  # before it listens to the document, as this lets events in
        let_window_catch_up()
        super().__init__(document, "Cost of limits", "Run")
        self.limit, self.scope, self.values = QComboBox(), NarrowBox(), QLineEdit()
        for limit, varied in LIMITS.items():
            self.limit.addItem(varied.title, limit)
        self.scope.addItems(["risk over the whole frontier", "", ""])
        usual = _BUDGET if document.choice.kind == "target-risk" else _SELECTED
        self.scope.setCurrentIndex(usual if document.selection else _FRONTIER)
        describe(self.limit, "Limit to vary", "Every other limit stays as it is.")
        describe(self.scope, "Measure", "What is measured, and what is held the same.")
        describe(self.values, "Values", "Such as 5, 10, 15. The present value is always added.")
        self.plot, self.table = plot, Table("Cost of limits", (), _NO_ROWS)
        self.limit.currentIndexChanged.connect(self._change_limit)
        self.scope.currentIndexChanged.connect(lambda _: self.inputs_changed())
        self.values.textEdited.connect(lambda _: self.inputs_changed())
        self.values.returnPressed.connect(self.run)
        self.table.selectionModel().selectionChanged.connect(lambda *_: self._show_picked())
        what = row(label("Vary"), self.limit, label("Measure"), self.scope, STRETCH)
        what.setStretchFactor(self.scope, 100)
        self.scope.setMaximumWidth(_WIDEST_SCOPE)
        self.lay_out(column(what, row(label("Values"), self.values)), self.plot, self.table)

    def job(self, market: Market) -> Job:
        limit, mandate = self.limit.currentData(), self.document.mandate
        if self.scope.currentIndex() != _FRONTIER and self.document.selected_point is None:
            raise InputError("No portfolio is selected.", "Pick one on the Frontier tab first.")
        values = self._usual_values()
        if self.values.text().strip():
            present = getattr(mandate, limit)
            typed = wording.typed_values(limit, self.values.text())
            self.values.setText(wording.values_text(limit, sorted(set(typed))))
            values = [each for each in typed if present is None or not math.isclose(each, present)]
            values += [present] * (present is not None)
        return partial(sweep_limit, market, mandate, self._settings(), limit, values)

    def inputs(self) -> object:
        typed = (self.limit.currentData(), self.values.text())
        return self.document.mandate, self._settings(), typed

    def inputs_changed(self) -> None:
        usual = wording.values_text(self.limit.currentData(), self._usual_values())
        self.values.setPlaceholderText(usual)
        point, units = self.document.selected_point, self.document.units
        shown = f" ({units.return_text(point.target)} {units.per})" if point else ""
        self.scope.setItemText(_SELECTED, f"risk at the selected return{shown}")
        level = self._selected_level()
        shown = "" if level is None else f" ({units.level_text(level)} {units.risk_per})"
        self.scope.setItemText(_BUDGET, f"return at the selected risk{shown}")
        super().inputs_changed()

    def display(self) -> None:
        sweep: Sweep | None = self.outcome
        gauge = wording.Gauge(self.units, sweep.budget if sweep else self._settings().target_risk)
        if sweep is None:
            self.table.set_rows([], sweep_columns(self.limit.currentData(), gauge)[:-1])
        else:
            end = None if any(step.problem for step in sweep.steps) else -1  # for the notes
            rows = [row[:end] for row in sweep_rows(sweep, gauge)]
            self.table.set_rows(rows, sweep_columns(sweep.limit, gauge)[:end])
            if (picked := self._picked()) and not self.table.selected_rows():
                place = self.table.source.order.index(sweep.steps.index(picked))
                self.table.scrollTo(self.table.source.index(place, 0))
        self.plot.show_sweep(sweep, self._picked(), self.units)

    def remarks(self) -> list[str]:
        sweep: Sweep = self.outcome
        answer = "" if self.worker.busy else wording.answer(sweep, self._picked(), self.units)
        return [text for text in (answer, *sweep.notes) if text]

    def export(self) -> None:
        header, rows = self.outcome.table()
        sheet = sweep_sheet(self.outcome, self.units)
        save_sheet(
            self, sheet.name, sheet, lambda path, form: write_table(path, header, rows, form)
        )

    def _settings(self) -> SolverSettings:
        settings, point = self.document.settings, self.document.selected_point
        settings = settings.choosing(None) if settings.choice else settings
        if self.scope.currentIndex() == _SELECTED and point:
            return replace(settings, targets=(point.target,))
        if self.scope.currentIndex() == _BUDGET and (level := self._selected_level()) is not None:
            return settings.choosing(Choice("target-risk", level))
        return settings

    def _selected_level(self) -> float | None:
        """The goal's risk budget, or else the selected portfolio's risk."""
        document, found = self.document, self.document.selected_portfolio
        if document.choice.kind == "target-risk":
            return document.choice.value
        return document.units.measure.level(found.risk) if found else None

    def _usual_values(self) -> list[float]:
        market, limit = self.document.market, self.limit.currentData()
        return usual_values(limit, self.document.mandate, len(market)) if market else []

    def _picked(self) -> Step | None:
        sweep: Sweep | None = self.outcome
        if sweep is None:
            return None
        rows = [index for index in self.table.selected_rows() if index < len(sweep.steps)]
        return sweep.steps[rows[-1]] if rows else wording.suggested_step(sweep)

    def _show_picked(self) -> None:
        self.plot.show_sweep(self.outcome, self._picked(), self.units)
        self.show_state()

    def _change_limit(self) -> None:
        self.values.clear()
        self.inputs_changed()
        if self.outcome is None:
            self.display()
