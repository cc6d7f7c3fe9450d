"""The table used everywhere: sortable, searchable, copyable, and always plain text."""

import csv
import io
from collections.abc import Iterable, Sequence

from PySide6.QtCore import QSize, Qt, Slot
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QKeyEvent,
    QKeySequence,
    QPainter,
    QPaintEvent,
    QResizeEvent,
)
from PySide6.QtWidgets import (
    QApplication,
    QMenu,
    QTableView,
)

from portsel_gui.ui.runtime.guard import guarded
from portsel_gui.ui.style import theme
from portsel_gui.ui.widgets.table_model import Column, Row, TableModel, copied_text
from portsel_gui.ui.widgets.wrapping import two_line_width

__all__ = ["Column", "Table"]

_NUMBERS_MEASURED, _TEXTS_MEASURED = 40, 500
_PADDING, _SWATCH_WIDTH, _NARROWEST_TEXT, _WIDEST_TEXT = 14, 18, 72, 400
_WIDEST_WRAPPED, _CELL_MARGINS, _ROWS_FITTED = 160, 7, 100


class Table(QTableView):
    """Rows are numbered as they were given to `set_rows`, however they are sorted on screen.

    Actions added with `addAction` join the context menu.
    """

    def __init__(self, name: str, columns: Sequence[Column] = (), empty_text: str = "") -> None:
        super().__init__()
        self.source, self.empty_text = TableModel(columns), empty_text
        self._wanted: list[int] = []
        self._least: list[int] = []
        self._narrowed: int | None = None  # the column of names, while it has given way
        self._has_tall_rows = False
        self.source.setParent(self)
        self.setModel(self.source)
        self.setAccessibleName(name)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTextElideMode(Qt.TextElideMode.ElideMiddle)  # long names often differ at the end
        self.setTabKeyNavigation(False)
        self.setAlternatingRowColors(True)
        self.setIconSize(QSize(10, 10))
        self.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        header = self.horizontalHeader()
        header.setHighlightSections(False)
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.setSortIndicatorClearable(True)
        self.setSortingEnabled(True)
        self.set_rows(())
        self.verticalScrollBar().valueChanged.connect(self._fit_rows)
        header.sortIndicatorChanged.connect(self._fit_rows)

    def set_rows(self, rows: Sequence[Row], columns: Sequence[Column] | None = None) -> None:
        self.source.set_rows(rows, columns)
        longest = [self._longest_texts(index) for index in range(len(self.source.columns))]
        self._wanted = [self._wanted_width(index, texts) for index, texts in enumerate(longest)]
        self._least = [self._least_width(index, texts) for index, texts in enumerate(longest)]
        self._fit_columns()

    def set_search(self, text: str) -> None:
        self.source.set_search(text)
        self._fit_rows()

    def height_for(self, rows: int) -> int:
        """That shows the headings and this many rows, with no scrolling."""
        body = sum(map(self.rowHeight, range(min(rows, len(self.source.order)))))
        too_wide = sum(map(min, self._wanted, self._least)) > self.viewport().width()
        bar = self.horizontalScrollBar().sizeHint().height() * too_wide
        return body + bar + self.horizontalHeader().sizeHint().height() + 2 * self.frameWidth()

    def selected_rows(self) -> list[int]:
        return [self.source.order[place] for place in self._selected_places()]

    def as_text(self, selected_only: bool = False) -> str:
        """Tab-separated with a header, as spreadsheets paste it."""
        source = self.source
        titles = [copied_text(Column(""), column.title) for column in source.columns]
        chosen = (selected_only and self.selected_rows()) or source.order
        lines = (map(copied_text, source.columns, source.rows[index]) for index in chosen)
        return tab_separated([titles, *lines])

    def copy(self) -> None:
        """The selected rows, or all of them if none is."""
        QApplication.clipboard().setText(self.as_text(selected_only=True))

    def copy_all(self) -> None:
        QApplication.clipboard().setText(self.as_text())

    def add_own_actions(self, menu: QMenu) -> None:
        menu.addAction("Copy selected rows", self.copy).setEnabled(bool(self.selected_rows()))

    @guarded
    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Copy):
            self.copy()
        else:
            super().keyPressEvent(event)

    @guarded
    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addActions(self.actions())
        menu.addSeparator()
        self.add_own_actions(menu)
        menu.addAction("Copy table", self.copy_all)
        menu.popup(event.globalPos())

    @guarded
    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_columns()

    @guarded
    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.source.order:
            text = "Nothing matches the search." if self.source.rows else self.empty_text
            flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
            with QPainter(self.viewport()) as painter:
                painter.setPen(QColor(theme.current().muted))
                painter.drawText(self.viewport().rect().adjusted(12, 4, -12, -4), flags, text)

    def _selected_places(self) -> list[int]:
        spans = self.selectionModel().selection()
        ranges = (spans.at(index) for index in range(spans.count()))
        return sorted({place for span in ranges for place in range(span.top(), span.bottom() + 1)})

    def _longest_texts(self, index: int) -> list[str]:
        column, rows = self.source.columns[index], self.source.rows
        step = max(len(rows) // (_NUMBERS_MEASURED if column.format else _TEXTS_MEASURED), 1)
        return sorted({column.text(row[index]) for row in rows[::step]}, key=len)[-5:]

    def _wanted_width(self, index: int, longest: list[str]) -> int:
        column = self.source.columns[index]
        texts = [*column.title.split("\n"), *longest, *column.choices]
        widths = map(self.fontMetrics().horizontalAdvance, texts)
        return max(widths) + _PADDING + _SWATCH_WIDTH * column.swatch

    def _ornament_width(self, index: int) -> int:
        """The part of a column's wanted width that it can do without."""
        return 0

    def _least_width(self, index: int, longest: list[str]) -> int:
        """Names may take two lines. Figures never give way."""
        column, metrics = self.source.columns[index], self.fontMetrics()
        if column.format or column.choices:
            return self._wanted[index]
        names = max((two_line_width(metrics, text[:80]) for text in longest), default=0)
        title = max(map(metrics.horizontalAdvance, column.title.split("\n")))
        least = max(min(names, _WIDEST_WRAPPED), title) + _PADDING + _SWATCH_WIDTH * column.swatch
        return max(least, _NARROWEST_TEXT)

    def _fit_columns(self) -> None:
        """Ornaments, then one column of names, give way before the table scrolls sideways."""
        widths, columns = list(self._wanted), self.source.columns
        if len(widths) != len(columns):  # a change of columns resizes before they are measured
            return
        for index in range(len(widths)):
            lacking = max(sum(widths) - self.viewport().width(), 0)
            widths[index] -= min(self._ornament_width(index), lacking)
        spare = self.viewport().width() - sum(widths)
        gives = [max(width - least, 0) for width, least in zip(widths, self._least, strict=True)]
        self._narrowed = None
        if spare >= 0:
            widths = [width + spare // len(widths) for width in widths]
        elif max(gives) >= -spare or sum(gives) == max(gives) > 0:
            self._narrowed = gives.index(max(gives))
            widths[self._narrowed] -= min(max(gives), -spare)
        else:
            widths = [min(width, _WIDEST_TEXT) for width in widths]
        for index, width in enumerate(widths):
            self.setColumnWidth(index, width)
        self._fit_rows()

    @Slot()
    def _fit_rows(self) -> None:
        """A name that its column would cut gets a second line. Rows far out of sight wait."""
        source, index, metrics = self.source, self._narrowed, self.fontMetrics()
        if index is None and not self._has_tall_rows:
            return
        self._has_tall_rows = True
        if self.wordWrap() != (index is not None):
            self.setWordWrap(index is not None)
        usual, first = self.verticalHeader().defaultSectionSize(), max(self.rowAt(0), 0)
        for place, row in enumerate(source.order[first : first + _ROWS_FITTED], first):
            cut = index is not None and self._is_cut(source.rows[row], index)
            self.setRowHeight(place, usual + metrics.lineSpacing() * cut)

    def _is_cut(self, row: Row, index: int) -> bool:
        if index >= len(self.source.columns):  # the columns are changing
            return False
        column = self.source.columns[index]
        room = self.columnWidth(index) - _CELL_MARGINS - _SWATCH_WIDTH * column.swatch
        return self.fontMetrics().horizontalAdvance(column.text(row[index])) > room


def tab_separated(lines: Iterable[Iterable[str]]) -> str:
    text = io.StringIO()
    csv.writer(text, delimiter="\t", lineterminator="\n").writerows(lines)
    return text.getvalue()
