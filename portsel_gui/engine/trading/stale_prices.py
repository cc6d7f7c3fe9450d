"""Finds the prices of a trade list that are out of date."""

import datetime
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from portsel_gui.engine.trading.trade_warning import Doubt, folded
from portsel_gui.model.holdings.positions import held_statement
from portsel_gui.model.holdings.prices import (
    Quote,
    data_end,
)
from portsel_gui.model.mandate import Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.wording import count, listing

_STALE_DAYS = 4  # more than a weekend with a holiday on each side
_OLD_DAYS = 7  # against today: weekly data is never older
_OLD_STATEMENT_DAYS = 35  # statements come monthly
_UNMOVED_PERIODS = 5


def stale_doubts(market: Market, mandate: Mandate, quotes: Mapping[str, Quote]) -> list[Doubt]:
    """They depend on the inputs alone, so that the same inputs always give the same rows."""
    return [
        *folded(list(_stale(market, mandate, quotes))),
        *folded(list(_unmoved(market, quotes))),
        *_against_statement(market, mandate, quotes),
    ]


def age_warnings(quotes: Sequence[Quote], today: datetime.date) -> list[str]:
    ages = []
    for source, origin in (("data", "the market data"), ("statement", "your holdings file")):
        dates = [each.date for each in quotes if each.source == source and each.date]
        if dates and (days := (today - max(dates)).days) > _OLD_DAYS:
            prices = f"{count(len(dates), 'price')} from {origin}"
            ages.append(f"{prices}, of {max(dates)} ({count(days, 'day')} ago)")
    remedy = "Before ordering, open newer data or give today's prices (`assets`)."
    return [f"Old prices are used: {', and '.join(ages)}. {remedy}"] if ages else []


def _stale(market: Market, mandate: Mandate, quotes: Mapping[str, Quote]) -> Iterator[Doubt]:
    end, statement = data_end(market), mandate.holdings
    for name, each in quotes.items():
        date, source = each.date, ""
        if each.source == "statement" and statement:
            date, source = date or statement.data_end, ", in the holdings,"
        if end and date and (days := (end - date).days) > _STALE_DAYS:
            note = f"last price{source} is from {date}, {count(days, 'day')} before the data's end"
            advice = "Check that it still trades, and give its price or exclude it (`assets`)."
            yield Doubt(f"{name}'s {note}. {advice}", {name: note})


def _unmoved(market: Market, quotes: Mapping[str, Quote]) -> Iterator[Doubt]:
    """Some sources repeat the last price of an asset that has stopped trading."""
    if (history := market.history) is None:
        return
    for name in (name for name, each in quotes.items() if each.source == "data"):
        returns = history.returns[:, market.position[name]]
        known = returns[~np.isnan(returns)]
        if not len(moves := np.flatnonzero(known)):
            continue
        still = len(known) - 1 - int(moves[-1])
        if still >= _UNMOVED_PERIODS and 2 * len(moves) > len(known) - still:
            last = np.flatnonzero(np.nan_to_num(returns))[-1]
            when = "" if history.dates is None else f" since {history.dates[last]}"
            note = f"last price has not moved for {still:,} periods{when}, and may be stale"
            yield Doubt(f"{name}'s {note}. Check that it still trades.", {name: note})


def _against_statement(
    market: Market, mandate: Mandate, quotes: Mapping[str, Quote]
) -> Iterator[Doubt]:
    statement, end = held_statement(mandate), data_end(market)
    if not (statement and statement.date and end):
        return
    days = (statement.date - end).days
    from_data = [name for name, each in quotes.items() if each.source == "data"]
    if days > _STALE_DAYS and from_data:
        note = f"the data ends on {end}, {count(days, 'day')} before the holdings' date"
        yield Doubt(
            f"Stale prices for {listing(from_data, 4)}: {note}, {statement.date}. Open newer "
            "data, or give their prices (`assets`).",
            dict.fromkeys(from_data, f"stale price: {note}"),
        )
    if -days > _OLD_STATEMENT_DAYS and statement.positions:
        note = f"holdings are as of {statement.date}, {count(-days, 'day')} before the data's end"
        yield Doubt(
            f"The {note}. If anything was traded or split since, load newer holdings.",
            {position.name: note for position in statement.positions},
        )
