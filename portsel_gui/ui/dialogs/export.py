"""Asks which portfolios to export, and in what form."""

from dataclasses import dataclass
from typing import Literal

from PySide6.QtCore import QLocale
from PySide6.QtWidgets import QCheckBox, QComboBox, QDialog, QDialogButtonBox, QRadioButton, QWidget

from portsel_gui.files.export.portfolios import Layout
from portsel_gui.model.groups import uncapped_holdings
from portsel_gui.model.wording import count
from portsel_gui.ui.runtime import preferences
from portsel_gui.ui.state.document import Document
from portsel_gui.ui.widgets.basics import column, describe, form, label

Scope = Literal["selected", "frontier"]
Format = Literal["screen", "workbook", "report", "programs"]

SHOWN_DECIMALS = 4
_FORMATS: dict[Format, str] = {
    "screen": "CSV, as on screen",
    "workbook": "Excel workbook",
    "report": "PDF report",
    "programs": "CSV for programs, as the command line writes it",
}
_LAYOUTS: dict[Layout, str] = {
    "holdings": "One row for each holding",
    "portfolios": "One row for each portfolio",
}
_ROUNDINGS = {
    None: "Full precision",
    SHOWN_DECIMALS: "Rounded to 0.01%",
    3: "Rounded to 0.1%",
    2: "Rounded to 1%",
}


@dataclass(frozen=True)
class ExportChoice:
    scope: Scope
    layout: Layout
    decimals: int | None = None  # of weights as fractions
    regional: bool = False
    format: Format = "screen"


class ExportDialog(QDialog):
    def __init__(self, parent: QWidget, document: Document, scope: Scope) -> None:
        super().__init__(parent)
        assert document.result is not None
        self.setWindowTitle("Export portfolios")
        self._result, self._selected = document.result, document.selected_points
        self._make_controls(len(document.selection), len(document.result.frontier.portfolios))
        self._units, self.about = document.units, label(role="muted", wrap=True)
        self.about.setMinimumHeight(3 * self.fontMetrics().lineSpacing())  # for the longest
        stale = label("These portfolios answer earlier inputs, not those now set.", "warning", True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton("Export…", QDialogButtonBox.ButtonRole.AcceptRole).setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        fields = form(("Format", self.format), ("Layout", self.rows), ("Weights", self.rounding))
        parts = (self.selected, self.frontier, fields, self.regional, self.about)
        self.warnings = label(role="warning", wrap=True)
        self.setLayout(column(*parts, self.warnings, stale, buttons, spacing=10, margin=16))
        stale.setVisible(document.stale)
        self.setMinimumWidth(460)
        self.selected.toggled.connect(self._suggest_layout)
        chosen = self.selected if scope == "selected" else self.frontier
        chosen.setChecked(True)
        chosen.setFocus()
        self._suggest_layout()
        self.format.currentIndexChanged.connect(self._follow_format)
        self._follow_format()
        self.selected.toggled.connect(self._warn)
        for box in (self.format, self.rounding):
            box.currentIndexChanged.connect(self._warn)
        self._warn()

    def _make_controls(self, selected: int, found: int) -> None:
        self.selected = QRadioButton(
            "The selected portfolio" if selected == 1 else f"The {selected:,} selected portfolios"
        )
        describe(
            self.selected, "Selected", "Ctrl-click or Shift-click the frontier to select several."
        )
        self.frontier = QRadioButton(f"The whole frontier ({count(found, 'portfolio')})")
        self.format, self.rows, self.rounding = QComboBox(), QComboBox(), QComboBox()
        self.format.addItems(list(_FORMATS.values()))
        self.rows.addItems(list(_LAYOUTS.values()))
        self.rounding.addItems(list(_ROUNDINGS.values()))
        describe(
            self.rounding,
            "Weights",
            "Rounded weights still add up to 100% and keep every limit. Where they must reach "
            "the target return too, they may be a few steps from those on screen. Weights "
            "that would miss a limit when rounded as on screen keep every digit.",
        )
        self.regional = QCheckBox(
            f"Write numbers as my region does (0{QLocale().decimalPoint()}25)"
        )
        describe(
            self.regional,
            "Regional form",
            "Where decimals take a comma, semicolons part the cells.",
        )
        self.regional.setChecked(preferences.flag("regional_csv"))

    def choice(self) -> ExportChoice:
        return ExportChoice(
            "selected" if self.selected.isChecked() else "frontier",
            list(_LAYOUTS)[self.rows.currentIndex()],
            list(_ROUNDINGS)[self.rounding.currentIndex()],
            self.regional.isChecked(),
            list(_FORMATS)[self.format.currentIndex()],
        )

    def _warn(self) -> None:
        """Of the portfolios that are chosen."""
        result, choice = self._result, self.choice()
        points = self._selected if choice.scope == "selected" else result.frontier.points
        found = [point.portfolio for point in points if point.portfolio]
        lines = list(map(str, uncapped_holdings(result.mandate, (x.holdings for x in found))))
        as_shown = choice.format in ("screen", "workbook") and choice.decimals == SHOWN_DECIMALS
        if as_shown and len(found) == 1 and not result.shown(found[0]).within_limits:
            lines.append("Rounded, these weights would miss a limit, so they keep every digit.")
        self.warnings.setText("\n".join(lines))
        self.warnings.setVisible(bool(lines))
        self.adjustSize()

    def _suggest_layout(self) -> None:
        single = len(self._selected) == 1 and self.selected.isChecked()
        self.rows.setCurrentIndex(0 if single and self.choice().format != "workbook" else 1)

    def _follow_format(self) -> None:
        kind, units = self.choice().format, self._units
        percent = f"Weights are in percent, and returns in percent {units.per}"
        about = {
            "screen": f"{percent}. Each heading gives its unit.",
            "workbook": "The figures, holdings, trades, limits and assumptions of the portfolio on "
            f"show, any back-test, and a sheet of all the portfolios chosen. {percent}.",
            "programs": "Weights are fractions (0.1 is 10%), and returns and risks are per "
            f"{units.period}. It has the solver's status and bounds.",
            "report": "A few pages on the portfolio on show: its figures, holdings, limits and "
            "trades, and any back-test.",
        }
        self.about.setText(about[kind])
        decimals = None if kind == "programs" else SHOWN_DECIMALS
        self.rounding.setCurrentIndex(list(_ROUNDINGS).index(decimals))
        for control in (self.rows, self.rounding, self.regional):
            control.setEnabled(kind in ("screen", "programs"))
        self.frontier.setEnabled(kind != "report")
        if kind == "report":
            self.selected.setChecked(True)
        self._suggest_layout()
