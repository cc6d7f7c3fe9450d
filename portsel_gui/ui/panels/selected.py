"""The right side of the window: the selected portfolio."""

from collections.abc import Callable

from PySide6.QtWidgets import QSizePolicy, QTabWidget, QWidget

from portsel_gui.model.wording import listing
from portsel_gui.ui.controllers.solving import Solving
from portsel_gui.ui.dialogs.naming import ask_name
from portsel_gui.ui.dialogs.waiting import wait_for_update
from portsel_gui.ui.editors.asset_actions import add_hold_actions
from portsel_gui.ui.panels.figures import Figures
from portsel_gui.ui.panels.leaning import LeanControl
from portsel_gui.ui.panels.limits_view import LimitsView
from portsel_gui.ui.panels.proof import ProofCard
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.state.units import percent_text
from portsel_gui.ui.widgets.basics import button, column, label, row
from portsel_gui.ui.widgets.table import Column, Table

_LOWEST_TABS = 120
_WEIGHT_TIP = "Rounded up or down to 0.01%, so that they add up to 100%. Export has every digit."
_COLUMNS = (Column("Asset", swatch=True), Column("Weight", percent_text, _WEIGHT_TIP))


class SelectedPanel(QWidget):
    def __init__(
        self, parent: QWidget, document: Document, solving: Solving, export: Callable[[], object]
    ) -> None:
        super().__init__(parent)
        self.document = document
        self.caption = label(role="muted", wrap=True)
        self.figures, self.proof = Figures(document), ProofCard(document, solving)
        self.holdings = Table("Holdings", _COLUMNS, "The holdings show here.")
        add_hold_actions(document, self.holdings)
        self.suspects = label(role="warning", wrap=True)
        self.tabs = QTabWidget()
        self.tabs.setAccessibleName("Details of the selected portfolio")
        # It takes what the figures leave, and never squeezes them.
        self.tabs.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Ignored)
        self.tabs.setMinimumHeight(_LOWEST_TABS)
        self.tabs.addTab(self.holdings, "Holdings")
        self.tabs.addTab(LimitsView(document), "Limits")
        self.lean = LeanControl(document)
        self.keep = button("Keep…", self.ask_to_keep, "Keeps it under a name, to compare (Ctrl+K).")
        self.export = button("Export…", export, "Writes a CSV file or a workbook.", "primary")
        heading = column(label("Selected portfolio", "heading"), self.caption, spacing=1)
        heading.setContentsMargins(0, 2, 0, 0)
        parts = (
            heading,
            self.figures,
            self.proof,
            self.tabs,
            self.suspects,
            self.lean,
            row(self.keep, self.export),
        )
        layout = column(*parts)
        layout.setStretch(3, 1)
        self.setLayout(layout)
        document.subscribe(Change.SELECTION, self._show_holdings)
        everything = Change.SELECTION | Change.UNITS | Change.STATE | Change.INPUTS | Change.CHOICE
        document.subscribe(everything | Change.PROGRESS, self._show_caption)
        self._show_holdings()
        self._show_caption()

    def ask_to_keep(self) -> None:
        if not wait_for_update(self, self.document):
            return
        document, point = self.document, self.document.selected_point
        if point is None or point.portfolio is None:
            return
        earned = document.units.return_text(point.portfolio.expected_return)
        suggestion = f"{earned} with {len(point.portfolio.names)} holdings"
        if name := ask_name(self, "Keep portfolio", "Keep it as:", suggestion, document.kept):
            document.set_kept({**document.kept, name: point})

    def _show_holdings(self) -> None:
        result, found = self.document.result, self.document.selected_portfolio
        shown = result.shown(found) if result and found else None
        holdings = shown.holdings if shown else {}
        self.holdings.set_rows(list(shown.with_cash.items()) if shown else [])
        self.tabs.setTabText(0, f"Holdings ({len(holdings):,})" if found else "Holdings")
        notes = self.document.result.market.notes if self.document.result else ()
        suspect = {note.asset for note in notes if note.warning}
        doubtful = [name for name in holdings if name in suspect]
        self.suspects.setText(f"The data of {listing(doubtful, 3)} has warnings.")
        self.suspects.setVisible(bool(doubtful))
        self.keep.setEnabled(found is not None)
        self.export.setEnabled(found is not None)

    def _show_caption(self) -> None:
        document = self.document
        if document.result is None or not document.selection:
            self.caption.setText("None yet")
            return
        frontier, index = document.result.frontier, document.selection[-1]
        parts = [f"Point {index + 1:,} of {len(frontier.points):,}"]
        if document.looks_stale:
            parts.append("out of date")
        elif len(document.selection) > 1:
            parts.append(f"{len(document.selection):,} selected")
        elif not frontier.complete:
            parts.append("from an unfinished run")
        elif document.variant:
            parts.append("leaning to the upside")
        else:
            answer = document.result.answer(document.choice)
            exact = answer is not None and answer.point is not None
            parts += document.selected_titles or ([] if exact else ["nearest to the goal"])
        self.caption.setText(", ".join(parts))
