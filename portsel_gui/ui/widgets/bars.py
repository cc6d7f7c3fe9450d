"""Bars drawn in a table's cells, so that the figures can still be sorted and copied."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem

from portsel_gui.ui.runtime.guard import guarded
from portsel_gui.ui.style import theme
from portsel_gui.ui.widgets.table import Column, Table
from portsel_gui.ui.widgets.table_model import Index, Row

_THICKNESS, _MARGIN, _LEAST_BAR = 8, 6, 56


class Bar(NamedTuple):
    value: float
    name: str  # gives the colour
    marks: tuple[float, ...] = ()  # drawn across the bar


class BarTable(Table):
    """Draws a bar beside each figure of one column. Set `bars`, one for each row, first."""

    def __init__(
        self, name: str, column: int, columns: Sequence[Column] = (), empty_text: str = ""
    ) -> None:
        self._bar_column, self.span = column, (0.0, 1.0)
        self.bars: Sequence[Bar] = ()
        super().__init__(name, columns, empty_text)
        self.setItemDelegateForColumn(column, _BarCells(self))

    def set_rows(self, rows: Sequence[Row], columns: Sequence[Column] | None = None) -> None:
        values = (value for bar in self.bars for value in (bar.value, *bar.marks))
        finite = [0.0, *filter(math.isfinite, values)]
        self.span = (min(finite), max(finite) or 1.0)
        super().set_rows(rows, columns)

    def _wanted_width(self, index: int, longest: list[str]) -> int:
        return super()._wanted_width(index, longest) + self._ornament_width(index)

    def _ornament_width(self, index: int) -> int:
        return _LEAST_BAR * (index == self._bar_column)


class _BarCells(QStyledItemDelegate):
    def __init__(self, table: BarTable) -> None:
        super().__init__(table)
        self._table = table

    @guarded
    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        bar = self._table.bars[self._table.source.order[index.row()]]
        figure = self._table.fontMetrics().horizontalAdvance("100.00%")
        room = QRectF(option.rect).adjusted(_MARGIN, 0, -figure - _MARGIN, 0)
        if room.width() < 10 or not math.isfinite(bar.value):
            return
        low, high = self._table.span
        middle = room.center().y()

        def place(value: float, rise: float) -> QPointF:
            return QPointF(room.left() + room.width() * (value - low) / (high - low), middle + rise)

        body = QRectF(place(0, -_THICKNESS / 2), place(bar.value, _THICKNESS / 2)).normalized()
        painter.save()
        painter.fillRect(body, QColor(theme.asset_colour(bar.name)))
        painter.setPen(QPen(QColor(theme.current().text), 2, c=Qt.PenCapStyle.FlatCap))
        for mark in bar.marks:
            painter.drawLine(place(mark, -_THICKNESS), place(mark, _THICKNESS))
        painter.restore()
