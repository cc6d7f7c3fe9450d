"""Rows of plain values, sorted and searched in Python: a Qt proxy would call back per cell."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from PySide6.QtCore import (
    QAbstractTableModel,
    QLocale,
    QModelIndex,
    QPersistentModelIndex,
    Qt,
    Signal,
)
from PySide6.QtGui import QColor

from portsel_gui.files.export.csv_writer import protect_text
from portsel_gui.ui.runtime.guard import guarded, guarded_or
from portsel_gui.ui.style import theme
from portsel_gui.ui.widgets.basics import plain_tip

Index = QModelIndex | QPersistentModelIndex
Row = Sequence[Any]

_Role = Qt.ItemDataRole
_DISPLAY, _EDIT, _TIP = int(_Role.DisplayRole), int(_Role.EditRole), int(_Role.ToolTipRole)
_ALIGN, _SWATCH = int(_Role.TextAlignmentRole), int(_Role.DecorationRole)
_INK = int(_Role.ForegroundRole)
_LEFT = Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_READ_ONLY = Qt.ItemFlag.ItemIsEnabled | Qt.ItemFlag.ItemIsSelectable
_EDITABLE = _READ_ONLY | Qt.ItemFlag.ItemIsEditable
_NO_PARENT = QModelIndex()
_NAMING_COLUMNS = 2  # at most, as in a grouping and a group


@dataclass(frozen=True)
class Column:
    """A column of text, or, with a `format`, of numbers. None is an empty cell."""

    title: str
    format: Callable[[Any], str] | None = None
    tip: str = ""
    swatch: bool = False  # shows the colour of the asset that the cell names
    editable: bool = False
    choices: tuple[str, ...] = ()  # edited through a list

    def text(self, value: Any) -> str:
        if value is None:
            return ""
        return self.format(value) if self.format and not isinstance(value, str) else str(value)


class Edit(NamedTuple):
    row: int  # as given, however the rows are sorted
    column: int
    text: str


def copied_text(column: Column, value: object) -> str:
    """As a spreadsheet takes it: numbers in the region's form, and no name as a formula."""
    text = column.text(value).replace("\n", " ")
    if isinstance(value, str) or not column.format:
        return protect_text(text)
    return text.replace(",", "").replace(".", QLocale().decimalPoint())


