"""A trade list as CSV."""

from portsel_gui.files.export.csv_writer import STANDARD, CsvForm, Destination, write_table
from portsel_gui.model.trades import Trade, TradeList

_FIELDS = (
    *("action", "shares", "price", "value", "cost"),
    *("weight_before", "weight_after", "weight_wanted", "shares_before", "shares_after", "lot"),
)


def write_trades(destination: Destination, plan: TradeList, *, form: CsvForm = STANDARD) -> None:
    """One row for each asset that is held before or after; cash is not an order, and has none."""
    rows = (
        [
            trade.name,
            *(tidy_number(getattr(trade, field)) for field in _FIELDS),
            trade_note(trade),
        ]
        for trade in plan.trades
    )
    write_table(destination, ["asset", *_FIELDS, "note"], rows, form)


def trade_note(trade: Trade) -> str | None:
    outside = ["not in the market data"] if trade.outside else []
    return "; ".join([*outside, *trade.warnings]) or None


def tidy_number(value: object) -> object:
    """300 shares, not 300.0; and 3 × 0.1 is 0.3."""
    if not isinstance(value, float):
        return value
    number = float(f"{value:.15g}")
    return int(number) if number.is_integer() else number
