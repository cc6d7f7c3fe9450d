"""Views of an import: the figures as understood, its assets and columns, the file as written."""

import math
from collections.abc import Sequence

import numpy as np
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QTabWidget

from portsel_gui.model.data.dataset import Dataset
from portsel_gui.model.data.options import PERIODS_PER_YEAR
from portsel_gui.ui.importing.column_list import ColumnList
from portsel_gui.ui.importing.job import Attempt
from portsel_gui.ui.state.units import Units, percent_text
from portsel_gui.ui.widgets.sheet import Sheet
from portsel_gui.ui.widgets.table import Column, Table
from portsel_gui.ui.widgets.table_model import Edit
from portsel_gui.ui.widgets.wrapping import wrapped_heading

_ASSETS_SHOWN, _ROWS_AT_EACH_END = 40, 100
_USE, _OWN = 1, 5


class Preview(QTabWidget):
    use_changed = Signal(object)  # whether each of some assets is used, by name
    own_returns_typed = Signal(object)  # the text for each of some assets, by name

    def __init__(self) -> None:
        super().__init__()
        self.figures = Table("Figures as understood", empty_text="Nothing is read yet.")
        self.assets = Sheet("Assets", empty_text="Nothing is read yet.")
        self.cells = Table("File as written", empty_text="Nothing is read yet.")
        self.columns = ColumnList()
        self.addTab(self.figures, "As understood")
        self.addTab(self.assets, "Assets")
        self.addTab(self.columns, "Columns")
        self.addTab(self.cells, "As written")
        for table in (self.figures, self.cells):
            table.setSortingEnabled(False)
        self.assets.horizontalHeader().setTextElideMode(Qt.TextElideMode.ElideNone)
        self.assets.source.edited.connect(self._edited)
        self._dataset: Dataset | None = None

    def show_attempt(self, attempt: Attempt) -> None:
        dataset, cells = attempt.dataset, attempt.watcher.cells
        if dataset is not self._dataset:
            self.figures.set_rows(*(_figures(dataset) if dataset else ((), ())))
        self.assets.set_rows(*_assets(attempt))
        columns = [
            Column(f"Column {number + 1}") for number in range(len(cells[0]) if cells else 0)
        ]
        rows = [(line, *row) for line, row in zip(attempt.watcher.lines, cells, strict=True)]
        self.cells.set_rows(rows, [Column("Line"), *columns])
        self.setTabVisible(self.indexOf(self.cells), bool(cells))
        offered, picks = list(attempt.watcher.columns.values()), attempt.read_options.columns
        self.columns.show_columns(offered, by_user=bool(picks))
        at, used = self.indexOf(self.columns), sum(offer.used for offer in offered)
        self.setTabVisible(at, len(offered) > 1 or (bool(picks) and bool(cells)))
        self.setTabText(at, f"Columns ({used:,} of {len(offered):,})")
        if dataset is None and cells and self.currentWidget() is not self.columns:
            self.setCurrentWidget(self.cells)
        elif dataset and self._dataset is None and self.currentWidget() is self.cells:
            self.setCurrentWidget(self.figures)
        self._dataset = dataset

    def _edited(self, edits: Sequence[Edit]) -> None:
        rows = self.assets.source.rows
        if used := {rows[row][0]: text == "Yes" for row, at, text in edits if at == _USE}:
            self.use_changed.emit(used)
        if typed := {rows[row][0]: text for row, at, text in edits if at == _OWN}:
            self.own_returns_typed.emit(typed)


def periods_per_year(attempt: Attempt) -> float | None:
    if attempt.market:
        return attempt.market.periods_per_year
    frequency = attempt.dataset and attempt.dataset.frequency
    return PERIODS_PER_YEAR.get(attempt.estimate_options.resample or frequency or "")


def _plain(value: float) -> str:
    return "" if math.isnan(value) else f"{value:,.8g}"


def _return(value: float) -> str:
    return "" if math.isnan(value) else percent_text(value)


def _figures(dataset: Dataset) -> tuple[list[tuple[object, ...]], list[Column]]:
    """Both ends of the history, for the first assets."""
    names, total = dataset.names[:_ASSETS_SHOWN], len(dataset.values)
    shown = sorted({*range(total)[:_ROWS_AT_EACH_END], *range(total)[-_ROWS_AT_EACH_END:]})
    if dataset.kind == "moments":
        corner, labels = "Covariance", [dataset.names[row] for row in shown]
    elif dataset.dates is None:
        corner, labels = "Period", [str(row + 1) for row in shown]
    else:
        corner, labels = "Date", [str(dataset.dates[row]) for row in shown]
    values = dataset.values[shown, : len(names)].tolist()
    rows: list[tuple[object, ...]] = [(a, *b) for a, b in zip(labels, values, strict=True)]
    if len(shown) < total:
        rows.insert(_ROWS_AT_EACH_END, ("…",) * (len(names) + 1))
    style = _return if dataset.kind == "returns" else _plain
    # With a format, a column is never narrowed, and a date is no use with its end cut off.
    first = Column(corner) if dataset.kind == "moments" else Column(corner, str)
    columns = [first, *(Column(wrapped_heading(name), style, name) for name in names)]
    if more := len(dataset.names) - len(names):
        columns.append(Column(f"and {more:,} more", str))
        rows = [(*row, "…") for row in rows]
    return rows, columns


def _assets(attempt: Attempt) -> tuple[list[tuple[object, ...]], list[Column]]:
    dataset, market, options = attempt.dataset, attempt.market, attempt.estimate_options
    units = Units(periods_per_year(attempt))
    columns = [
        Column("Asset"),
        Column("Used", tip="Double-click to change.", editable=True, choices=("Yes", "No")),
        Column("Figures", "{:,}".format, "How many the data has for this asset."),
        Column(f"Expected return\n{units.per}", percent_text),
        Column(f"Volatility\n{units.per}", percent_text),
        Column(f"Your own return\n{units.per}", percent_text, "Type to replace it.", editable=True),
    ]
    if dataset is None:
        return [], columns
    times, excluded = units.periods_per_year or 1, set(options.exclude)
    scale = 1 if options.own_returns_per == "year" else times
    counts = np.count_nonzero(dataset.values == dataset.values, axis=0).tolist()
    estimates = {}
    if market:
        pairs = zip(
            (market.mean * times).tolist(), (market.volatility * times**0.5).tolist(), strict=True
        )
        estimates = dict(zip(market.names, pairs, strict=True))
    rows: list[tuple[object, ...]] = []
    for name, figures in zip(dataset.names, counts, strict=True):
        use = (
            "No" if name in excluded else "Too short" if market and name not in estimates else "Yes"
        )
        own = options.own_returns[name] * scale if name in options.own_returns else None
        history = None if dataset.kind == "moments" else figures
        rows.append((name, use, history, *estimates.get(name, (None, None)), own))
    return rows, columns
