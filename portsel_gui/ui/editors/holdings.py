"""The portfolio that is held today."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtWidgets import QComboBox, QWidget

from portsel_gui.model.errors import InputError
from portsel_gui.model.holdings.positions import (
    Holding,
    Position,
    Statement,
    capital_of,
    current_weights,
    valuation,
    with_cash,
    with_position,
    with_statement,
    with_weights,
)
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.trading import unknown_holdings
from portsel_gui.model.wording import count
from portsel_gui.ui.controllers.rule_tables import RuleTables
from portsel_gui.ui.editors.capital_field import CapitalField, MoneyField
from portsel_gui.ui.editors.rules import RulesDialog, typed_weight
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.state.rule_edits import in_money, keeping_cash, with_held_weight
from portsel_gui.ui.state.units import percent_text
from portsel_gui.ui.text.trade_text import money_text, price_text, shares_text
from portsel_gui.ui.widgets.basics import STRETCH, button, column, describe, label, row
from portsel_gui.ui.widgets.number_parser import typed_number
from portsel_gui.ui.widgets.table import Column

_EXPLANATION = (
    "Load your broker's positions, or type or paste shares, values or weights. Shares and cash "
    "stay as they are when prices change; values and weights follow."
)
_SHARES = Column("Shares", shares_text, "The number of shares held.", editable=True)
_VALUE = Column("Value", money_text, "Shares times price.", editable=True)
_WEIGHT = Column("Current weight", percent_text, "Of the capital.", editable=True)
_PRICE = Column("Price", price_text, "Set your own in Rules per asset.")
_COLUMNS = (Column("Asset"), _SHARES, _PRICE, _VALUE, _WEIGHT, Column("Note"))
_SOURCES = {
    "user": "price you set",
    "statement": "price from your file",
    "data": "last market price",
}
_UNKNOWN = {
    "refuse": "Not decided: do not solve yet",
    "sell": "Sell them (counts in turnover and costs)",
    "set-aside": "Set them aside, and manage the rest",
}


class HoldingsDialog(RulesDialog):
    def __init__(self, parent: QWidget, document: Document, tables: RuleTables) -> None:
        super().__init__(parent, document, "Current holdings", _EXPLANATION, tables.load_holdings)
        self._typed_in: Mandate | None = None
        self.load.setText("Load your broker's file…")
        self.load.setProperty("role", "primary")
        tip = "Makes the selected portfolio's weights the current ones."
        self.tools.addWidget(button("Use selected portfolio", self._use_selected, tip))
        self.tools.addWidget(
            button("All cash", lambda: self._replace({}), "Empties the portfolio.")
        )
        self.capital = CapitalField(document)
        self.cash = MoneyField("Cash", "Money that is not invested.", low=0, step=1e3, empty="")
        self.cash.setFixedWidth(self.capital.width())
        self.cash.changed.connect(self._set_cash)
        self.total, self.unknown_caption = label(wrap=True), label(role="warning", wrap=True)
        self.unknown = QComboBox()
        self.unknown.addItems(list(_UNKNOWN.values()))
        describe(self.unknown, "Holdings that are not in the market data")
        self.unknown.activated.connect(
            lambda index: document.edit_mandate(unknown_holdings=list(_UNKNOWN)[index])
        )
        tip = "Raises the most cash, so that the cash held now need not be invested."
        self.keep_cash = button("Let this cash stay", self._keep_cash, tip)
        money = row(label("Cash"), self.cash, label("Capital"), self.capital, STRETCH)
        money.addWidget(self.keep_cash)
        self.below_table.addLayout(column(money, self.total, self.unknown_caption, self.unknown))
        document.subscribe(Change.STATE, self._show_unknown)
        self.resize(780, 560)

    def fill(self, market: Market, mandate: Mandate) -> None:
        held, valued = current_weights(market, mandate), valuation(market, mandate)
        outside = {name: weight for name, weight in held.items() if name not in market.position}
        holdings = valued.holdings if valued else {}
        rows = [
            _row(name, held.get(name), holdings.get(name), name in outside)
            for name in self._order(market, held, outside)
        ]
        self.table.set_rows(rows, _COLUMNS)
        self.cash.set_value(round(valued.cash, 2) if valued else None)
        self.keep_cash.setVisible(keeping_cash(market, mandate) is not mandate)
        invested = sum(held.values())
        date = mandate.holdings.date if valued and mandate.holdings else None
        self.total.setText(
            f"{count(len(held), 'holding')}{f' as of {date}' if date else ''}: "
            f"{percent_text(invested)} invested, {percent_text(1 - invested)} cash"
        )
        self.unknown_caption.setText(
            f"Not in the market data: {count(len(outside), 'holding')}, "
            f"{percent_text(sum(outside.values()))} of the portfolio."
        )
        self.unknown.setCurrentIndex(list(_UNKNOWN).index(mandate.unknown_holdings))
        self._show_unknown()

    def _show_unknown(self) -> None:
        """Not while the notice below asks the same question."""
        market, mandate = self.document.market, self.document.mandate
        if market is None or not self.isVisible():
            return
        asked = self.document.problem and mandate.unknown_holdings == "refuse"
        shown = bool(unknown_holdings(market, mandate)) and not asked
        for widget in (self.unknown_caption, self.unknown):
            widget.setVisible(shown)

    def edited(self, mandate: Mandate, row: int, column: int, text: str) -> Mandate:
        name, document = self.table.source.rows[row][0], self.document
        market = document.market
        assert market is not None
        if _COLUMNS[column] is _WEIGHT:
            mandate = with_held_weight(market, mandate, name, typed_weight(text) or 0.0)
        else:
            amount = typed_number(text) if text else None
            in_shares = _COLUMNS[column] is _SHARES
            position = Position(name, shares=amount) if in_shares else Position(name, value=amount)
            mandate = in_money(market, mandate, document.trades.capital)
            mandate = with_position(market, mandate, position)
        self._typed_in = mandate
        return mandate

    def _set_cash(self, cash: float | None) -> None:
        document = self.document
        if (market := document.market) is None:
            return
        try:
            mandate = in_money(market, document.mandate, document.trades.capital)
            document.set_mandate(with_cash(market, mandate, cash or 0.0))
        except InputError as error:
            self.cash.set_value(None)
            self.refusal.say(f"{error} Nothing was changed.", "warning")

    def _keep_cash(self) -> None:
        if (market := self.document.market) is not None:
            self.document.set_mandate(keeping_cash(market, self.document.mandate))

    def _order(
        self, market: Market, held: dict[str, float], outside: dict[str, float]
    ) -> list[str]:
        """What is held comes first, but rows hold still while the user types down the column."""
        if self._typed_in == self.document.mandate:
            shown = [row[0] for row in self.table.source.rows]
            if set(shown) >= {*outside, *market.names}:
                return [name for name in shown if name in outside or name in market.position]
        return [*outside, *sorted(market.names, key=lambda name: -held.get(name, 0))]

    def _use_selected(self) -> None:
        if found := self.document.selected_portfolio:
            self._replace(found.holdings)
        else:
            self.refusal.say(
                "No portfolio is selected. Run, and click one on the frontier.", "warning"
            )

    def _replace(self, weights: Mapping[str, float]) -> None:
        """The capital stays what it was."""
        document = self.document
        market, mandate = document.market, document.mandate
        capital = capital_of(market, mandate) if market else None
        if market and capital and not weights:
            document.set_mandate(with_statement(market, mandate, Statement((), capital)))
            return
        if capital:
            document.set_trades(replace(document.trades, capital=capital))
        document.set_mandate(with_weights(mandate, weights))


def _row(
    name: str, weight: float | None, holding: Holding | None, outside: bool
) -> tuple[str | float | None, ...]:
    notes = ["not in the market data"] if outside else []
    if holding is None:
        return name, None, None, None, weight, ", ".join(notes) or None
    if holding.quote and not outside:
        notes.append(_SOURCES[holding.quote.source])
    if holding.shares and holding.estimated:
        notes.append("shares from value")
    price = holding.quote.price if holding.quote else None
    return name, holding.shares, price, holding.value, weight, ", ".join(notes) or None
