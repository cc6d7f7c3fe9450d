"""A file's cells, with each column's role over it and each row's beside it."""

from typing import Any

from PySide6.QtCore import (
    QAbstractTableModel,
    QModelIndex,
    QPersistentModelIndex,
    QSize,
    Qt,
    QTimer,
    Signal,
)
from PySide6.QtGui import QColor, QFont, QResizeEvent, QShowEvent
from PySide6.QtWidgets import QAbstractItemView, QComboBox, QHeaderView, QTableView

from portsel_gui.files.tables.reading import TableReading
from portsel_gui.files.tables.roles import NAMED, UNITS, TableKind
from portsel_gui.ui.runtime.guard import guarded, guarded_or
from portsel_gui.ui.style import theme
from portsel_gui.ui.widgets.basics import describe, plain_tip

Index = QModelIndex | QPersistentModelIndex
_ROLE = Qt.ItemDataRole
_USES = {"cash": "Cash", "total": "Total", "lot": "Lot", "ignore": "Left out"}
_MOST_COLUMNS, _WIDEST = 200, 280


class CellsView(QTableView):
    role_chosen = Signal(int, str)  # a column from 0, and its role; "" to have it detected

    def __init__(self, kind: TableKind) -> None:
        super().__init__()
        self.kind, self.cells = kind, _Cells()
        self.boxes: list[QComboBox] = []
        describe(self, "The file's cells")
        self.setHorizontalHeader(_RoleHeader(self))
        self.setModel(self.cells)
        self.setSelectionBehavior(QAbstractItemView.SelectionBehavior.SelectRows)
        self.setHorizontalScrollMode(QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 11)
        self.setCornerButtonEnabled(False)
        self.setStyleSheet(
            "QTableCornerButton::section { background: palette(base); border: none; }"
        )
        self.verticalHeader().setHighlightSections(False)
        self.horizontalHeader().sectionResized.connect(self._place_boxes)

    def show_reading(
        self, reading: TableReading, columns: dict[int, str], rows: dict[int, str]
    ) -> None:
        """`columns` and `rows` are the user's choices, by number from 1 and by line."""
        before = self.cells.reading
        moved = before is None or (before.sheet, before.header) != (reading.sheet, reading.header)
        scrolled = [
            (bar, bar.value()) for bar in (self.horizontalScrollBar(), self.verticalScrollBar())
        ]
        self.cells.show(reading, rows)
        while len(self.boxes) < self.cells.columnCount():
            self.boxes.append(self._new_box(len(self.boxes)))
        for column, box in enumerate(self.boxes[: self.cells.columnCount()]):
            role = columns.get(column + 1) or reading.column_roles.get(column, "ignore")
            box.setCurrentIndex(box.findData(role))
            font = QFont(self.font())
            font.setBold(role != "ignore")
            box.setFont(font)
            heading = self.cells.heading(column) or f"column {column + 1}"
            describe(box, f"Role of {heading}", f"What {heading} holds.")
            self.setColumnWidth(column, self._width(column, box.currentText()))
        self.updateGeometries()
        for bar, value in scrolled:
            bar.setValue(0 if moved else value)
        if moved:
            self._scroll_to_table()
        self._place_boxes()

    def selected_lines(self) -> list[int]:
        return sorted(
            self.cells.line(index.row()) for index in self.selectionModel().selectedRows()
        )

    @guarded
    def scrollContentsBy(self, dx: int, dy: int) -> None:
        super().scrollContentsBy(dx, dy)
        self._place_boxes()

    @guarded
    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._place_boxes()

    @guarded
    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        QTimer.singleShot(0, self, self._scroll_to_table)  # once the layout has sized it

    def _scroll_to_table(self) -> None:
        """Past a long preamble."""
        if self.cells.reading and self.cells.reading.header > 3:
            top = self.cells.index(self.cells.reading.header, 0)
            self.scrollTo(top, QAbstractItemView.ScrollHint.PositionAtTop)

    def _new_box(self, column: int) -> QComboBox:
        box = QComboBox(self.horizontalHeader().viewport())
        for role in self.kind.roles:
            box.addItem(role.title, role.name)
            for unit in role.units:
                box.addItem(f"{role.title} {UNITS[unit]}", f"{role.name}:{unit}")
        box.insertSeparator(box.count())
        box.addItem("As detected", "")
        box.setMaxVisibleItems(box.count())
        box.view().setMinimumWidth(box.view().sizeHintForColumn(0) + 30)
        box.activated.connect(lambda at: self.role_chosen.emit(column, box.itemData(at)))
        return box

    def _width(self, column: int, role: str) -> int:
        metrics, grid = self.fontMetrics(), self.cells.reading and self.cells.reading.grid
        rows = list(self.cells.reading.row_uses)[:40] if self.cells.reading else []
        # A footnote fills one cell of its row, and should not widen that column.
        cells = (
            [grid.cell(row, column) for row in rows if grid.kinds[row, 1:].any()] if grid else []
        )
        widest = max(map(metrics.horizontalAdvance, [self.cells.heading(column), *cells]))
        return max(min(widest + 18, _WIDEST), round(1.12 * metrics.horizontalAdvance(role)) + 42)

    def _place_boxes(self) -> None:
        header = self.horizontalHeader()
        for column, box in enumerate(self.boxes):
            box.setVisible(column < header.count())
            left, height = header.sectionViewportPosition(column), box.sizeHint().height()
            box.setGeometry(left + 2, 3, header.sectionSize(column) - 4, height)


