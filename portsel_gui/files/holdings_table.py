"""The portfolio held now, as weights, values or share counts, cash included."""

import math
import re
from collections import Counter
from dataclasses import replace

import numpy as np

from portsel_gui.files.attachment import Attachment, NameMatcher, is_cash, named
from portsel_gui.files.reading.findings import ask, quoted
from portsel_gui.files.reading.records import Records, find_records, table_cells
from portsel_gui.files.reading.sources import Paths
from portsel_gui.files.reading.vocabulary import key, says_percent
from portsel_gui.model.arrays import Flags, Floats
from portsel_gui.model.data_options import ReadOptions
from portsel_gui.model.errors import InputError
from portsel_gui.model.mandate import AssetRule, Mandate
from portsel_gui.model.market import Market
from portsel_gui.model.wording import count, listing, percent

AMOUNTS = ("weights", "values", "shares")
WEIGHT_HEADINGS = (
    "weight weights currentweight portfolioweight allocation ofportfolio ofaccount ofassets ofnav "
    "wgt gewicht gewichtung anteil poids peso"
)
_ROLES = {
    "weights": WEIGHT_HEADINGS,
    "values": "value marketvalue mktvalue mktval currentvalue positionvalue marktwert kurswert",
    "shares": "quantity qty units numberofshares sharesheld stuck stuckzahl anzahl",
    "price": "lastprice currentprice marketprice close kurs",
}
_AS_OF = ("date", "datum", "asof", "asofdate", "valuationdate", "positiondate", "stichtag")
_ROUNDING = 0.005  # weights typed to a few digits may pass 100% by this much


def read_holdings(
    path: Paths,
    market: Market,
    mandate: Mandate,
    amounts: str | None = None,
    options: ReadOptions | None = None,
) -> Attachment:
    """Replaces every current weight. A holding that the market lacks stays in the mandate."""
    matcher = NameMatcher(market.names)
    with table_cells(path, options) as (grids, findings):
        records = find_records(grids, _ROLES, findings, matcher.find)
        records, names = _names(records, matcher)
        _require_one_long_portfolio(records, names)
        cash = np.array([is_cash(name) and name not in market.position for name in names])
        records, amounts = _with_amounts(records, amounts)
        capital, prices = None, np.full(len(names), np.nan)
        if amounts == "weights":
            weights = as_weights(records, records.roles["weights"])
            _require_all(records, "weights", weights)
        else:
            values, prices = _values(records, amounts, names, cash, market, mandate)
            capital = float(values.sum())
            if not 0 < capital < math.inf:
                raise InputError(f"The holdings are worth {capital:g}.", "Give what is held.")
            weights = values / capital
    held: dict[str, float] = {}
    for at in np.flatnonzero(~cash & (weights > 0)).tolist():
        held[names[at]] = held.get(names[at], 0.0) + float(weights[at])
    rules = {name: replace(rule, current_weight=None) for name, rule in mandate.assets.items()}
    for name, price in zip(names, prices.tolist(), strict=True):
        if name in held:
            rule = replace(rules.get(name, AssetRule()), current_weight=held[name])
            rules[name] = rule if math.isnan(price) else replace(rule, price=price)
    unknown = tuple(name for name in held if name not in market.position)
    _report(records, amounts, names, held, unknown, capital)
    rules = {name: rule for name, rule in rules.items() if rule != AssetRule()}
    notes = tuple(findings.notes)
    return Attachment(replace(mandate, assets=rules), notes, capital=capital, unknown=unknown)


