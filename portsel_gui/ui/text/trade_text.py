"""A trade list as the window and the report show it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from portsel_gui.model.trades import TradeList
from portsel_gui.ui.state.units import Units, percent_text
from portsel_gui.ui.widgets.table import Column


class Figure(NamedTuple):
    title: str
    value: str
    detail: str = ""


def money_text(amount: float | None) -> str:
    return "" if amount is None else f"{amount:,.2f}"


def shares_text(shares: float) -> str:
    return f"{shares:,.4f}".rstrip("0").removesuffix(".")


def price_text(price: float) -> str:
    return money_text(price) if price >= 1 else f"{price:.4g}"


_Format = Callable[[Any], str] | None
_COLUMNS: dict[str, tuple[str, _Format, str]] = {
    "name": ("Asset", None, ""),
    "action": ("Trade", str, ""),
    "shares": ("Shares", shares_text, "The number of shares to buy or sell."),
    "value": ("Value", money_text, "Shares times price."),
    "cost": ("Cost", money_text, "The fee, at the trading cost set in the limits."),
    "weight_before": ("Before", percent_text, "The weight now."),
    "weight_after": ("After", percent_text, "The weight after trading, as a share of the capital."),
    "price": ("Price", price_text, "Your own, or the newer of the holdings' and the data's."),
    "weight_wanted": ("Wanted", percent_text, "The weight in the selected portfolio."),
    "shares_before": ("Held now", shares_text, "The number of shares held before trading."),
}
_IN_WEIGHTS = ("name", "action", "weight_before", "weight_after")


def trade_table(plan: TradeList, wide: bool = False) -> tuple[list[Column], list[list[Any]]]:
    fields = _IN_WEIGHTS if plan.capital is None else tuple(_COLUMNS)[: None if wide else -2]
    rows = [[getattr(trade, field) for field in fields] for trade in plan.trades]
    for row in rows:
        row[1] = row[1].capitalize()
    return [Column(*_COLUMNS[field]) for field in fields], rows


def trade_figures(plan: TradeList, units: Units) -> list[Figure]:
    orders = [trade.action for trade in plan.trades]
    counts = f"{orders.count('buy')} to buy, {orders.count('sell')} to sell"
    turnover = Figure("Turnover", percent_text(plan.turnover), counts)
    cash = percent_text(plan.cash_weight_after)
    if plan.capital is None:
        before = f"from {percent_text(plan.cash_weight_before)}"
        return [turnover, Figure("Cash", cash, before)] if plan.cash_weight_after else [turnover]
    cash_title = f"Cash left ({cash})" if plan.wanted.cash else "Cash left"
    reached, level = plan.reached, units.measure.level
    return [
        Figure(cash_title, money_text(plan.cash_left), f"Fees {money_text(plan.fees)}"),
        Figure(
            f"Return {units.per}",
            units.return_text(reached.expected_return),
            _change(units.shown_return(plan.return_change)),
        ),
        Figure(
            f"{units.measure.title} {units.risk_per}",
            units.risk_text(reached.risk),
            _change(units.shown_level(level(reached.risk) - level(plan.wanted.risk))),
        ),
        turnover,
    ]


def _change(points: float) -> str:
    return f"{round(points, 3) + 0.0:+.3f} points from lots"