class _RoleHeader(QHeaderView):
    """Leaves room over each heading for its list of roles."""

    def __init__(self, view: QTableView) -> None:
        super().__init__(Qt.Orientation.Horizontal, view)
        self.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignBottom)
        self.setTextElideMode(Qt.TextElideMode.ElideRight)

    @guarded_or(QSize())
    def sizeHint(self) -> QSize:
        return QSize(super().sizeHint().width(), 2 * self.fontMetrics().height() + 24)


class _Cells(QAbstractTableModel):
    def __init__(self) -> None:
        super().__init__()
        self.reading: TableReading | None = None
        self.chosen: dict[int, str] = {}

    def show(self, reading: TableReading, chosen: dict[int, str]) -> None:
        self.beginResetModel()
        self.reading, self.chosen = reading, dict(chosen)
        self.endResetModel()

    def heading(self, column: int) -> str:
        reading = self.reading
        if reading is None or reading.grid is None or reading.header < 0:
            return ""
        return reading.grid.cell(reading.header, column)

    def line(self, row: int) -> int:
        assert self.reading is not None and self.reading.grid is not None
        return int(self.reading.grid.lines[row])

    def use(self, row: int) -> str:
        assert self.reading is not None
        chosen = self.chosen.get(self.line(row), "")
        if row == self.reading.header:
            return "Headings"
        if chosen.startswith(NAMED):
            return f"As {chosen.removeprefix(NAMED)}"
        use = self.reading.row_uses.get(row, "remark") if chosen != "ignore" else chosen
        if use == "holding":
            return "Holding" if "cash" in self.reading.kind.row_roles else "Asset"
        return _USES.get(use, use and "Not used")

    @guarded_or(0)
    def rowCount(self, parent: Index | None = None) -> int:
        return self.reading.grid.height if self.reading and self.reading.grid else 0

    @guarded_or(0)
    def columnCount(self, parent: Index | None = None) -> int:
        grid = self.reading and self.reading.grid
        return min(grid.width, _MOST_COLUMNS) if grid else 0

    @guarded_or(None)
    def headerData(
        self, at: int, orientation: Qt.Orientation, role: int = _ROLE.DisplayRole
    ) -> Any:
        if role != _ROLE.DisplayRole:
            return None
        if orientation == Qt.Orientation.Horizontal:
            return self.heading(at) or f"Column {at + 1}"
        digits = len(str(self.line(self.rowCount() - 1)))
        number = str(self.line(at)).rjust(digits, "\N{FIGURE SPACE}")
        return f"{number}   {self.use(at)} "

    @guarded_or(None)
    def data(self, index: Index, role: int = _ROLE.DisplayRole) -> Any:
        reading, row, column = self.reading, index.row(), index.column()
        assert reading is not None and reading.grid is not None
        if role == _ROLE.DisplayRole:
            return reading.grid.cell(row, column)
        if role == _ROLE.ToolTipRole:
            return plain_tip(reading.grid.cell(row, column))
        if role == _ROLE.TextAlignmentRole and reading.grid.numeric[row, column]:
            return Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
        counts = (
            reading.row_uses.get(row) in ("holding", "cash", "") and self.use(row) != "Left out"
        )
        if role == _ROLE.ForegroundRole and not (counts and column in reading.column_roles):
            return QColor(theme.current().muted)
        if role == _ROLE.BackgroundRole and not counts:
            return QColor(theme.current().window)
        if role == _ROLE.FontRole and self.use(row) == "Left out":
            font = QFont()
            font.setStrikeOut(True)
            return font
        return None
