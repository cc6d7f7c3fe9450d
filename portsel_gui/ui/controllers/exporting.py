"""Exports portfolios: as CSV for people or for programs, or as a workbook."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QLocale
from PySide6.QtWidgets import QWidget

from portsel_gui.engine.analysis.analytics import with_cash
from portsel_gui.engine.runs.control import StopFlag
from portsel_gui.engine.trading.rounding import round_point
from portsel_gui.files.export.csv_writer import STANDARD, CsvForm, write_table
from portsel_gui.files.export.portfolios import finished_points, write_points
from portsel_gui.files.export.workbook import Sheet, write_workbook
from portsel_gui.model.frontier import Point
from portsel_gui.model.wording import count
from portsel_gui.ui.controllers.saving import Saving
from portsel_gui.ui.dialogs.export import SHOWN_DECIMALS, ExportChoice, ExportDialog, Scope
from portsel_gui.ui.dialogs.files import ask_save_path
from portsel_gui.ui.dialogs.messages import Cancelled, problems_shown
from portsel_gui.ui.dialogs.waiting import wait_for, wait_for_update
from portsel_gui.ui.report import backtest_page
from portsel_gui.ui.report.content import Report
from portsel_gui.ui.report.export import export_report
from portsel_gui.ui.report.workbook import report_sheets
from portsel_gui.ui.runtime import preferences
from portsel_gui.ui.state.document import Document, Result
from portsel_gui.ui.state.shown_weights import exported_weights
from portsel_gui.ui.state.units import Units
from portsel_gui.ui.text.export_tables import holdings_sheet, portfolios_sheet


def export_portfolios(window: QWidget, document: Document, saving: Saving, scope: Scope) -> None:
    """Exports what the dialog described, even if a run ends while it is open."""
    if not wait_for_update(window, document):
        return
    result, selected, units = document.result, document.selected_points, document.units
    if result is None:
        return
    report, more_sheets = Report.of(document), backtest_page.sheets(document)
    dialog = ExportDialog(window, document, scope)
    choice = dialog.choice() if dialog.exec() else None
    dialog.deleteLater()
    if choice is None:
        return
    if choice.format == "report":
        export_report(window, document, saving.path)
        return
    preferences.remember("regional_csv", choice.regional)
    whole, workbook = choice.scope == "frontier", choice.format == "workbook"
    name = f"{saving.stem} {'frontier' if whole else 'portfolio'}.{'xlsx' if workbook else 'csv'}"
    points = finished_points(result.frontier) if whole else selected
    kind = "Excel workbook" if workbook else "CSV file"
    if path := ask_save_path(window, "Export portfolios", name, kind):
        unchanged = report and report.portfolio == document.selected_portfolio
        if workbook and unchanged and not document.stale:
            # Its realised figures may have arrived while the dialogs were open.
            report, more_sheets = Report.of(document), backtest_page.sheets(document)
        export = _Export(result, units, points, choice, report, more_sheets)
        with problems_shown(window, "Nothing was exported"):
            wait_for(window, "Exporting…", lambda stop: export.write(path, stop), True)
            found = sum(point.portfolio is not None for point in points)
            saving.reported.emit(f"Exported {count(found, 'portfolio')} to {path.name}.")


@dataclass(frozen=True, eq=False)
class _Export:
    result: Result
    units: Units
    points: list[Point]
    choice: ExportChoice
    report: Report | None  # of the portfolio on show, for a workbook
    more_sheets: Sequence[Sheet]

    def write(self, path: Path, stop: StopFlag) -> None:
        result, choice = self.result, self.choice
        form = CsvForm.for_decimal_mark(QLocale().decimalPoint()) if choice.regional else STANDARD
        if choice.format == "programs":
            points, frontier = self._rounded(stop), result.frontier
            _unless_stopped(stop)
            write_points(
                *(path, result.market, points),
                layout=choice.layout,
                form=form,
                risk=frontier.risk,
                cash=frontier.allows_cash,
            )
        elif choice.format == "screen":
            sheet = self._as_on_screen(stop)
            _unless_stopped(stop)
            write_table(path, sheet.header, sheet.rows, form)
        else:
            sheets = report_sheets(self.report, stop) if self.report else []
            several = [self._as_on_screen(stop)] if len(self.points) > 1 or not sheets else []
            _unless_stopped(stop)
            write_workbook(path, [*sheets, *several, *self.more_sheets])

    def _rounded(self, stop: StopFlag) -> list[Point]:
        market, limits, decimals = self.result.market, self.result.limits, self.choice.decimals
        if decimals is None:
            return self.points
        return [round_point(market, limits, point, decimals, stop) for point in self.points]

    def _as_on_screen(self, stop: StopFlag) -> Sheet:
        """With the screen's decimals, these are the very weights and figures that it shows."""
        result, as_shown = self.result, self.choice.decimals == SHOWN_DECIMALS
        points = self.points if as_shown else self._rounded(stop)
        found = {f"Portfolio {at}": p.portfolio for at, p in enumerate(points, 1) if p.portfolio}
        weights = {
            label: exported_weights(result.shown(each), each) if as_shown else with_cash(each)
            for label, each in found.items()
        }
        sheet = holdings_sheet if self.choice.layout == "holdings" else portfolios_sheet
        return sheet(result.market, result.mandate, self.units, found, weights)


def _unless_stopped(stop: StopFlag) -> None:
    if stop.is_set():
        raise Cancelled
