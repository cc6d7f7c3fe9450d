"""The trades that lead to the selected portfolio, in whole lots."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QGridLayout

from portsel_gui.engine.trading.plan import plan_trades
from portsel_gui.files.export.trades import write_trades
from portsel_gui.model.groups import uncapped_holdings
from portsel_gui.model.holdings.positions import with_price_factor
from portsel_gui.model.trades import TradeList
from portsel_gui.ui.dialogs.save_csv import save_sheet
from portsel_gui.ui.editors.capital_field import CapitalField
from portsel_gui.ui.runtime.guard import guarded
from portsel_gui.ui.state.controls import with_controls
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.state.rule_edits import has_holdings
from portsel_gui.ui.tabs.analysis_view import AnalysisView, Work
from portsel_gui.ui.text.export_tables import trades_sheet
from portsel_gui.ui.text.trade_text import Figure, money_text, trade_figures, trade_table
from portsel_gui.ui.widgets.basics import STRETCH, ElidedLabel, button, column, label, row
from portsel_gui.ui.widgets.fields import NumberField
from portsel_gui.ui.widgets.notes import Notes
from portsel_gui.ui.widgets.notice import Notice
from portsel_gui.ui.widgets.table import Table

_WIDE = 860  # pixels; in less, further columns would squeeze the names
_FACTOR_TIP = (
    "The data's prices are multiplied by this, to be in the money of the holdings and the capital: "
    "0.01 for pence and pounds, or an exchange rate."
)
_LOT_TIP = "Shares are traded in multiples of this, unless the asset table gives a lot size."
_NO_CAPITAL = "Type the capital above to turn these weights into shares, in whole lots."


class TradesTab(AnalysisView):
    """Trades follow the present holdings, prices and limits, even if the frontier is older."""

    def __init__(
        self, document: Document, load_holdings: Callable[[], object] | None = None
    ) -> None:
        changes = Change.RESULT | Change.SELECTION | Change.UNITS | Change.TRADES
        super().__init__(document, "Trades", changes | Change.MARKET | Change.MANDATE)
        self.plan: TradeList | None = None
        self.capital = CapitalField(document)
        self.lot = NumberField("Lot size", _LOT_TIP, low=1e-6)
        self.factor = NumberField("Price factor", _FACTOR_TIP, low=1e-9, step=0.01, empty="none")
        for field in (self.lot, self.factor):
            field.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 8))
        self.lot.changed.connect(self._set_lot)
        self.factor.changed.connect(self._set_factor)
        self.stop_button = button("Stop", self.worker.stop, "Keep the best lots found so far.")
        self.export_button = button(
            "Export trades…", self.export, "Saves the orders as a CSV file.", "primary"
        )
        self.figures, self.table, self.notes = _Figures(), Table("Trades"), Notes("Trade notes", 4)
        self.warning = Notes("Warnings about the trades", 6, warning=True)
        content = column(self.figures, self.warning, self.table, self.notes)
        content.setStretch(2, 1)
        fields = (label("Capital"), self.capital, label("Lot size"), self.lot)
        self._factor_row = (label("Price factor"), self.factor, ElidedLabel(role="muted"))
        self._factor_row[2].setText("Converts the data's prices into the holdings' money.")
        factor_row = row(*self._factor_row)
        factor_row.setStretch(2, 1)
        buttons = (self.stop_button, self.export_button)
        self.from_cash = Notice("No current holdings")
        self._load = [("Load your holdings…", load_holdings)] if load_holdings else []
        self.lay_out(content, column(self.from_cash, row(*fields, STRETCH, *buttons), factor_row))
        self.stop_button.hide()
        self.worker.busy_changed.connect(self.stop_button.setVisible)
        self.forget()

    def work(self) -> Work | None:
        document = self.document
        market, mandate, settings = document.market, document.mandate, document.trades
        if market is None or (portfolio := document.selected_portfolio) is None:
            return None
        return lambda stop: plan_trades(market, mandate, portfolio, settings, stop)

    def forget(self) -> None:
        self.plan = None
        self.export_button.setEnabled(False)
        mandate = self.document.mandate
        held = has_holdings(mandate)
        self.from_cash.say("" if held else "These trades start from cash.", "", self._load)
        self.factor.set_value(mandate.price_factor)
        for widget in self._factor_row:
            widget.setVisible(bool(mandate.holdings or mandate.price_factor))
        self.lot.set_value(self.document.trades.lot)

    def display(self, answer: TradeList) -> None:
        self.plan = answer
        self.export_button.setEnabled(True)
        self.figures.set_figures(trade_figures(answer, self.document.units))
        self._fill_table()
        said_above = set(
            map(str, uncapped_holdings(self.document.mandate, [answer.wanted.holdings]))
        )
        self.warning.set_lines([with_controls(x) for x in answer.warnings if x not in said_above])
        notes = [*answer.notes, answer.verdict if answer.capital else _NO_CAPITAL]
        if answer.capital and any(trade.action == "set aside" for trade in answer.trades):
            notes.insert(0, f"Weights are shares of the {money_text(answer.capital)} managed.")
        self.notes.set_lines(notes)

    def export(self) -> None:
        if (plan := self.plan) is not None:
            orders = trades_sheet(plan, self.document.mandate, orders_only=True)
            save_sheet(
                self, "trades", orders, lambda path, form: write_trades(path, plan, form=form)
            )

    @guarded
    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        if (event.oldSize().width() >= _WIDE) != (self.width() >= _WIDE):
            self._fill_table()

    def _fill_table(self) -> None:
        if self.plan is not None:
            columns, rows = trade_table(self.plan, wide=self.width() >= _WIDE)
            self.table.set_rows(rows, columns)

    def _set_lot(self, lot: float) -> None:
        self.document.set_trades(replace(self.document.trades, lot=lot))

    def _set_factor(self, factor: float | None) -> None:
        document = self.document
        if document.market is not None:
            document.set_mandate(with_price_factor(document.market, document.mandate, factor))


class _Figures(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setProperty("role", "card")
        grid = QGridLayout(self)
        grid.setVerticalSpacing(1)
        grid.setHorizontalSpacing(14)
        self.cells = [
            [ElidedLabel(role=r) for r in ("muted", "heading", "muted")] for _ in range(4)
        ]
        for across, cells in enumerate(self.cells):
            for down, cell in enumerate(cells):
                grid.addWidget(cell, down, across)

    def set_figures(self, figures: list[Figure]) -> None:
        blanks = [Figure("", "")] * (len(self.cells) - len(figures))
        for cells, figure in zip(self.cells, figures + blanks, strict=True):
            for cell, text in zip(cells, figure, strict=True):
                cell.setText(text)