def as_weights(records: Records, column: int) -> Floats:
    """Fractions that add up to at most 1; bare numbers that add up to about 100 are percent."""
    weights = records.numbers(column)
    records.require(column, ~(weights < 0), "Portfolios are long-only: give 0 or more.")
    total = float(np.nansum(weights))
    bare = not (records.figures(column).in_percent.any() or says_percent(records.headings[column]))
    if bare and 50 <= total <= 100 * (1 + _ROUNDING):
        records.findings.note(f"The weights add up to {total:.6g}, so they are read as percent.")
        weights, total = weights / 100, total / 100
    if total > 1 + _ROUNDING:
        raise InputError(
            f"The current weights add up to {percent(total)}.",
            "Give at most 100% in all; write 10% or 0.1, or put % in the heading.",
        )
    if total > 1 + 1e-9:
        records.findings.note(f"The weights add up to {percent(total)}, and are scaled to 100%.")
        weights = weights / total
    return weights


def _names(records: Records, matcher: NameMatcher) -> tuple[Records, list[str]]:
    """A line for cash often has its name in another column than the tickers'."""
    names = records.texts(records.roles["asset"])
    for at, row in enumerate(records.rows):
        if not names[at].strip("-"):
            texts = [text for text in records.grid.row(row) if any(map(str.isalpha, text))]
            if not texts:
                place = records.place(at)
                raise InputError("This row has no name.", "Name it, or delete it.", place=place)
            names[at] = texts[0]
    if not names:
        raise InputError("It lists no holdings.", "Add a row for each.")
    return records, matcher.resolve(names, records.findings)


def _require_one_long_portfolio(records: Records, names: list[str]) -> None:
    """Other columns may show that the amounts cannot simply be added up."""
    for column in records.others():
        heading, texts = key(records.headings[column]), records.texts(column)
        if heading in ("side", "longshort", "ls", "direction", "positiontype"):
            long = np.array([key(text) not in ("short", "s") for text in texts])
            records.require(column, long, "Portfolios are long-only.")
        first: dict[str, str] = {}
        for at, (name, date) in enumerate(zip(names, texts, strict=True)):
            if heading in _AS_OF and first.setdefault(name, date) != date:
                raise InputError(
                    f"{name} is listed for both {first[name]} and {date}.",
                    "Keep the rows of one date. If they are purchases, to be added up, head the "
                    "column Purchase date.",
                    place=records.place(at, column),
                )


def _with_amounts(records: Records, amounts: str | None) -> tuple[Records, str]:
    if amounts not in (None, *AMOUNTS):
        raise InputError(f"Holdings cannot be {amounts}.", f"Choose from {listing(AMOUNTS)}.")
    stated = [kind for kind in ("values", "shares", "weights") if kind in records.roles]
    if amounts in stated or (stated and not amounts):
        return records, amounts or stated[0]
    numeric = [c for c in records.others() if records.grid.numeric[records.rows, c].any()]
    numeric = numeric or [records.roles[kind] for kind in stated]
    if len(numeric) != 1:
        cause = "It has no column of amounts." if not numeric else "Several columns hold figures."
        raise InputError(cause, "Head the one that says what is held weight, value or shares.")
    roles = {role: column for role, column in records.roles.items() if column != numeric[0]}
    amounts = amounts or _guess_amounts(records, numeric[0])
    return replace(records, roles={**roles, amounts: numeric[0]}), amounts


def _guess_amounts(records: Records, column: int) -> str:
    figures, heading = records.figures(column), records.headings[column]
    total = np.nansum(figures.values)
    if figures.has_currency:
        return "values"
    if figures.in_percent.any() or says_percent(heading) or 0 < total <= 1 + _ROUNDING:
        return "weights"
    what = f"The figures under {quoted(heading)}" if heading else "The figures"
    choices = AMOUNTS if total <= 100 * (1 + _ROUNDING) else AMOUNTS[1:]
    raise ask(f"{what} may be {' or '.join(choices)}.", "amounts", choices)