class TableModel(QAbstractTableModel):
    edited = Signal(object)  # the Edits of one action

    def __init__(self, columns: Sequence[Column]) -> None:
        super().__init__()
        self.columns = tuple(columns)
        self.has_entries = any(column.editable for column in self.columns)
        self.rows: Sequence[Row] = ()
        self.order: list[int] = []  # the rows on show, as indices into `rows`
        self._search, self._sorted_by, self._descending = "", -1, False

    def set_rows(self, rows: Sequence[Row], columns: Sequence[Column] | None = None) -> None:
        """Keeps the selection and the scroll position when the same rows merely change value."""
        same_columns = columns is None or tuple(columns) == self.columns
        if same_columns and self.order and self._arranged(rows) == self.order:
            self._replace_values(rows)
            return
        self.beginResetModel()
        self.columns = self.columns if columns is None else tuple(columns)
        self.has_entries = any(column.editable for column in self.columns)
        self.rows, self.order = rows, self._arranged(rows)
        self.endResetModel()

    def update_in_place(self, rows: Sequence[Row], columns: Sequence[Column] | None) -> None:
        """Takes new values without moving a row, if these are the rows that are on show."""
        titles = [[column.title for column in each] for each in (columns or (), self.columns)]
        if len(rows) != len(self.rows) or (columns is not None and titles[0] != titles[1]):
            return
        names = [at for at, each in enumerate(self.columns) if not (each.editable or each.format)]
        pairs = zip(rows, self.rows, strict=True)
        if all(new[at] == old[at] for new, old in pairs for at in names[:_NAMING_COLUMNS]):
            self._replace_values(rows)

    def cell_name(self, row: int, column: int) -> str:
        pairs = zip(self.columns[:_NAMING_COLUMNS], self.rows[row], strict=False)
        names = [str(value) for each, value in pairs if not (each.editable or each.format)]
        title = " ".join(self.columns[column].title.split())
        return f"{title} of {names[-1]}" if names else title

    def set_search(self, text: str) -> None:
        self._search = text.strip().casefold()
        self._rearrange()

    @guarded
    def sort(self, column: int, order: Qt.SortOrder = Qt.SortOrder.AscendingOrder) -> None:
        self._sorted_by, self._descending = column, order == Qt.SortOrder.DescendingOrder
        self._rearrange()

    @guarded_or(0)
    def rowCount(self, parent: Index = _NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.order)

    @guarded_or(0)
    def columnCount(self, parent: Index = _NO_PARENT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    @guarded
    def data(self, index: Index, role: int = _DISPLAY) -> Any:
        if role not in (_DISPLAY, _EDIT, _TIP, _ALIGN, _SWATCH, _INK):
            return None
        column = self.columns[index.column()]
        if role == _INK:  # beside figures to type, those that are only for reading stand back
            fixed = self.has_entries and column.format and not column.editable
            return QColor(theme.current().muted) if fixed else None
        if role == _ALIGN:
            return _RIGHT if column.format else _LEFT
        value = self.rows[self.order[index.row()]][index.column()]
        if role == _SWATCH:
            return QColor(theme.asset_colour(value)) if column.swatch and value else None
        return plain_tip(column.text(value)) if role == _TIP else column.text(value)

    @guarded
    def headerData(self, section: int, orientation: Qt.Orientation, role: int = _DISPLAY) -> Any:
        if role not in (_DISPLAY, _TIP, _ALIGN) or orientation != Qt.Orientation.Horizontal:
            return None
        if section >= len(self.columns):
            return None
        column = self.columns[section]
        if role == _ALIGN:
            return _RIGHT if column.format else _LEFT
        return column.title if role == _DISPLAY else plain_tip(column.tip or column.title)

    @guarded_or(_READ_ONLY)
    def flags(self, index: Index) -> Qt.ItemFlag:
        editable = index.isValid() and self.columns[index.column()].editable
        return _EDITABLE if editable else _READ_ONLY

    @guarded_or(False)
    def setData(self, index: Index, value: Any, role: int = _EDIT) -> bool:
        if value != self.data(index):
            self.edited.emit([Edit(self.order[index.row()], index.column(), str(value))])
        return True

    def _replace_values(self, rows: Sequence[Row]) -> None:
        self.rows = rows
        last = self.index(len(self.order) - 1, len(self.columns) - 1)
        self.dataChanged.emit(self.index(0, 0), last)

    def _rearrange(self) -> None:
        self.beginResetModel()
        self.order = self._arranged(self.rows)
        self.endResetModel()

    def _arranged(self, rows: Sequence[Row]) -> list[int]:
        order = list(range(len(rows)))
        if self._search:
            order = [index for index in order if self._matches(rows[index])]
        if not rows or not 0 <= self._sorted_by < len(rows[0]):
            return order
        keys = {index: _sort_key(rows[index][self._sorted_by]) for index in order}
        filled = {index: key for index, key in keys.items() if key is not None}
        blank = [index for index in order if index not in filled]
        return sorted(filled, key=filled.__getitem__, reverse=self._descending) + blank

    def _matches(self, row: Row) -> bool:
        return any(isinstance(cell, str) and self._search in cell.casefold() for cell in row)


def _sort_key(value: Any) -> tuple[float, str] | None:
    """Numbers before text, A2 before A10, and None for a cell with nothing in it."""
    if isinstance(value, str):
        padded = re.sub(r"\d+", lambda digits: digits[0].zfill(12), value.casefold())
        return (math.inf, padded) if value else None
    return None if value is None or math.isnan(value) else (value, "")
