"""Finds what a window cuts short, overlaps or squeezes flat."""

from itertools import combinations

from PySide6.QtCore import QRect, QRectF, QSize, Qt
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractScrollArea,
    QComboBox,
    QLabel,
    QLineEdit,
    QSplitterHandle,
    QTabBar,
    QWidget,
)

from portsel_gui.ui.plots.base import Plot
from portsel_gui.ui.widgets.table import Table

SMALL_SCREEN = QSize(1280, 650)  # 1280×720, less a title bar and a task bar
_COMBO_FRAME, _CELL_FRAME, _HEADING_FRAME, _FIELD_FRAME = 34, 6, 10, 10  # pixels, not for text
_LOWEST_PLOT = 60  # pixels between a plot's axes


def clipped(window):
    found = []
    if window.size().boundedTo(SMALL_SCREEN) != window.size():
        found.append(f"the window, at {window.width()}×{window.height()}")
    for each in window.findChildren(QWidget):
        if each.window() is window and each.isVisible():
            found += [*_out_of_place(each), *_cut_in(each)]
    return found


def _name(widget):
    text = widget.text() if isinstance(widget, QLabel | QAbstractButton) else ""
    return text or widget.accessibleName() or type(widget).__name__


def _out_of_place(widget):
    parent = widget.parentWidget()
    scrolls = isinstance(parent.parentWidget(), QAbstractScrollArea)
    inside = parent.rect().contains(widget.geometry()) or widget.size().isEmpty()
    if scrolls and widget.width() > parent.width():
        yield f"{_name(widget)} is wider than its scrolled area"
    elif not (inside or scrolls or isinstance(widget, QSplitterHandle)):
        yield f"{_name(widget)} sticks out of {_name(parent)}"
    if widget.layout():
        children = [x for x in widget.children() if isinstance(x, QWidget) and not x.isWindow()]
        for one, other in combinations(filter(QWidget.isVisible, children), 2):
            if one.geometry().intersects(other.geometry()) and not _is_grip(one, other):
                yield f"{_name(one)} overlaps {_name(other)}"


def _is_grip(*widgets):
    return any(each.inherits("QSizeGrip") for each in widgets)


def _cut_in(widget):
    width_of = widget.fontMetrics().horizontalAdvance
    if isinstance(widget, QLabel) and widget.wordWrap():
        if widget.text() and widget.heightForWidth(widget.width()) > widget.height():
            yield widget.text()
    elif isinstance(widget, QLabel):
        too_low = widget.text() and widget.height() < widget.fontMetrics().height()
        if too_low or max(map(width_of, widget.text().split("\n"))) > widget.width():
            yield widget.text()
    elif isinstance(widget, QComboBox):
        if width_of(widget.currentText()) > widget.width() - _COMBO_FRAME:
            yield widget.currentText()
    elif isinstance(widget, QLineEdit):
        if (
            width_of(text := widget.text() or widget.placeholderText())
            > widget.width() - _FIELD_FRAME
        ):
            yield text
    elif isinstance(widget, QAbstractButton):
        if len(widget.text()) > 1 and widget.sizeHint().width() > widget.width():
            yield widget.text()
    elif isinstance(widget, QTabBar):
        if widget.sizeHint().width() > widget.width():
            yield f"the tabs from {widget.tabText(0)} on"
    elif isinstance(widget, Table):
        yield from _cut_in_table(widget)
    elif isinstance(widget, Plot) and widget.view.isVisible():
        yield from _cut_in_plot(widget)


def _cut_in_table(table):
    metrics, source = table.fontMetrics(), table.source
    if source.order and table.viewport().height() < table.rowHeight(0):
        yield f"{_name(table)} has no room for a row"
    wrapping = Qt.TextFlag.TextWordWrap if table.wordWrap() else Qt.TextFlag.TextSingleLine
    for at, column in enumerate(source.columns):
        lines, width = column.title.split("\n"), table.columnWidth(at)
        widest = max(map(metrics.horizontalAdvance, lines))
        if "…" in column.title or widest > width - _HEADING_FRAME:
            yield column.title
        for place, row in enumerate(source.order):
            room = QRect(0, 0, width - _CELL_FRAME, table.rowHeight(place))
            needed = metrics.boundingRect(room, wrapping, text := column.text(source.rows[row][at]))
            if needed.width() > room.width() or needed.height() > room.height():
                yield text


def _cut_in_plot(plot):
    if plot.item.getViewBox().height() < _LOWEST_PLOT:
        yield f"{_name(plot)} is flat"
    if plot.legend.heightForWidth(plot.legend.width()) > plot.legend.height():
        yield plot.legend.accessibleName()
    for ticks in plot.item.getAxis("left")._tickLevels or ():
        yield from (name for _, name in ticks if "…" in name)
    for side in ("left", "bottom"):
        label = plot.item.getAxis(side).label
        margin = label.document().documentMargin()
        text = label.sceneBoundingRect().adjusted(margin, margin, -margin, -margin)
        if label.isVisible() and not QRectF(plot.view.rect()).adjusted(-2, -2, 2, 2).contains(text):
            yield label.toPlainText()
