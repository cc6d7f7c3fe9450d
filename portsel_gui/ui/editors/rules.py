"""What the tables of rules share. They stay open beside the frontier, and edits apply at once."""

from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence, QShortcut, QShowEvent
from PySide6.QtWidgets import QDialog, QWidget

from portsel_gui.model.errors import InputError
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.wording import percent
from portsel_gui.ui.dialogs.messages import say_done
from portsel_gui.ui.editors.problem_notice import ProblemNotice
from portsel_gui.ui.runtime.guard import guarded
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.widgets.basics import (
    ElidedLabel,
    button,
    column,
    label,
    row,
    search_box,
    tab_as_laid_out,
)
from portsel_gui.ui.widgets.drops import DropTarget
from portsel_gui.ui.widgets.notice import Notice
from portsel_gui.ui.widgets.number_parser import typed_number
from portsel_gui.ui.widgets.sheet import Sheet
from portsel_gui.ui.widgets.table_model import Edit

Loader = Callable[[Path | None, QWidget], object]


class RulesDialog(QDialog):
    """Subclasses add their buttons to `tools`, and write `fill` and `edited`."""

    def __init__(
        self, parent: QWidget, document: Document, title: str, explanation: str, load: Loader
    ) -> None:
        super().__init__(parent)
        self.document = document
        self.setWindowTitle(title)
        self.table = Sheet(title)
        self.table.objected.connect(self._refuse)
        # Queued, because applying an edit can rebuild the table under its open editor.
        self.table.source.edited.connect(self._apply, Qt.ConnectionType.QueuedConnection)
        self.search = search_box("Search", self.table.set_search)
        self.refusal = Notice("Refused entry")
        self.tools = row(self.search)
        self.load = button(
            "Load from a table…", lambda: load(None, self), "A CSV file or a workbook."
        )
        hint = ElidedLabel("Ctrl+Enter fills all the selected cells.", "muted")
        self.footer = row(self.load, hint, button("Close", self.accept))
        self.footer.setStretchFactor(hint, 1)
        self.below_table = column()
        notices = (self.below_table, self.refusal, ProblemNotice(document))
        parts = (label(explanation, "muted", wrap=True), self.tools, self.table, *notices)
        layout = column(*parts, self.footer, spacing=8, margin=12)
        layout.setStretch(2, 1)
        self.setLayout(layout)
        QShortcut(QKeySequence.StandardKey.Undo, self, document.undo)
        QShortcut(QKeySequence.StandardKey.Redo, self, document.redo)
        DropTarget(self, lambda paths: load(paths[0], self))
        document.subscribe(Change.MANDATE | Change.MARKET, self._refresh)

    def fill(self, market: Market, mandate: Mandate) -> None:
        raise NotImplementedError

    def edited(self, mandate: Mandate, row: int, column: int, text: str) -> Mandate:
        """The mandate after an edit of one cell. Raises InputError."""
        raise NotImplementedError

    @guarded
    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        tab_as_laid_out(self)
        self._refresh()

    @guarded
    def done(self, result: int) -> None:
        if self.table.commit():
            super().done(result)

    @guarded
    def _refresh(self) -> None:
        if self.isVisible() and self.document.market:
            self.refusal.say("")
            self.fill(self.document.market, self.document.mandate)

    def _apply(self, edits: Sequence[Edit]) -> None:
        """All or none, as one step to undo. A refused cell is tried again after the others, which
        may have made room for it."""
        mandate, waiting = self.document.mandate, list(edits)
        for last_round in (False, True):
            tried, waiting = waiting, []
            for edit in tried:
                try:
                    mandate = self.edited(mandate, edit.row, edit.column, edit.text.strip())
                except InputError as error:
                    if last_round:
                        cell = self.table.source.cell_name(edit.row, edit.column)
                        self._refuse(f"{cell}: {error} Nothing was changed.")
                        return
                    waiting.append(edit)
        self.document.set_mandate(mandate)

    def _refuse(self, reason: str) -> None:
        self.table.refused = True
        self.refusal.say(f"Not accepted. {reason}", "warning")
        if parent := self.parentWidget():  # a click on Close may be what ended the entry
            say_done(parent, f"{self.windowTitle()}: {self.refusal.text.text()}")


def typed_weight(text: str) -> float | None:
    weight = typed_number(text, percent=True) if text else None
    if weight is not None and not 0 <= weight <= 1:
        raise InputError(f"{percent(weight)} is out of range.", "Give 0% to 100%.")
    return weight


def typed_score(mandate: Mandate, column: str, text: str) -> float | None:
    """In the unit that the column is shown in."""
    return typed_number(text, percent=column in mandate.percent_scores) if text else None


def typed_amount(text: str) -> float | None:
    amount = typed_number(text) if text else None
    if amount is not None and amount <= 0:
        raise InputError(f"{text} is too low.", "Give a number above 0.")
    return amount
