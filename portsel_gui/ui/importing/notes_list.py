"""What was assumed and what looks wrong, with one click to leave a suspect asset out."""

from collections.abc import Sequence

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence, QMouseEvent, QPainter
from PySide6.QtWidgets import (
    QApplication,
    QListWidget,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from portsel_gui.model.market import Note
from portsel_gui.ui import theme
from portsel_gui.ui.guard import guarded, guarded_or
from portsel_gui.ui.sentences import without_flags
from portsel_gui.ui.widgets.basics import describe

Index = QModelIndex | QPersistentModelIndex
_LINK = "Leave out"
_MARGIN, _MARK, _LONGEST = 4, 18, 1200


class NotesList(QListWidget):
    leave_out = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.notes: list[Note] = []
        describe(self, "Warnings and assumptions")
        self.setAccessibleDescription("Space leaves out the asset that a warning names.")
        self.setItemDelegate(_NoteDelegate(self))
        self.setWordWrap(True)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setLayoutMode(QListWidget.LayoutMode.Batched)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        # A bar that comes and goes changes the width, which starts the layout over without end.
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def set_notes(self, notes: Sequence[Note]) -> None:
        """What concerns everything comes first, so that hundreds of suspects do not bury it."""
        self.notes = sorted(notes, key=lambda note: (note.asset is not None, not note.warning))
        row = self.currentRow()
        self.clear()
        self.addItems([without_flags(note.text) for note in self.notes])
        self.setCurrentRow(min(row, self.count() - 1))  # so that one can work down the list

    def link_area(self, row: QRect) -> QRect:
        width = self.fontMetrics().horizontalAdvance(_LINK) + 4 * _MARGIN
        return QRect(row.right() - width, row.top(), width, row.height())

    @guarded
    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        point = event.position().toPoint()
        index = self.indexAt(point)
        on_link = self.link_area(self.visualRect(index)).contains(point)
        if on_link and event.button() == Qt.MouseButton.LeftButton:
            self._leave_out(index.row())

    @guarded
    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Space, Qt.Key.Key_Delete):
            self._leave_out(self.currentRow())
        elif event.matches(QKeySequence.StandardKey.Copy):
            QApplication.clipboard().setText("\n".join(without_flags(n.text) for n in self.notes))
        else:
            super().keyPressEvent(event)

    def _leave_out(self, row: int) -> None:
        if row >= 0 and (asset := self.notes[row].asset):
            self.leave_out.emit(asset)


class _NoteDelegate(QStyledItemDelegate):
    def __init__(self, view: NotesList) -> None:
        super().__init__(view)
        self.view = view

    @guarded_or(QSize())
    def sizeHint(self, option: QStyleOptionViewItem, index: Index) -> QSize:
        row = QRect(0, 0, self.view.viewport().width(), 10_000)
        area, text = self._text(row, index)
        needed = self.view.fontMetrics().boundingRect(area, Qt.TextFlag.TextWordWrap, text)
        return QSize(row.width(), needed.height() + 2 * _MARGIN)

    @guarded
    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        note, colours, row = self.view.notes[index.row()], theme.current(), option.rect
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(row, QColor(colours.selection))
        mark = QRect(row.left() + _MARGIN, row.top() + _MARGIN, _MARK, option.fontMetrics.height())
        painter.setPen(QColor(colours.warning if note.warning else colours.faint))
        painter.drawText(mark, Qt.AlignmentFlag.AlignCenter, "▲" if note.warning else "•")
        painter.setPen(QColor(colours.text if note.warning else colours.muted))
        area, text = self._text(row, index)
        painter.drawText(area, Qt.TextFlag.TextWordWrap, text)
        if note.asset:
            painter.setPen(QColor(colours.accent))
            painter.drawText(self.view.link_area(row), Qt.AlignmentFlag.AlignCenter, _LINK)
        painter.restore()

    def _text(self, row: QRect, index: Index) -> tuple[QRect, str]:
        link = self.view.link_area(row).width() if self.view.notes[index.row()].asset else _MARGIN
        text = str(index.data())
        shown = text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"
        return row.adjusted(_MARK + 2 * _MARGIN, _MARGIN, -link, 0), shown