def _values(
    records: Records, amounts: str, names: list[str], cash: Flags, market: Market, mandate: Mandate
) -> tuple[Floats, Floats]:
    """Each row's value, and the price that the table gives or implies for it."""
    values, shares, prices = (_amounts(records, role) for role in ("values", "shares", "price"))
    with np.errstate(all="ignore"):
        implied = values / shares if amounts == "values" else np.full(len(names), np.nan)
    # The price that value and count imply gives the count back exactly in a trade list.
    prices = np.where((implied > 0) & np.isfinite(implied), implied, prices)
    prices[prices == 0] = np.nan
    if amounts == "values":
        values = np.where(np.isnan(values), shares * np.where(cash, 1, prices), values)
        _require_all(records, "values", values)
        return values, prices
    shares = np.where(cash & np.isnan(shares), values, shares)
    _require_all(records, "shares", shares)
    known = np.array([_known_price(name, market, mandate) for name in names])
    used = np.where(cash, 1.0, np.where(np.isnan(prices), known, prices))
    if unpriced := [names[at] for at in np.flatnonzero(np.isnan(used) & (shares > 0))]:
        raise InputError(
            f"The shares of {listing(unpriced)} cannot be valued, as the data has no price.",
            "Add a column headed price or value.",
        )
    if (np.isnan(prices) & ~cash).any():
        text = "Shares with no price in the table are valued at the asset table's price, or else"
        records.findings.note(f"{text} at the last one in the data.")
    return np.where(shares > 0, shares * used, 0.0), prices


def _amounts(records: Records, role: str) -> Floats:
    if (column := records.roles.get(role)) is None:
        return np.full(len(records.rows), np.nan)
    figures = records.figures(column)
    values = figures.values[:, 0]
    records.require(column, ~(values < 0), "Portfolios are long-only, with no borrowing.")
    records.require(column, ~figures.in_percent[:, 0], "For weights, head the column weight.")
    return values


def _known_price(name: str, market: Market, mandate: Mandate) -> float:
    if price := mandate.assets.get(name, AssetRule()).price:
        return price
    if market.last_prices is None or name not in market.position:
        return math.nan
    return float(market.last_prices[market.position[name]])


def _require_all(records: Records, role: str, amounts: Floats) -> None:
    """An empty cell is an asset that is not held; a failed formula or "n/a" may hide a holding."""
    column = records.roles[role]
    written = records.grid.kinds[records.rows, column] > 0
    records.require(column, ~(np.isnan(amounts) & written), "Give the amount, or 0.")
    if empty := [records.name(at) for at in np.flatnonzero(np.isnan(amounts)).tolist()]:
        records.findings.warn(f"Taken as not held, having no amount, {named(empty, 'name')}.")
    np.nan_to_num(amounts, copy=False)


def _report(
    records: Records,
    amounts: str,
    names: list[str],
    held: dict[str, float],
    unknown: tuple[str, ...],
    capital: float | None,
) -> None:
    findings, cash = records.findings, max(round(1 - sum(held.values()), 9), 0.0)
    worth = "" if capital is None else f", worth {capital:,.2f} in all"
    findings.note(
        f"Read {count(len(held), 'holding')} as {amounts}, and {cash:.2%} in cash{worth}."
    )
    if twice := [name for name, times in Counter(names).items() if times > 1 and name in held]:
        findings.note(f"Several rows are added up for {listing(twice)}.")
    for name in filter(is_cash, held):
        findings.warn(f"{name} is read as the market's asset of that name, not as cash.")
    if unknown:
        share = sum(held[name] for name in unknown)
        findings.warn(
            f"{share:.2%} of the portfolio is not in the data, {named(unknown, 'holding')}."
        )
    price = records.headings[records.roles["price"]] if "price" in records.roles else ""
    if re.search(r"\(p\)|GBp|(?i:pence|gbx|cents)", price):
        findings.warn(f"{quoted(price)} is not converted: give values and cash in the same unit.")
    for column in records.others():
        currencies = sorted(set(filter(None, records.texts(column))))
        if key(records.headings[column]) in ("currency", "ccy") and len(currencies) > 1 and capital:
            findings.warn(f"It lists {listing(currencies)}, and no value was converted.")
