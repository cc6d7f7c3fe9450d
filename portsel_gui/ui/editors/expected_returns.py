"""The one place where expected returns are chosen, and the editor of the user's own."""

from collections.abc import Sequence
from dataclasses import replace

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QDialog, QWidget

from portsel_gui.model.errors import InputError
from portsel_gui.model.market import Market
from portsel_gui.ui.controllers.opening import Opening
from portsel_gui.ui.dialogs.messages import problems_shown
from portsel_gui.ui.runtime.guard import guarded
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.state.undo import UndoStack
from portsel_gui.ui.state.units import Units
from portsel_gui.ui.widgets.basics import (
    STRETCH,
    accept_or_cancel,
    button,
    column,
    describe,
    label,
    row,
    search_box,
)
from portsel_gui.ui.widgets.entries import commit_typing
from portsel_gui.ui.widgets.narrow_box import NarrowBox
from portsel_gui.ui.widgets.notice import Notice
from portsel_gui.ui.widgets.number_parser import typed_number
from portsel_gui.ui.widgets.sheet import Sheet
from portsel_gui.ui.widgets.table_model import Column, Edit

OWN, EQUILIBRIUM = "own", "black-litterman"
_TITLES = {
    "historical": "Historical means",
    "shrunk": "Shrunk means",
    EQUILIBRIUM: "Equilibrium and views",
    OWN: "Your own",
}
_TIP = (
    "Where the expected returns come from.\nHistorical: each asset's past average, which flatters "
    "past winners.\nShrunk: those averages, pulled toward each other.\nEquilibrium and views: what "
    "the market's weights imply, moved by your opinions (Black–Litterman).\nYour own: typed, or "
    "from your asset table."
)


class ReturnsChooser(QWidget):
    def __init__(self, document: Document, opening: Opening) -> None:
        super().__init__()
        self.document, self.opening = document, opening
        self.box = NarrowBox()
        describe(self.box, "Expected returns", _TIP)
        self.edit = button("Edit…", lambda: self.choose(self.in_force), role="link")
        self.edit.setAccessibleName("Edit the views or your own returns")
        caption = label("Returns")
        caption.setToolTip(self.box.toolTip())
        layout = row(caption, self.box, self.edit)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.box.activated.connect(lambda index: self.choose(self.box.itemData(index)))
        document.subscribe(Change.MARKET, self._show)
        self._show()

    @property
    def in_force(self) -> str:
        if self.document.source is None:
            return "historical"
        options = self.document.source.estimate_options
        return OWN if options.use_own_returns and options.own_returns else options.mean

    @guarded
    def choose(self, choice: str) -> None:
        """Views and own returns are kept while another choice is in force."""
        from portsel_gui.ui.editors.views import ViewsDialog  # late: a quick start

        assert self.document.source is not None
        with problems_shown(self.window(), "The expected returns were not changed"):
            if choice in (OWN, EQUILIBRIUM):
                editor = OwnReturnsDialog if choice == OWN else ViewsDialog
                dialog = editor(self.window(), self.document, self.opening)
                dialog.exec()
                dialog.deleteLater()
            elif choice != self.in_force:
                unused = not self.document.source.estimate_options.own_returns
                self.opening.estimate_again(self.window(), mean=choice, use_own_returns=unused)
        self._show()

    def _show(self) -> None:
        source, titles = self.document.source, dict(_TITLES)
        if source and source.dataset.kind == "moments":
            titles["historical"] = "As in the data"
            del titles["shrunk"]
        self.box.clear()
        for choice, title in titles.items():
            self.box.addItem(title, choice)
        self.box.setCurrentIndex(max(self.box.findData(self.in_force), 0))
        self.setEnabled(source is not None)
        self.edit.setVisible(self.in_force in (OWN, EQUILIBRIUM))


class OwnReturnsDialog(QDialog):
    """Nothing changes until Apply."""

    def __init__(self, parent: QWidget, document: Document, opening: Opening) -> None:
        super().__init__(parent)
        assert document.source is not None and document.market is not None
        self.opening, self.market = opening, document.market
        options, self.per_year = document.source.estimate_options, self.market.periods_per_year
        scale = 1 / (self.per_year or 1) if options.own_returns_per == "year" else 1
        self.own = {name: value * scale for name, value in options.own_returns.items()}
        self.setWindowTitle("Your own expected returns")
        span = "a year" if self.per_year else "a period"
        text = (
            f"Type or paste returns in percent {span}. An asset that you leave empty keeps its "
            "estimate. An asset table with a column headed expected_return fills them all in."
        )
        self.notice, self.table = Notice("Problem"), Sheet("Your own expected returns")
        self.table.source.edited.connect(self.set_returns)
        self.table.objected.connect(lambda reason: self.notice.say(reason, "error"))
        self._steps: UndoStack[dict[str, float]] = UndoStack()
        QShortcut(QKeySequence.StandardKey.Undo, self, self._undo)
        self.ok = button("Apply", self.accept, role="primary")
        search = search_box("Search assets", self.table.set_search)
        buttons = row(
            button("Clear all", lambda: self._take({})),
            STRETCH,
            accept_or_cancel(self.ok, self.reject),
        )
        parts = (label(text, "muted", wrap=True), search, self.table, self.notice, buttons)
        self.setLayout(column(*parts, spacing=8, margin=12))
        self.resize(520, 560)
        self._estimates = self._without_own(document)
        self._show()

    def set_returns(self, edits: Sequence[Edit]) -> None:
        own = dict(self.own)
        for asset, _, text in edits:
            name = self.market.names[asset]
            own.pop(name, None)
            try:
                if text.strip():
                    own[name] = typed_number(text, percent=True) / (self.per_year or 1)
            except InputError as error:
                self.table.refused = True
                self.notice.say(f"{name}: {error} Nothing was changed.", "error")
                return
        self._take(own)

    def _take(self, own: dict[str, float]) -> None:
        self._steps.record(self.own)
        self.own = own
        self._show()

    def _undo(self) -> None:
        if self._steps.past:
            self.own = self._steps.undo(self.own)
            self._show()

    @guarded
    def accept(self) -> None:
        if not commit_typing():
            return
        own = {name: value * (self.per_year or 1) for name, value in self.own.items()}
        with problems_shown(self, "The expected returns were not changed"):
            per = "year" if self.per_year else "period"
            self.opening.estimate_again(self, own_returns=own, own_returns_per=per)
            super().accept()

    def _without_own(self, document: Document) -> Market | None:
        assert document.source is not None
        options = document.source.estimate_options
        if not (options.own_returns and options.use_own_returns):
            return self.market
        try:
            return self.opening.trial(self, replace(options, use_own_returns=False))
        except InputError:  # a matrix alone has no returns but the user's
            return None

    def _show(self) -> None:
        self.notice.say("")
        units, names = Units(self.per_year), self.market.names
        columns = [
            Column("Asset"),
            Column("Estimate", units.return_text, units.return_label),
            Column("Your own", units.return_text, units.return_label, editable=True),
        ]
        means = self._estimates.mean.tolist() if self._estimates else [None] * len(names)
        rows = [(name, mean, self.own.get(name)) for name, mean in zip(names, means, strict=True)]
        self.table.set_rows(rows, columns)
