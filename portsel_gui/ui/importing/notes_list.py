"""What was assumed and what looks wrong, with one click to leave a suspect asset out."""

from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRect, QSize, Qt, Signal
from PySide6.QtGui import QColor, QKeyEvent, QKeySequence, QMouseEvent, QPainter
from PySide6.QtWidgets import (
    QApplication,
    QListWidget,
    QStyle,
    QStyledItemDelegate,
    QStyleOptionViewItem,
)

from portsel_gui.model.data.folding import Fold, fold_notes, ranked
from portsel_gui.model.market import Note
from portsel_gui.ui.runtime.guard import guarded, guarded_or
from portsel_gui.ui.state.controls import with_controls
from portsel_gui.ui.style import theme
from portsel_gui.ui.widgets.basics import describe

Index = QModelIndex | QPersistentModelIndex
_LEAVE_OUT = "Leave out"
_MARGIN, _MARK, _LONGEST = 4, 18, 1200


class _Line(NamedTuple):
    fold: Fold
    text: str
    link: str
    indent: int = 0


class NotesList(QListWidget):
    leave_out = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.notes: list[Note] = []
        self.lines: list[_Line] = []
        self._unfolded: set[Note] = set()
        describe(self, "Warnings and assumptions")
        self.setAccessibleDescription(
            "Space leaves out the asset that a warning names, or lists those of a folded warning."
        )
        self.setItemDelegate(_NoteDelegate(self))
        self.setWordWrap(True)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setLayoutMode(QListWidget.LayoutMode.Batched)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        # A bar that comes and goes changes the width, which starts the layout over without end.
        self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        bar = self.verticalScrollBar()
        bar.setEnabled(False)  # which hides its handle
        bar.rangeChanged.connect(lambda _least, most: bar.setEnabled(most > 0))
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def set_notes(self, notes: Sequence[Note]) -> None:
        """Grouped by kind, the gravest first, so that hundreds of suspects bury nothing."""
        self.notes = ranked(notes)
        row, scrolled = self.currentRow(), self.verticalScrollBar().value()
        self.clear()  # first, as it still measures the old lines
        self.lines = [line for fold in fold_notes(self.notes) for line in self._lines(fold)]
        self.addItems([with_controls(line.text) for line in self.lines])
        self.verticalScrollBar().setValue(scrolled)
        self.setCurrentRow(min(row, self.count() - 1))  # so that one can work down the list

    def _lines(self, fold: Fold) -> list[_Line]:
        if len(fold.notes) == 1:
            return [_Line(fold, fold.text, _LEAVE_OUT if fold.assets else "")]
        if self._unfolded.isdisjoint(fold.notes):
            return [
                _Line(fold, f"{fold.title}. {fold.text}" if fold.title else fold.text, "Show all")
            ]
        title = fold.title or f"{len(fold.notes):,} of one kind"
        singles = (self._lines(Fold((note,)))[0]._replace(indent=_MARK) for note in fold.notes)
        return [_Line(fold, f"{title}, one by one:", "Hide"), *singles]

    def link_area(self, row: QRect) -> QRect:
        width = self.fontMetrics().horizontalAdvance(_LEAVE_OUT) + 4 * _MARGIN
        return QRect(row.right() - width, row.top(), width, row.height())

    @guarded
    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        point = event.position().toPoint()
        index = self.indexAt(point)
        on_link = self.link_area(self.visualRect(index)).contains(point)
        if on_link and event.button() == Qt.MouseButton.LeftButton:
            self._follow_link(index.row())

    @guarded
    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Space, Qt.Key.Key_Delete):
            self._follow_link(self.currentRow())
        elif event.matches(QKeySequence.StandardKey.Copy):
            QApplication.clipboard().setText("\n".join(with_controls(n.text) for n in self.notes))
        else:
            super().keyPressEvent(event)

    def _follow_link(self, row: int) -> None:
        if row < 0:
            return
        fold = self.lines[row].fold
        if len(fold.notes) > 1:
            if self._unfolded.isdisjoint(fold.notes):
                self._unfolded.update(fold.notes)
            else:
                self._unfolded.difference_update(fold.notes)
            self.set_notes(self.notes)
        elif fold.assets:
            self.leave_out.emit(fold.assets[0])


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
        line, colours, row = self.view.lines[index.row()], theme.current(), option.rect
        warning = line.fold.warning
        painter.save()
        if option.state & QStyle.StateFlag.State_Selected:
            painter.fillRect(row, QColor(colours.selection))
        mark = QRect(row.left() + _MARGIN, row.top() + _MARGIN, _MARK, option.fontMetrics.height())
        mark.translate(line.indent, 0)
        painter.setPen(QColor(colours.warning if warning else colours.faint))
        painter.drawText(mark, Qt.AlignmentFlag.AlignCenter, "▲" if warning else "•")
        painter.setPen(QColor(colours.text if warning else colours.muted))
        area, text = self._text(row, index)
        painter.drawText(area, Qt.TextFlag.TextWordWrap, text)
        if line.link:
            painter.setPen(QColor(colours.accent))
            painter.drawText(self.view.link_area(row), Qt.AlignmentFlag.AlignCenter, line.link)
        painter.restore()

    def _text(self, row: QRect, index: Index) -> tuple[QRect, str]:
        line = self.view.lines[index.row()]
        link = self.view.link_area(row).width() if line.link else _MARGIN
        text = str(index.data())
        shown = text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…"
        return row.adjusted(line.indent + _MARK + 2 * _MARGIN, _MARGIN, -link, 0), shown
