"""What the Back-test tab shows of its results: a row for each rule, over plots and tables."""

from collections.abc import Sequence
from math import nan

from PySide6.QtCore import Signal, Slot
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QPlainTextEdit, QTabWidget, QWidget

from portsel_gui.engine.backtest import commentary, tables
from portsel_gui.engine.backtest.statistics import lines_of
from portsel_gui.engine.backtest.tables import Cell, Grid
from portsel_gui.model.backtest import Backtest
from portsel_gui.ui.dialogs.waiting import in_turn, let_window_catch_up
from portsel_gui.ui.plots.backtest import DrawdownPlot, ExpectedPlot, GrowthPlot, HoldingsPlot
from portsel_gui.ui.plots.pair import GrowthAndDrawdown
from portsel_gui.ui.runtime.guard import guarded
from portsel_gui.ui.runtime.turns import paint_later
from portsel_gui.ui.state.controls import with_controls
from portsel_gui.ui.widgets.basics import column
from portsel_gui.ui.widgets.table import Column, Table
from portsel_gui.ui.widgets.wrapping import wrapped_heading

# What fits beside the names in a small window; "All figures" has the rest.
_HEADLINE = ("Return", "Volatility", "Sharpe", "Worst", "Tracking")
_WITH_ERRORS = ("Return", "Sharpe")
_SHORTER = {"Worst drawdown": "Drawdown", "Tracking error": "Tracking", "Sharpe ratio": "Sharpe"}
_LOWEST = 230
_LEAST_ROWS, _MOST_ROWS, _ROOM_FOR_PAGES = 1, 10, 185
_ROOM_FOR_KEY = 11  # pixels that each line's name adds to the legend, on average


class _Figure(float):
    """Sorts and copies as its value, and reads with its standard error."""

    text = ""

    @classmethod
    def of(cls, cell: Cell) -> "_Figure":
        figure = cls(cell.value)
        figure.text = str(cell)
        return figure


class BacktestViews(QWidget):
    """`focus` is the rule that the holdings, the expectations and the notes are about."""

    focus_changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.backtests: Sequence[Backtest] = ()
        self.focus = 0
        self.headline = Table("Each rule's figures")
        self.headline.setSortingEnabled(False)
        self.headline.setSelectionMode(Table.SelectionMode.SingleSelection)
        self.headline.selectionModel().selectionChanged.connect(self._follow_selection)
        self.growth, self.drawdown = in_turn(GrowthPlot), in_turn(DrawdownPlot)
        self.holdings, self.expected = in_turn(HoldingsPlot), in_turn(ExpectedPlot)
        self.figures = Table("All figures")
        self.years = Table("Returns by year", empty_text="The data has no dates.")
        self.notes = QPlainTextEdit(readOnly=True)
        self.notes.setAccessibleName("Method, events and hindsight")
        self.pages = QTabWidget(self)
        let_window_catch_up()
        self.pages.setAccessibleName("Views of the back-test")
        pages = {
            "Growth": GrowthAndDrawdown(self.growth, self.drawdown),
            "By year": self.years,
            "Holdings": self.holdings,
            "Expected and realised": self.expected,
            "All figures": self.figures,
            "Notes": self.notes,
        }
        for title, page in pages.items():
            self.pages.addTab(page, title)
        self.pages.currentChanged.connect(lambda _: paint_later(self.pages))
        layout = column(self.headline, self.pages, spacing=2)
        layout.setStretch(1, 1)
        self.setLayout(layout)
        self.setMinimumHeight(_LOWEST)  # and not the headline's height, which follows ours

    def show_backtests(self, backtests: Sequence[Backtest], focus: int | None = None) -> None:
        """There is at least one, with at least one rebalance."""
        self.backtests = backtests
        self.focus = min(self.focus if focus is None else focus, len(backtests) - 1)
        figures = tables.figures_table(backtests, self.focus)
        _fill(self.figures, figures)
        _fill(self.years, tables.years_table(backtests, self.focus))
        self._show_headline(figures)
        self._show_focus()

    def set_focus(self, focus: int) -> None:
        self.headline.selectRow(focus)

    def _show_headline(self, figures: Grid) -> None:
        trading = "Costs" if any(each.cost.any() for each in self.backtests) else "Turnover"
        rows = [
            (title, [x if title.startswith(_WITH_ERRORS) else x._replace(error=nan) for x in cells])
            for title, cells in figures.rows
            if title.startswith((*_HEADLINE, trading))
        ]
        columns = [Column(_two_lines(title), _text, title) for title, _ in rows]
        cells = zip(*(map(_Figure.of, cells) for _, cells in rows), strict=True)
        lines = [[name, *own] for name, own in zip(figures.headings[1:], cells, strict=True)]
        table, focus = self.headline, self.focus
        table.set_rows(lines, [Column("Rule"), *columns])
        if len(self.backtests) > 1:
            table.selectRow(focus)
        self._fit_headline()

    @guarded
    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._fit_headline()

    def _fit_headline(self) -> None:
        """In a low window it scrolls, rather than flatten the plots."""
        heights = [self.headline.height_for(rows) for rows in range(_LEAST_ROWS, _MOST_ROWS + 1)]
        room = self.height() - _ROOM_FOR_PAGES - _ROOM_FOR_KEY * len(self.headline.source.rows)
        fitting = [each for each in heights if each <= room]
        self.headline.setFixedHeight(max(fitting, default=heights[0]))

    def _show_focus(self) -> None:
        lines, backtest = lines_of(*self.backtests, subject=self.focus), self.backtests[self.focus]
        for plot in (self.growth, self.drawdown, self.holdings, self.expected):
            plot.show_lines(lines, backtest)
        events = [
            f"{when}  {what}{': ' + assets if assets else ''}"
            for when, assets, what in commentary.history_of(backtest)
        ]
        paragraphs = [
            f"{backtest.name}: {commentary.rule_details(backtest.rule)}.",
            f"{commentary.method(backtest)} {commentary.outcome(backtest)}",
            "\n".join([*commentary.verdicts(self.backtests, self.focus), commentary.NOISE_TEXT]),
            " ".join(backtest.hindsight),
            "\n".join(events) or "Every asset had a full history, and every date a portfolio.",
        ]
        self.notes.setPlainText(with_controls("\n\n".join(paragraphs)))

    @Slot()
    def _follow_selection(self) -> None:
        for row in self.headline.selected_rows():
            if row != self.focus and row < len(self.backtests):
                self.show_backtests(self.backtests, row)
                self.focus_changed.emit()


def _text(figure: _Figure) -> str:
    return figure.text


def _two_lines(title: str) -> str:
    name, unit = title.removesuffix(")").split(" (")
    return f"{_SHORTER.get(name, name)}\n{unit.replace('% per', '% a')}"


def _fill(table: Table, grid: Grid) -> None:
    names = (Column(wrapped_heading(name), _text, name) for name in grid.headings[1:])
    columns = [Column(grid.headings[0]), *names]
    table.set_rows([[title, *map(_Figure.of, cells)] for title, cells in grid.rows], columns)
