"""The field for the portfolio's whole value, shared by the Trades tab and the holdings dialog."""

from dataclasses import replace

from portsel_gui.model.holdings.positions import Valuation, valuation, with_capital
from portsel_gui.ui.state.document import Change, Document
from portsel_gui.ui.text.trade_text import money_text
from portsel_gui.ui.widgets.fields import NumberField

_TIP = (
    "The value of the whole current portfolio, cash included. With holdings in shares or values, "
    "another capital adds cash or takes it out, so it cannot be less than they are worth."
)
_LEAST = 0.01


class MoneyField(NumberField):
    def _text(self, value: float) -> str:
        return money_text(value)


class CapitalField(MoneyField):
    def __init__(self, document: Document) -> None:
        super().__init__("Capital", _TIP, low=_LEAST, step=1e4, empty="an amount")
        self._document = document
        self.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 17))
        self.changed.connect(self._apply)
        document.subscribe(Change.MANDATE | Change.MARKET | Change.TRADES, self._show_capital)
        self._show_capital()

    def _valuation(self) -> Valuation | None:
        market = self._document.market
        return valuation(market, self._document.mandate) if market else None

    def _show_capital(self) -> None:
        valued = self._valuation()
        self.low = max(round(valued.invested, 2), _LEAST) if valued else _LEAST
        self.set_value(round(valued.capital, 2) if valued else self._document.trades.capital)

    def _apply(self, capital: float | None) -> None:
        document = self._document
        if document.market is None or self._valuation() is None:
            document.set_trades(replace(document.trades, capital=capital))
        elif capital is not None:
            document.set_mandate(with_capital(document.market, document.mandate, capital))
        self._show_capital()
