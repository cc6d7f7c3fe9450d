"""Edits to a mandate's tables. Each returns a new mandate, with no rule left that says nothing."""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from portsel_gui.model.errors import InputError
from portsel_gui.model.holdings.positions import (
    Position,
    Statement,
    current_weights,
    held_statement,
    valuation,
    with_cash,
    with_position,
    with_statement,
)
from portsel_gui.model.mandate import AssetRule, GroupLimit, Mandate, ScoreLimit
from portsel_gui.model.market import Market
from portsel_gui.model.trading import unknown_holdings
from portsel_gui.model.wording import percent

NO_RULE = AssetRule()


def has_own_limits(rule: AssetRule) -> bool:
    return not (rule.hold is rule.min_weight is rule.max_weight is rule.cost is None)


def has_holdings(mandate: Mandate) -> bool:
    return bool(mandate.holdings) or any(rule.current_weight for rule in mandate.assets.values())


def with_asset_rules(mandate: Mandate, names: Iterable[str], **fields: Any) -> Mandate:
    rules = dict(mandate.assets)
    rules.update({name: replace(rules.get(name, NO_RULE), **fields) for name in names})
    return replace(mandate, assets={name: rule for name, rule in rules.items() if rule != NO_RULE})


def in_money(market: Market, mandate: Mandate, capital: float | None) -> Mandate:
    """Weights become values, so that shares, a value or cash can be typed beside them."""
    weights = current_weights(market, mandate)
    if held_statement(mandate) or not weights:
        return mandate
    if capital is None:
        raise InputError(
            "The holdings are in weights, which cannot be added to amounts of money.",
            "Type the capital first, or start again with All cash.",
        )
    positions = tuple(Position(name, value=weight * capital) for name, weight in weights.items())
    cash = max(round(1 - sum(weights.values()), 12), 0.0) * capital
    return with_statement(market, mandate, Statement(positions, cash))


def with_held_weight(market: Market, mandate: Mandate, name: str, weight: float) -> Mandate:
    """The other holdings and the capital stay as they are: cash makes up the difference."""
    if (valued := valuation(market, mandate)) is None:
        return with_asset_rules(mandate, [name], current_weight=weight or None)
    free = valued.cash + (valued.holdings[name].value if name in valued.holdings else 0.0)
    if (value := weight * valued.capital) > free + 0.005:
        raise InputError(
            f"The other holdings leave {percent(free / valued.capital, 4)} for {name}.",
            "Lower another first, or type shares or a value.",
        )
    mandate = with_position(market, mandate, Position(name, value=value))
    return with_cash(market, mandate, max(free - value, 0.0))


def with_group(mandate: Mandate, column: str, asset: str, group: str) -> Mandate:
    """Joins an existing group whatever the letter case; an empty `group` leaves the grouping."""
    labels = dict(mandate.groupings.get(column, {}))
    labels.pop(asset, None)
    if group:
        known = {each.casefold(): each for each in labels.values()}
        labels[asset] = known.get(group.casefold(), group)
    return replace(mandate, groupings={**mandate.groupings, column: labels})


def without_grouping(mandate: Mandate, column: str) -> Mandate:
    return replace(
        mandate,
        groupings={name: labels for name, labels in mandate.groupings.items() if name != column},
        groups=tuple(limit for limit in mandate.groups if limit.column != column),
    )


def with_group_limit(mandate: Mandate, column: str, group: str, **fields: Any) -> Mandate:
    limits = {(limit.column, limit.group): limit for limit in mandate.groups}
    limits[column, group] = replace(
        limits.get((column, group), GroupLimit(column, group)), **fields
    )
    kept = tuple(limit for key, limit in limits.items() if limit != GroupLimit(*key))
    return replace(mandate, groups=kept)


def with_score(mandate: Mandate, column: str, asset: str, score: float | None) -> Mandate:
    scores = {name: value for name, value in mandate.scores[column].items() if name != asset}
    scores |= {} if score is None else {asset: score}
    return replace(mandate, scores={**mandate.scores, column: scores})


def with_score_limit(mandate: Mandate, column: str, **fields: Any) -> Mandate:
    limits = {limit.column: limit for limit in mandate.score_limits}
    limits[column] = replace(limits.get(column, ScoreLimit(column)), **fields)
    kept = tuple(limit for name, limit in limits.items() if limit != ScoreLimit(name))
    return replace(mandate, score_limits=kept)


def with_cash_bound(mandate: Mandate, bound: str, value: float | None) -> Mandate:
    """Sets "min_cash" or "max_cash". One that passes the other takes it along."""
    if bound == "min_cash":
        least = value or 0.0
        most = None if mandate.max_cash is None else max(mandate.max_cash, least)
        return replace(mandate, min_cash=least, max_cash=most)
    least = mandate.min_cash if value is None else min(mandate.min_cash, value)
    return replace(mandate, min_cash=least, max_cash=value)


def keeping_cash(market: Market, mandate: Mandate) -> Mandate:
    """Raises the most cash, to a whole percent, so that the cash held need not be spent."""
    held = current_weights(market, mandate)
    outside = sum(weight for name, weight in held.items() if name not in market.position)
    managed = 1 - outside * (mandate.unknown_holdings == "set-aside")
    cash = round((1 - sum(held.values())) / managed, 9) if held and managed > 0 else 0.0
    most = math.ceil(round(100 * cash, 7)) / 100
    return replace(mandate, max_cash=most) if cash > mandate.most_cash else mandate


def asking_again(old_market: Market, old: Mandate, market: Market, mandate: Mandate) -> Mandate:
    """To sell or set aside what the data lacks was said of certain holdings, and of no others."""
    answered = unknown_holdings(old_market, old).keys()
    if unknown_holdings(market, mandate).keys() <= answered:
        return mandate
    return replace(mandate, unknown_holdings="refuse")


def same_limits(one: Mandate, other: Mandate) -> bool:
    """Whether both have the same frontier.

    Lot sizes matter to the trade list alone, and so do prices but those of shares held. The
    risk-free rate matters only where cash earns it.
    """
    if one is other:
        return True
    alike = replace(one, assets=other.assets, labels=other.labels)
    if not one.most_cash:
        alike = replace(alike, cash_return=other.cash_return)
    if not one.most_cash or one.cash_return is not None:
        alike = replace(alike, risk_free=other.risk_free)
    if alike != other:
        return False
    held = [each.name for each in one.holdings.positions] if one.holdings else []
    if any(one.assets.get(n, NO_RULE).price != other.assets.get(n, NO_RULE).price for n in held):
        return False
    pairs = (
        (one.assets.get(name, NO_RULE), other.assets.get(name, NO_RULE))
        for name in {*one.assets, *other.assets}
    )
    return all(a is b or replace(a, price=b.price, lot=b.lot) == b for a, b in pairs)
