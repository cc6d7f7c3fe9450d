"""Bars drawn in a table's cells, so that the figures can still be sorted and copied."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen
from PySide6.QtWidgets import QStyledItemDelegate, QStyleOptionViewItem

from portsel_gui.ui import theme
from portsel_gui.ui.widgets.table import Table
from portsel_gui.ui.widgets.table_model import Index

_THICKNESS, _MARGIN, _LEAST_BAR = 8, 6, 56


class Bar(NamedTuple):
    value: float
    name: str  # gives the colour
    marks: tuple[float, ...] = ()  # limits, drawn across the bar


class BarCells(QStyledItemDelegate):
    """Draws a bar beside the figure in each cell of one column."""

    def __init__(self, table: Table, column: int) -> None:
        super().__init__(table)
        self._table, self._span = table, (0.0, 1.0)
        self._bars: Sequence[Bar] = ()
        table.setItemDelegateForColumn(column, self)

    def set_bars(self, bars: Sequence[Bar], also_fit: Sequence[float] = ()) -> None:
        """One for each row. `also_fit` puts two columns on one scale."""
        values = [0.0, *also_fit, *(value for bar in bars for value in (bar.value, *bar.marks))]
        finite = list(filter(math.isfinite, values))
        self._bars, self._span = bars, (min(finite), max(finite) or 1.0)

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        super().paint(painter, option, index)
        bar = self._bars[self._table.source.order[index.row()]]
        figure = self._table.fontMetrics().horizontalAdvance("100.00%")
        room = QRectF(option.rect).adjusted(_MARGIN, 0, -figure - _MARGIN, 0)
        if room.width() < 10 or not math.isfinite(bar.value):
            return
        low, high = self._span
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


class BarTable(Table):
    def add_bars(self, column: int) -> BarCells:
        return BarCells(self, column)

    def _wanted_width(self, index: int) -> int:
        has_bars = isinstance(self.itemDelegateForColumn(index), BarCells)
        return super()._wanted_width(index) + _LEAST_BAR * has_bars
