"""A tick box for each column of figures, with the reason why any is not read."""

from collections.abc import Sequence

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem, QWidget

from portsel_gui.files.market_data.parsing.findings import OfferedColumn
from portsel_gui.ui.runtime.guard import guarded
from portsel_gui.ui.widgets.basics import STRETCH, button, column, describe, label, row

_TICKED, _UNTICKED = Qt.CheckState.Checked, Qt.CheckState.Unchecked


class ColumnList(QWidget):
    picked = Signal(tuple)  # the titles of the ticked columns; none leaves it to the reader
    emptied = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.tree = QTreeWidget()
        describe(self.tree, "Columns to read")
        self.tree.setHeaderLabels(["Column", "Why it is not read"])
        self.tree.setFrameShape(QTreeWidget.Shape.NoFrame)
        self.tree.setRootIsDecorated(False)
        self.tree.setUniformRowHeights(True)
        self.tree.setAlternatingRowColors(True)
        self.tree.header().setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        self.tree.itemChanged.connect(self._tell)
        self.hint = label(role="muted")
        self.untick = button("Untick all", self._untick_all)
        self.auto = button("Back to auto", lambda: self.picked.emit(()))
        controls = row(self.hint, STRETCH, self.untick, self.auto)
        self.setLayout(column(self.tree, controls, spacing=6))
        self._items: dict[str, QTreeWidgetItem] = {}
        self._unseen: Sequence[OfferedColumn] | None = None

    def show_columns(self, offered: Sequence[OfferedColumn], by_user: bool) -> None:
        """The list is filled only when it is seen, since it may have thousands of rows."""
        self._unseen = offered
        self.auto.setEnabled(by_user)
        if self.isVisible():
            self._fill(offered)

    @guarded
    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._unseen is not None:
            self._fill(self._unseen)

    def _fill(self, offered: Sequence[OfferedColumn]) -> None:
        """Keeps its rows if it can, so that the place in a long list is not lost."""
        self._unseen = None
        self.tree.blockSignals(True)
        if [offer.title for offer in offered] != list(self._items):
            self.tree.clear()
            self._items = {offer.title: QTreeWidgetItem([offer.title]) for offer in offered}
            for item in self._items.values():
                item.setSizeHint(0, QSize(0, self.fontMetrics().height() + 10))
            self.tree.addTopLevelItems(list(self._items.values()))
        for offer, item in zip(offered, self._items.values(), strict=True):
            item.setCheckState(0, _TICKED if offer.used else _UNTICKED)
            item.setText(1, offer.reason[:1].upper() + offer.reason[1:])
        self.tree.blockSignals(False)
        self._count()

    def ticked(self) -> tuple[str, ...]:
        if self._unseen is not None:
            return tuple(offer.title for offer in self._unseen if offer.used)
        return tuple(title for title, item in self._items.items() if item.checkState(0) == _TICKED)

    def _untick_all(self) -> None:
        self.tree.blockSignals(True)
        for item in self._items.values():
            item.setCheckState(0, _UNTICKED)
        self.tree.blockSignals(False)
        self._tell()

    def _tell(self) -> None:
        self._count()
        if titles := self.ticked():
            self.picked.emit(titles)
        else:
            self.auto.setEnabled(True)
            self.emptied.emit()

    def _count(self) -> None:
        self.hint.setText(f"{len(self.ticked()):,} of {len(self._items):,} ticked to be read")
